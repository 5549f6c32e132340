// Package pebble implements the key-value seam on Pebble, for builds without cgo.
//
// Pebble expects to be alone with its folder, and ends the process when a write fails. An embedded store can
// afford neither, so Pebble reaches the disk through one of two file systems: [guardedFS] for the writer, and
// [pinnedFS] for a reader. It imports kv, its helpers and fault.
package pebble

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/journal"
	"github.com/sluicedb/sluice/internal/storage/kv/staging"
	"github.com/sluicedb/sluice/internal/storage/kv/upkeep"
)

// Name identifies this back end in a store's marker file.
const Name = "pebble"

type store struct {
	reader
	dir     string
	gate    kv.Gate
	db      *pebble.DB
	options *pebble.Options
	failure failure
	room    *kv.Room
	guarded *guardedFS // nil if read-only
	pinned  *pinnedFS  // nil unless read-only

	lock  *pebble.Lock // nil if read-only
	files *pebble.FileCache

	applying   sync.Mutex // held while guarded.deferSync belongs to one batch
	unsynced   bool       // whether the log may have a record that is not on the disk
	compacting sync.Mutex // held while guarded.setback reports to one Merge

	mu   sync.Mutex
	open map[handle]struct{}
}

// A handle holds something that must be freed before the database is closed.
type handle interface{ free() }

// Open opens the database in dir. It makes one only if create is set.
func Open(dir string, create, readOnly bool) (upkeep.Backend, error) {
	return OpenOn(vfs.Default, dir, create, readOnly)
}

// OpenOn is Open through a wrapper of the system's files, by which a test injects faults.
func OpenOn(disk vfs.FS, dir string, create, readOnly bool) (_ upkeep.Backend, err error) {
	// Within a process Pebble tells its locks apart by name, so a folder must have only one.
	if dir, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		dir = resolved
	}
	s := &store{dir: dir, failure: newFailure(), room: kv.NewRoom(dir), open: map[handle]struct{}{}}
	s.options = newOptions(s.failure)
	s.options.ErrorIfNotExists, s.options.ReadOnly = !create, readOnly
	s.files = pebble.NewFileCache(fileCacheShards(), kv.OpenTables())
	s.options.FileCache = s.files
	if readOnly {
		err = s.prepareReader(disk)
	} else {
		err = s.prepareWriter(disk, create)
	}
	if err == nil {
		s.db, err = pebble.Open(dir, s.options)
	}
	if err != nil {
		err = cmp.Or(s.failure.err(), classifyOpening(err))
	} else if err = s.failure.err(); err == nil && !readOnly {
		err = os.RemoveAll(filepath.Join(dir, staging.Dir)) // left by a crash
	}
	if err != nil {
		_ = s.Close()
		return nil, err
	}
	s.reader = reader{s, s.db}
	return s, nil
}

func (s *store) prepareReader(disk vfs.FS) (err error) {
	if s.pinned, err = pin(disk, s.dir); err != nil {
		return err
	}
	s.options.FS = pace(s.pinned)
	extents, err := examine(s.pinned, s.dir)
	for _, e := range extents {
		s.pinned.shorten(e.Name, e.Length)
	}
	return err
}

func (s *store) prepareWriter(disk vfs.FS, create bool) (err error) {
	// Pebble would leave its lock file in a folder that it refuses.
	if found, err := pebble.Peek(s.dir, disk); !create && err == nil && !found.Exists {
		return errNoManifest
	}
	if err := s.room.ForOpening(); err != nil {
		return err
	}
	s.guarded = guard(disk, s.failure)
	if err := disk.MkdirAll(s.dir, 0o777); err != nil {
		return err
	}
	if s.lock, err = pebble.LockDirectory(s.dir, s.guarded); err != nil {
		return err
	}
	s.options.FS, s.options.Lock = pace(s.guarded), s.lock
	return restoreJournals(disk, s.dir, create)
}

func classify(err error) error {
	if pebble.IsCorruptionError(err) {
		return fmt.Errorf("%w: %w", fault.ErrCorrupt, err)
	}
	return err
}

// classifyOpening takes for damage whatever is not the system's refusal, as Pebble leaves much of it unmarked:
// a missing table, one of the wrong size, a manifest that makes no sense.
func classifyOpening(err error) error {
	_, isSystem := errors.AsType[syscall.Errno](err)
	if isSystem && !errors.Is(err, fs.ErrNotExist) || errors.Is(err, fault.ErrLocked) || errors.Is(err, fault.ErrCorrupt) {
		return err
	}
	return fmt.Errorf("%w: %w", fault.ErrCorrupt, err)
}

// call runs f unless the store is closed, and keeps it open meanwhile.
func (s *store) call(f func() error) error {
	if err := s.gate.Enter(); err != nil {
		return err
	}
	defer s.gate.Leave()
	return f()
}

// write is call for a change.
func (s *store) write(f func() error) error {
	if err := s.enterWrite(); err != nil {
		return err
	}
	defer s.gate.Leave()
	return s.outcome(f())
}

func (s *store) enterWrite() error {
	if s.guarded == nil {
		return fault.ErrReadOnly
	}
	if err := s.gate.Enter(); err != nil {
		return err
	}
	if err := s.failure.err(); err != nil {
		s.gate.Leave()
		return err
	}
	return nil
}

func (s *store) leaveWrite(err error) error {
	defer s.gate.Leave()
	return s.outcome(err)
}

// outcome returns how a change ended. Pebble is not told when the disk fails, so its success proves nothing.
func (s *store) outcome(err error) error { return cmp.Or(s.failure.err(), classify(err)) }

func (s *store) track(h handle) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.open[h] = struct{}{}
}

// release frees h, unless that has happened or Close is about to do it.
func (s *store) release(h handle) {
	_ = s.call(func() error {
		s.mu.Lock()
		_, open := s.open[h]
		delete(s.open, h)
		s.mu.Unlock()
		if open {
			h.free()
		}
		return nil
	})
}

func (s *store) Apply(b *kv.Batch, durable bool) error {
	return s.write(func() error {
		if err := s.room.ForBatch(b); err != nil {
			return err
		}
		s.applying.Lock()
		defer s.applying.Unlock()
		return s.log(durable, func(native *pebble.Batch) error { return b.Replay(batchWriter{native}) })
	})
}

// log writes the batch that fill makes, or an empty one if it is nil. The caller holds s.applying.
func (s *store) log(durable bool, fill func(*pebble.Batch) error) error {
	native := s.db.NewBatch()
	defer native.Close()
	if !s.unsynced {
		_ = native.LogData([]byte(journal.SyncMark), nil)
	}
	if fill != nil {
		if err := fill(native); err != nil {
			return err
		}
	}
	if durable && native.Empty() { // Pebble would skip it, and with it the sync of earlier batches
		_ = native.LogData(nil, nil)
	}
	// With pebble.NoSync the batch could still be in this process when Apply returns, and die with it.
	s.guarded.deferSync.Store(!durable)
	defer s.guarded.deferSync.Store(false)
	err := native.Commit(pebble.Sync)
	s.unsynced = !durable || err != nil
	return err
}

type batchWriter struct{ batch *pebble.Batch }

func (w batchWriter) Put(key, value []byte) error { return w.batch.Set(key, value, nil) }
func (w batchWriter) Delete(key []byte) error     { return w.batch.Delete(key, nil) }

func (s *store) Close() error { return s.CloseAfter(nil) }

func (s *store) CloseAfter(last func()) (err error) {
	s.gate.Shut(func() {
		for h := range s.open {
			h.free()
		}
		s.open = nil
		failed := s.failure.err()
		if last != nil && failed == nil {
			last()
		}
		if s.guarded != nil {
			s.guarded.closing.Store(true)
		}
		if s.db != nil {
			err = classify(s.db.Close())
		}
		s.files.Unref()
		if s.lock != nil {
			_ = s.lock.Close()
		}
		if s.pinned != nil {
			s.pinned.unpin()
		}
		if err == nil && failed == nil {
			err = s.failure.err() // the last sync of the log
		}
	})
	return err
}
