//go:build cgo

package rocks

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"syscall"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/upkeep"
)

var (
	errLocked     = fmt.Errorf("%w: it is already open for writing", fault.ErrLocked)
	errCompaction = errors.New("the compaction failed, and RocksDB does not say why: the disk may be full, or a file damaged")
)

// classify gives RocksDB's errors, which the C interface reduces to text, an identity again.
func classify(err error) error {
	if err == nil {
		return nil
	}
	switch text := err.Error(); {
	case strings.HasPrefix(text, "Corruption"):
		return fmt.Errorf("%w: %w", fault.ErrCorrupt, err)
	case strings.Contains(text, "While lock file"), strings.Contains(text, "lock hold by"):
		return errLocked
	case strings.HasPrefix(text, "IO error: No space left on device"):
		return fmt.Errorf("%w%s", syscall.ENOSPC, strings.TrimPrefix(text, "IO error: No space left on device"))
	}
	return err
}

// classifyOpening also takes for damage a file that is named but absent, or of a kind that Sluice never writes.
func classifyOpening(err error) error {
	if _, isOurs := errors.AsType[*fs.PathError](err); isOurs && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w: %w", fault.ErrCorrupt, err)
	}
	for _, start := range []string{"IO error: No such file", "NotFound", "Not implemented"} {
		if strings.HasPrefix(err.Error(), start) {
			return fmt.Errorf("%w: %w", fault.ErrCorrupt, err)
		}
	}
	return classify(err)
}

// stopped explains the failure of a write to the log or the manifest, after which RocksDB refuses all writes.
// The C interface cannot make it resume. It does so by itself after a full disk, once a memtable fits.
func stopped(err error) error {
	if err = classify(err); err == nil {
		return nil
	}
	if errors.Is(err, syscall.ENOSPC) {
		return resumable{err}
	}
	return fmt.Errorf("%w: %w", kv.ErrStopped, err)
}

// resumable is [kv.ErrStopped] without its advice.
type resumable struct{ cause error }

func (r resumable) Error() string {
	return fmt.Sprintf("%v; writing resumes some seconds after %d MiB are free", r.cause, upkeep.MemtableBytes>>20)
}

func (r resumable) Unwrap() []error { return []error{kv.ErrStopped, r.cause} }
