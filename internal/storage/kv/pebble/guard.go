package pebble

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// failure is the first error after which a store takes no more writes.
type failure struct {
	ctx context.Context // ends with it
	end context.CancelCauseFunc
}

func newFailure() failure {
	ctx, end := context.WithCancelCause(context.Background())
	return failure{ctx, end}
}

func (f failure) set(cause error) {
	if cause != nil {
		f.end(fmt.Errorf("%w: %w", kv.ErrStopped, cause))
	}
}

func (f failure) err() error { return context.Cause(f.ctx) }

// guardedFS is the disk as the writer sees it. When a write to its log or manifest fails, Pebble panics or
// exits, and when a flush fails it tries for ever. So from the first failure on, the folder is left as a crash
// would leave it, and Pebble goes on in memory, where it can serve reads and close. Only the failure of
// a compaction is passed on, since Pebble gets over that.
type guardedFS struct {
	vfs.FS
	spare     *vfs.MemFS // the files made since the failure, by their base names
	failure   failure
	deferSync atomic.Bool // while set, a log is written but not synced
	setback   setback
	// A compaction cannot be called off, but it ends when a write fails. These two make that happen.
	interruptions atomic.Int64 // fails the tables that were begun before it was raised
	closing       atomic.Bool  // fails all of them
}

// compactionPause slows Pebble's retries of a compaction that cannot succeed.
const compactionPause = 100 * time.Millisecond

var errInterrupted = errors.New("the compaction was interrupted")

func guard(disk vfs.FS, f failure) *guardedFS {
	return &guardedFS{FS: disk, spare: vfs.NewMem(), failure: f}
}

// change runs a change to the disk unless one has failed, and reports whether it was made.
func (g *guardedFS) change(f func() error) bool {
	if g.failure.err() != nil {
		return false
	}
	err := f()
	g.failure.set(err)
	return err == nil
}

func (g *guardedFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	// A flush is small enough for memory, and no other table is.
	if isTable(name) && !strings.Contains(string(category), "flush") {
		return g.createCompacted(name, category)
	}
	g.orderMarker(name)
	var file vfs.File
	if g.change(func() (err error) { file, err = g.FS.Create(name, category); return err }) {
		return &guardedFile{File: file, fs: g, isLog: isLog(name), isTable: isTable(name)}, nil
	}
	return g.spare.Create(g.PathBase(name), category)
}

func (g *guardedFS) createCompacted(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	if g.closing.Load() {
		return nil, errInterrupted
	}
	if err := cmp.Or(g.failure.err(), g.setback.recent()); err != nil {
		time.Sleep(compactionPause)
		return nil, err
	}
	file, err := g.FS.Create(name, category)
	if err != nil {
		return nil, g.setback.set(err)
	}
	return &guardedFile{File: file, fs: g, isCompacted: true, interruptions: g.interruptions.Load()}, nil
}

func (g *guardedFS) Open(name string, options ...vfs.OpenOption) (vfs.File, error) {
	if file, err := g.spare.Open(g.PathBase(name)); err == nil {
		return file, nil
	}
	return g.FS.Open(name, options...)
}

func (g *guardedFS) OpenDir(name string) (vfs.File, error) {
	dir, err := g.FS.OpenDir(name)
	if err != nil {
		return nil, err
	}
	return &guardedFile{File: dir, fs: g}, nil
}

func (g *guardedFS) Rename(from, to string) error {
	g.change(func() error { return g.FS.Rename(from, to) })
	return nil
}

// Link moves the file where there are no hard links. Pebble links only staged files, whose old names it then removes.
func (g *guardedFS) Link(from, to string) error {
	if g.FS.Link(from, to) == nil {
		return nil
	}
	return g.FS.Rename(from, to)
}

// Remove keeps every file after a failure: the manifest on the disk may still need it.
func (g *guardedFS) Remove(name string) error {
	g.orderMarker(name)
	if g.failure.err() != nil {
		_ = g.spare.Remove(g.PathBase(name))
		return nil
	}
	return g.FS.Remove(name)
}

// orderMarker syncs the folder before a marker file is made or removed. Pebble makes a manifest and its marker, and
// removes the old marker, under one sync. A file system that reorders those could be left with no valid marker.
func (g *guardedFS) orderMarker(name string) {
	if !strings.HasPrefix(g.PathBase(name), "marker.") {
		return
	}
	g.change(func() error {
		dir, err := g.FS.OpenDir(g.PathDir(name))
		if err != nil {
			return err
		}
		return errors.Join(dir.Sync(), dir.Close())
	})
}

func (g *guardedFS) Lock(name string) (io.Closer, error) {
	lock, err := g.FS.Lock(name)
	_, notCreated := errors.AsType[*fs.PathError](err)
	if err == nil || notCreated || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.ENOLCK) {
		return lock, err
	}
	return nil, fmt.Errorf("%w: it is already open for writing", fault.ErrLocked)
}

type guardedFile struct {
	vfs.File
	fs             *guardedFS
	isLog, isTable bool
	isCompacted    bool
	interruptions  int64 // of fs, when a compaction created the file
	unsynced       bool
}

// change hides a failure from Pebble, except in a table, which it would go on to read.
func (f *guardedFile) change(do func() error) error {
	if f.isCompacted {
		return f.fs.setback.set(do())
	}
	if f.fs.change(do) || !f.isTable {
		return nil
	}
	return f.fs.failure.err()
}

func (f *guardedFile) Write(p []byte) (int, error) {
	if f.isCompacted && (f.fs.closing.Load() || f.fs.interruptions.Load() != f.interruptions) {
		return 0, errInterrupted
	}
	if err := f.change(func() error { _, err := f.File.Write(p); return err }); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (f *guardedFile) Sync() error     { return f.sync(f.File.Sync) }
func (f *guardedFile) SyncData() error { return f.sync(f.File.SyncData) }

func (f *guardedFile) sync(do func() error) error {
	if f.isLog {
		if f.unsynced = f.fs.deferSync.Load(); f.unsynced {
			return nil
		}
	}
	return f.change(do)
}

func (f *guardedFile) SyncTo(length int64) (full bool, err error) {
	err = f.change(func() (err error) { full, err = f.File.SyncTo(length); return err })
	return full, err
}

// Preallocate does nothing, or the smallest store would take the space of a full log.
func (f *guardedFile) Preallocate(int64, int64) error { return nil }

// Close makes up for a deferred sync, as only the last log may end in a torn record.
func (f *guardedFile) Close() error {
	if f.unsynced {
		_ = f.change(f.File.SyncData)
	}
	err := f.File.Close()
	return f.change(func() error { return err })
}
