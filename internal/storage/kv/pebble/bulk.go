package pebble

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

const (
	// stagingDir holds files until they are ingested. It is inside the store so that they can be linked in.
	stagingDir = "staging"
	// maxFileBytes bounds what a compaction rewrites to drop a few keys.
	maxFileBytes = 64 << 20
	// smallBytes is how much of a table waits in memory. A bulk whose tables all stay there is one batch.
	smallBytes = 256 << 10
)

type bulk struct {
	store *store
	dir   string

	mu     sync.Mutex
	tables []*table
	files  []string
}

func (s *store) NewBulk() (kv.Bulk, error) {
	b := &bulk{store: s}
	return b, s.write(func() (err error) {
		staging := filepath.Join(s.dir, stagingDir)
		if err = os.MkdirAll(staging, 0o777); err != nil {
			return err
		}
		if b.dir, err = os.MkdirTemp(staging, ""); err == nil {
			s.track(b)
		}
		return err
	})
}

func (b *bulk) Table(compress bool) kv.Writer {
	t := &table{bulk: b, compress: compress, waiting: new(kv.Batch)}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.tables = append(b.tables, t)
	return t
}

// newFile goes around the guard: a disk too full for one bulk leaves the store able to take smaller writes.
func (b *bulk) newFile(compress bool) (*sstable.Writer, error) {
	b.mu.Lock()
	path := filepath.Join(b.dir, strconv.Itoa(len(b.files))+".sst")
	b.files = append(b.files, path)
	b.mu.Unlock()
	file, err := b.store.guarded.FS.Create(path, vfs.WriteCategoryUnspecified)
	if err != nil {
		return nil, err
	}
	options := b.store.options.MakeWriterOptions(0, b.store.db.TableFormat())
	if !compress {
		options.Compression = sstable.NoCompression
	}
	return sstable.NewWriter(objstorageprovider.NewFileWritable(file), options), nil
}

func (b *bulk) Commit() error {
	if len(b.files) == 0 {
		var all kv.Batch
		for _, t := range b.tables {
			_ = t.waiting.Replay(&all)
		}
		return b.store.Apply(&all, true)
	}
	return b.store.write(func() error {
		for _, t := range b.tables {
			if err := t.leaveMemory(); err != nil {
				return err
			}
			if err := t.finishFile(); err != nil {
				return err
			}
		}
		if err := b.store.room.ForFlush(); err != nil {
			return err
		}
		// Earlier batches must not be less durable than the tables that follow them.
		if err := b.store.db.Flush(); err != nil {
			return err
		}
		return b.store.db.Ingest(context.Background(), b.files)
	})
}

func (b *bulk) Discard() { b.store.release(b) }

func (b *bulk) free() {
	for _, t := range b.tables {
		_ = t.finishFile()
	}
	_ = os.RemoveAll(b.dir) // what remains is removed when the store is next opened
}

// A table is a series of files, each opened by its first key.
type table struct {
	bulk     *bulk
	compress bool
	waiting  *kv.Batch // nil once the table has left memory
	file     *sstable.Writer
	size     int // of waiting, or of file
}

func (t *table) Put(key, value []byte) error {
	if t.waiting != nil {
		_ = t.waiting.Put(key, value)
		return t.wait(len(key) + len(value))
	}
	return t.add(len(key)+len(value), func() error { return t.file.Set(key, value) })
}

func (t *table) Delete(key []byte) error {
	if t.waiting != nil {
		_ = t.waiting.Delete(key)
		return t.wait(len(key))
	}
	return t.add(len(key), func() error { return t.file.Delete(key) })
}

func (t *table) wait(size int) error {
	if t.size += size; t.size < smallBytes {
		return nil
	}
	return t.leaveMemory()
}

func (t *table) leaveMemory() error {
	waiting := t.waiting
	if waiting == nil {
		return nil
	}
	t.waiting, t.size = nil, 0
	return waiting.Replay(t)
}

func (t *table) add(size int, add func() error) error {
	return t.bulk.store.write(func() (err error) {
		if t.file == nil {
			if t.file, err = t.bulk.newFile(t.compress); err != nil {
				return err
			}
		}
		if err := add(); err != nil {
			return err
		}
		if t.size += size; t.size >= maxFileBytes {
			return t.finishFile()
		}
		return nil
	})
}

func (t *table) finishFile() error {
	file := t.file
	if file == nil {
		return nil
	}
	t.file, t.size = nil, 0
	return file.Close()
}
