//go:build cgo

package systemtest

import (
	"bytes"
	"context"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/storage/kv/journal"
	"github.com/sluicedb/sluice/internal/storage/kv/rocks"
	"github.com/sluicedb/sluice/internal/storage/kv/staging"
	"github.com/sluicedb/sluice/internal/storage/kv/upkeep"
)

const powerSeeds = 3

// powerSupply wraps RocksDB, whose files cannot be wrapped from Go. It copies the real files when a write has ended
// but not yet returned, and tears what that write and the unsynced ones before it appended.
type powerSupply struct {
	upkeep.Backend
	dir    string
	mayCut func(capture func(*rand.Rand) image)

	mu     sync.Mutex     // held across a write
	synced map[string]int // the lengths of the logs
}

func newPowerSupply(dir string, mayCut func(func(*rand.Rand) image)) *powerSupply {
	return &powerSupply{dir: dir, mayCut: mayCut, synced: map[string]int{}}
}

func (p *powerSupply) open(dir string, create, readOnly bool) (kv.Store, error) {
	return disk.OpenWith(func(dir string, create, readOnly bool) (_ upkeep.Backend, err error) {
		before := p.copyFiles()
		if p.Backend, err = rocks.Open(dir, create, readOnly); err != nil {
			return nil, err
		}
		// Recovery has written new files, but CURRENT does not name the new manifest yet.
		p.mayCut(func(r *rand.Rand) image {
			after := p.copyFiles()
			for _, name := range slices.Sorted(maps.Keys(after)) {
				if _, isOld := before[name]; !isOld && !strings.HasPrefix(name, "OPTIONS") {
					before[name] = tear(r, after[name], 0)
				}
			}
			return before
		})
		p.noteSync()
		return p, nil
	}, dir, create, readOnly)
}

// copyFiles reads the folder at a time when no flush or compaction ends.
func (p *powerSupply) copyFiles() image {
	for {
		first, second := readImage(p.dir), readImage(p.dir)
		if maps.EqualFunc(first, second, bytes.Equal) {
			return first
		}
	}
}

func manifestOf(files image) string { return strings.TrimSpace(string(files["CURRENT"])) }

func (p *powerSupply) noteSync() {
	logs, _ := filepath.Glob(filepath.Join(p.dir, "*.log"))
	for _, log := range logs {
		if info, err := os.Stat(log); err == nil {
			p.synced[filepath.Base(log)] = int(info.Size())
		}
	}
}

func (p *powerSupply) tearLogs(r *rand.Rand) image {
	files := p.copyFiles()
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if strings.HasSuffix(name, ".log") {
			files[name] = tear(r, files[name], p.synced[name])
		}
	}
	return files
}

func (p *powerSupply) Apply(b *kv.Batch, durable bool) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	err := p.Backend.Apply(b, durable)
	if p.mayCut(p.tearLogs); durable {
		p.noteSync()
	}
	return err
}

func (p *powerSupply) Flush() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	defer p.noteSync()
	return p.Backend.Flush()
}

func (p *powerSupply) Merge(ctx context.Context, from, to []byte) error {
	return p.editing(func() error { return p.Backend.Merge(ctx, from, to) })
}

// editing runs a write that syncs the log, and then edits the manifest. The power may fail during the last edit.
func (p *powerSupply) editing(write func() error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	before := p.copyFiles()
	err := write()
	p.noteSync()
	p.mayCut(func(r *rand.Rand) image {
		after := p.copyFiles()
		name, both := manifestOf(after), maps.Clone(before) // nothing is deleted before the edit is synced
		maps.Copy(both, after)
		if name != manifestOf(before) || len(after[name]) == len(before[name]) || lacksAFile(before, both) {
			return after
		}
		both[name] = tear(r, after[name], lastRecord(name, after[name]))
		return both
	})
	return err
}

var fileNumber = regexp.MustCompile(`\d{6}`)

// lacksAFile reports whether a file came and went between two copies, as a gap in their numbers shows.
func lacksAFile(before, both image) bool {
	numbersOf := func(files image) (numbers []int) {
		for name := range files {
			if n, err := strconv.Atoi(fileNumber.FindString(name)); err == nil && !strings.HasPrefix(name, "LOG") {
				numbers = append(numbers, n)
			}
		}
		return numbers
	}
	all := numbersOf(both)
	for n := slices.Max(numbersOf(before)); n < slices.Max(all); n++ {
		if !slices.Contains(all, n) {
			return true
		}
	}
	return false
}

// lastRecord returns where the last record of a manifest begins.
func lastRecord(name string, manifest []byte) int {
	extents, err := journal.Examine(journal.Folder{
		Manifest: name, EditsPerSync: 1, Read: func(string) ([]byte, error) { return manifest[:len(manifest)-1], nil },
	})
	if err != nil {
		panic(err)
	}
	return int(extents[0].Length)
}

func (p *powerSupply) NewBulk() (kv.Bulk, error) {
	bulk, err := p.Backend.NewBulk()
	return &poweredBulk{Bulk: bulk, supply: p}, err
}

type poweredBulk struct {
	kv.Bulk
	supply   *powerSupply
	ingested atomic.Bool // or else it is one batch in the log
}

func (b *poweredBulk) Commit() error {
	p := b.supply
	if b.ingested.Load() {
		return p.editing(b.Bulk.Commit)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	defer p.noteSync()
	defer p.mayCut(p.tearLogs)
	return b.Bulk.Commit()
}

func (b *poweredBulk) Table(compress bool) kv.Writer {
	return &measuredTable{out: b.Bulk.Table(compress), bulk: b}
}

type measuredTable struct {
	out  kv.Writer
	bulk *poweredBulk
	size int
}

func (t *measuredTable) grow(bytes int) {
	if t.size += bytes; t.size >= staging.TinyBytes {
		t.bulk.ingested.Store(true)
	}
}

func (t *measuredTable) Put(key, value []byte) error {
	t.grow(len(key) + len(value))
	return t.out.Put(key, value)
}

func (t *measuredTable) Delete(key []byte) error {
	t.grow(len(key))
	return t.out.Delete(key)
}
