package pebble

import (
	"sync/atomic"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

const (
	// A table that is one too many waits up to closingPolls times for another to be closed.
	closingPolls = 100
	closingPause = 200 * time.Microsecond
	// tablesInUse is how many tables may be open beside those in Pebble's cache.
	tablesInUse = 8
)

// pacedFS keeps the open tables within the limit on files. Pebble closes those that its cache evicts in the
// background, so a quick pass over many tables would run out of descriptors.
type pacedFS struct {
	vfs.FS
	most int64
	open atomic.Int64
}

func pace(disk vfs.FS) *pacedFS {
	return &pacedFS{FS: disk, most: int64(kv.OpenTables() + tablesInUse)}
}

func (p *pacedFS) Open(name string, options ...vfs.OpenOption) (vfs.File, error) {
	if !isTable(name) {
		return p.FS.Open(name, options...)
	}
	for polls := 0; p.open.Load() >= p.most && polls < closingPolls; polls++ {
		time.Sleep(closingPause)
	}
	file, err := p.FS.Open(name, options...)
	if err != nil {
		return nil, err
	}
	p.open.Add(1)
	return pacedFile{file, p}, nil
}

type pacedFile struct {
	vfs.File
	fs *pacedFS
}

func (f pacedFile) Close() error {
	defer f.fs.open.Add(-1)
	return f.File.Close()
}
