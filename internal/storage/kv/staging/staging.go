// Package staging turns the tables of a [kv.Bulk] into few sorted files, which a back end then ingests.
//
// A large table streams into files of its own. A small one waits in memory until the commit, and then shares a file with
// the small ones next to it in the order of keys. If all tables are tiny, they go through the log as one batch.
// It imports only kv.
package staging

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

const (
	// Dir holds files until they are ingested. It is inside the store so that they can be linked in.
	Dir = "staging"
	// TinyBytes is the size below which a table is not worth a file.
	TinyBytes = 256 << 10
	// SmallBytes is the size below which a table is not worth a file of its own.
	SmallBytes = 1 << 20
)

// File is a sorted file that is being written.
type File interface {
	kv.Writer
	// Finish completes and syncs the file. Even if it fails, it frees the file.
	Finish() error
	// Abandon frees a file that is not needed.
	Abandon()
}

// Staged is a finished file, with its least and its greatest key.
type Staged struct {
	Path        string
	First, Last []byte
}

// Paths returns the paths of some files.
func Paths(files []Staged) (paths []string) {
	for _, file := range files {
		paths = append(paths, file.Path)
	}
	return paths
}

// Backend is what a Bulk needs of its store.
type Backend struct {
	Store kv.Store
	// Enter fails unless the store takes writes, and else keeps it open until Leave, which returns the outcome of
	// the write. Create and Ingest are called between the two.
	Enter  func() error
	Leave  func(outcome error) error
	Create func(path string, compress bool) (File, error)
	Ingest func([]Staged) error
	// Release calls [Bulk.Free], unless closing the store does.
	Release func(*Bulk)
	// MaxFileBytes bounds what a compaction rewrites to drop a few keys.
	MaxFileBytes int
}

// Bulk implements [kv.Bulk].
type Bulk struct {
	backend Backend
	dir     string

	mu     sync.Mutex
	tables []*table
	begun  int // files
	files  []Staged
}

// New starts a Bulk for the store in the folder dir.
func New(dir string, backend Backend) (*Bulk, error) {
	parent := filepath.Join(dir, Dir)
	if err := os.MkdirAll(parent, 0o777); err != nil {
		return nil, err
	}
	own, err := os.MkdirTemp(parent, "")
	return &Bulk{backend: backend, dir: own}, err
}

// Table implements [kv.Bulk].
func (b *Bulk) Table(compress bool) kv.Writer {
	t := &table{bulk: b, compress: compress, waiting: new(kv.Batch)}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.tables = append(b.tables, t)
	return t
}

func (b *Bulk) newPath() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.begun++
	return filepath.Join(b.dir, strconv.Itoa(b.begun)+".sst")
}

func (b *Bulk) add(file Staged) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.files = append(b.files, file)
}

// Commit implements [kv.Bulk].
func (b *Bulk) Commit() error {
	b.mu.Lock()
	b.tables = slices.DeleteFunc(b.tables, func(t *table) bool { return t.first == nil })
	b.mu.Unlock()
	if !slices.ContainsFunc(b.tables, func(t *table) bool { return t.waiting == nil || t.size >= TinyBytes }) {
		var all kv.Batch
		for _, t := range b.tables {
			_ = t.waiting.Replay(&all)
		}
		return b.backend.Store.Apply(&all, true)
	}
	if err := b.backend.Enter(); err != nil {
		return err
	}
	return b.backend.Leave(b.ingest())
}

func (b *Bulk) ingest() error {
	slices.SortFunc(b.tables, func(x, y *table) int { return bytes.Compare(x.first, y.first) })
	for rest := b.tables; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[0].waiting != nil && rest[n].waiting != nil {
			n++
		}
		if err := finishTogether(rest[:n]); err != nil {
			return err
		}
		rest = rest[n:]
	}
	return b.backend.Ingest(b.files)
}

// finishTogether ends the first of some neighbouring tables, after appending the others, which are in memory.
func finishTogether(tables []*table) error {
	head := tables[0]
	// Packed values are read often, and must not have to be decompressed.
	head.compress = !slices.ContainsFunc(tables, func(t *table) bool { return !t.compress })
	if err := head.leaveMemory(); err != nil {
		return err
	}
	for _, t := range tables[1:] {
		if err := t.waiting.Replay(head); err != nil {
			return err
		}
	}
	return head.finishFile()
}

// Discard implements [kv.Bulk].
func (b *Bulk) Discard() { b.backend.Release(b) }

// Free abandons the files. Closing the store may call it while the Bulk is in use, but never between an Enter and its Leave.
func (b *Bulk) Free() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, t := range b.tables {
		if t.file != nil {
			t.file.Abandon()
		}
	}
	_ = os.RemoveAll(b.dir) // what remains is removed when the store is next opened
}
