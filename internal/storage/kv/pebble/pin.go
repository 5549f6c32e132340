package pebble

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

func isLog(name string) bool      { return strings.HasSuffix(name, ".log") }
func isTable(name string) bool    { return strings.HasSuffix(name, ".sst") }
func isManifest(base string) bool { return strings.HasPrefix(base, "MANIFEST-") }

// pinnedFS is a folder as it was at one moment, for a reader beside a writer. Pebble only appends to files
// and deletes them, so an open file and its length keep that moment whatever the writer does later.
type pinnedFS struct {
	vfs.FS
	names []string
	files map[string]pinnedFile // by base name
	// loose is set if there are too many tables to keep open. They are then opened when they are read.
	loose bool
}

const pinTries = 200

// pin opens the files of dir between two looks at it that agree. Then the manifest did not change meanwhile,
// so none of the files that it needs went away; and no log was begun, so only the last one can be cut short.
func pin(disk vfs.FS, dir string) (*pinnedFS, error) {
	for range pinTries {
		before, err := look(disk, dir)
		if err != nil {
			return nil, err
		}
		p := &pinnedFS{FS: disk, names: slices.Sorted(maps.Keys(before)), files: map[string]pinnedFile{}}
		var after map[string]int64
		if err = p.openAll(dir); err == nil {
			after, err = look(disk, dir)
		}
		if err == nil && maps.Equal(before, after) {
			return p, nil
		}
		if p.unpin(); err != nil {
			return nil, err
		}
		time.Sleep(time.Millisecond)
	}
	return nil, fmt.Errorf("%w: its writer changes its files faster than they can be opened", fault.ErrLocked)
}

// look returns the names in dir, with the lengths of the manifests.
func look(disk vfs.FS, dir string) (map[string]int64, error) {
	names, err := disk.List(dir)
	seen := make(map[string]int64, len(names))
	for _, name := range names {
		if seen[name] = 0; isManifest(name) {
			if info, err := disk.Stat(disk.PathJoin(dir, name)); err == nil {
				seen[name] = info.Size()
			}
		}
	}
	return seen, err
}

func (p *pinnedFS) openAll(dir string) error {
	p.loose = !kv.CanPin(len(p.names))
	for _, name := range p.names {
		if p.loose && isTable(name) {
			continue
		}
		// Above all not LOCK: closing it would drop the lock of a writer in this process.
		if !isTable(name) && !isLog(name) && !isManifest(name) && !strings.HasPrefix(name, "OPTIONS-") {
			continue
		}
		file, err := p.FS.Open(p.PathJoin(dir, name))
		if errors.Is(err, fs.ErrNotExist) {
			continue // the second look will differ
		} else if err != nil {
			return err
		}
		info, err := file.Stat()
		if err != nil {
			return errors.Join(err, file.Close())
		}
		p.files[name] = pinnedFile{File: file, info: info, length: info.Size()}
	}
	return nil
}

// shorten hides the end of a journal.
func (p *pinnedFS) shorten(name string, length int64) {
	file := p.files[name]
	file.length = length
	p.files[name] = file
}

func (p *pinnedFS) unpin() {
	for _, file := range p.files {
		_ = file.File.Close()
	}
}

func (p *pinnedFS) List(string) ([]string, error) { return slices.Clone(p.names), nil }

func (p *pinnedFS) Lock(string) (io.Closer, error) { return io.NopCloser(nil), nil }

func (p *pinnedFS) Open(name string, _ ...vfs.OpenOption) (vfs.File, error) {
	if p.loose && isTable(name) {
		return p.openLoose(name)
	}
	file, ok := p.files[p.PathBase(name)]
	if !ok {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	file.part = io.NewSectionReader(file.File, 0, file.length)
	return file, nil
}

// openLoose keeps it from Pebble that a table does not exist, which it would take for damage.
func (p *pinnedFS) openLoose(name string) (vfs.File, error) {
	file, err := p.FS.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has been deleted: the limit on open files is too low to keep all tables open beside a writer", name)
	}
	return file, err
}

func (p *pinnedFS) Stat(name string) (vfs.FileInfo, error) {
	if file, ok := p.files[p.PathBase(name)]; ok {
		return file.info, nil
	}
	return p.FS.Stat(name)
}

// pinnedFile is one opening of a file. All of them share a descriptor, which only unpin closes.
type pinnedFile struct {
	vfs.File
	info   vfs.FileInfo
	length int64 // of the part that may be read
	part   *io.SectionReader
}

func (f pinnedFile) Read(p []byte) (int, error)             { return f.part.Read(p) }
func (f pinnedFile) ReadAt(p []byte, at int64) (int, error) { return f.part.ReadAt(p, at) }
func (f pinnedFile) Stat() (vfs.FileInfo, error)            { return f.info, nil }
func (f pinnedFile) Close() error                           { return nil }
