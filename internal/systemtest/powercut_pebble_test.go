//go:build !cgo

package systemtest

import (
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/storage/kv/pebble"
	"github.com/sluicedb/sluice/internal/storage/kv/upkeep"
)

const powerSeeds = 10

// powerSupply is the file system under Pebble. It passes all changes on but the syncs, of which it keeps account.
// The power may fail before any change. Each name that has changed since the folder was synced then has its old
// or its new file.
type powerSupply struct {
	vfs.FS
	dir    string
	mayCut func(capture func(*rand.Rand) image)

	mu           sync.Mutex
	now, durable map[string]*inode // by path
}

type inode struct {
	data      []byte
	synced    int
	inherited bool // from an earlier life; recovery may shorten such a file around Pebble, and then syncs it
}

func newPowerSupply(dir string, mayCut func(func(*rand.Rand) image)) *powerSupply {
	dir, _ = filepath.EvalSymlinks(dir)
	p := &powerSupply{FS: vfs.Default, dir: dir, mayCut: mayCut, now: map[string]*inode{}}
	for name, data := range readImage(dir) {
		p.now[filepath.Join(dir, name)] = &inode{data: data, synced: len(data), inherited: true}
	}
	p.durable = maps.Clone(p.now)
	return p
}

func (p *powerSupply) open(dir string, create, readOnly bool) (kv.Store, error) {
	return disk.OpenWith(func(dir string, create, readOnly bool) (upkeep.Backend, error) {
		return pebble.OpenOn(p, dir, create, readOnly)
	}, dir, create, readOnly)
}

func (p *powerSupply) capture(r *rand.Rand) image {
	either := maps.Clone(p.durable)
	maps.Copy(either, p.now)
	files := image{}
	for _, path := range slices.Sorted(maps.Keys(either)) {
		node := p.now[path]
		if r.IntN(2) == 0 {
			node = p.durable[path]
		}
		if node != nil && filepath.Dir(path) == p.dir {
			files[filepath.Base(path)] = tear(r, node.data, node.synced)
		}
	}
	return files
}

func (p *powerSupply) change(do func() error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	for path, node := range p.now {
		if !node.inherited {
			continue
		}
		node.inherited = false
		if info, err := os.Stat(path); err == nil {
			node.data = node.data[:info.Size()]
		}
	}
	p.mayCut(p.capture)
	return do()
}

func (p *powerSupply) Create(path string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file := &poweredFile{supply: p, node: new(inode)}
	return file, p.change(func() (err error) {
		p.now[path] = file.node
		file.File, err = p.FS.Create(path, category)
		return err
	})
}

func (p *powerSupply) Link(from, to string) error {
	return p.change(func() error {
		p.now[to] = p.now[from]
		return p.FS.Link(from, to)
	})
}

func (p *powerSupply) Rename(from, to string) error {
	return p.change(func() error {
		p.now[to] = p.now[from]
		delete(p.now, from)
		return p.FS.Rename(from, to)
	})
}

func (p *powerSupply) Remove(path string) error {
	return p.change(func() error {
		delete(p.now, path)
		return p.FS.Remove(path)
	})
}

func (p *powerSupply) OpenDir(path string) (vfs.File, error) {
	dir, err := p.FS.OpenDir(path)
	if err != nil || path != p.dir {
		return dir, err
	}
	return &poweredFile{File: dir, supply: p}, nil
}

type poweredFile struct {
	vfs.File
	supply *powerSupply
	node   *inode // nil for the folder
}

func (f *poweredFile) Write(data []byte) (n int, err error) {
	err = f.supply.change(func() error {
		f.node.data = append(f.node.data, data...)
		n, err = f.File.Write(data)
		return err
	})
	return n, err
}

func (f *poweredFile) Sync() error {
	return f.supply.change(func() error {
		if f.node == nil {
			f.supply.durable = maps.Clone(f.supply.now)
		} else {
			f.node.synced = len(f.node.data)
		}
		return nil
	})
}

func (f *poweredFile) SyncData() error { return f.Sync() }

// SyncTo promises nothing.
func (f *poweredFile) SyncTo(int64) (full bool, err error) { return false, nil }
