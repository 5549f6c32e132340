//go:build cgo

package rocks

import (
	"os"
	"path/filepath"
	"strconv"
	"sync"

	"github.com/linxGnu/grocksdb"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// stagingDir holds SST files until they are ingested. It is inside the store so that they can be moved in.
const stagingDir = "staging"

// maxFileBytes keeps files small enough that compacting a few deleted keys away is cheap.
const maxFileBytes = 128 << 20

// smallBytes is the size up to which a table waits in memory. If all are that small, they go through the log
// as one batch, so that small writes do not litter the store with files.
const smallBytes = 256 << 10

type bulk struct {
	store *store
	dir   string
	env   *grocksdb.EnvOptions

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
		if b.dir, err = os.MkdirTemp(staging, ""); err != nil {
			return err
		}
		b.env = grocksdb.NewDefaultEnvOptions()
		s.track(b)
		return nil
	})
}

func (b *bulk) Table(compress bool) kv.Writer {
	t := &table{bulk: b, options: b.store.packed.db, waiting: new(kv.Batch)}
	if compress {
		t.options = b.store.general.db
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.tables = append(b.tables, t)
	return t
}

func (b *bulk) newFile() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	path := filepath.Join(b.dir, strconv.Itoa(len(b.files))+".sst")
	b.files = append(b.files, path)
	return path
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
		// Ingested files bypass the log, and must not survive a crash that the writes before them do not.
		if err := b.store.syncLog(); err != nil {
			return err
		}
		opts := grocksdb.NewDefaultIngestExternalFileOptions()
		defer opts.Destroy()
		opts.SetMoveFiles(true)
		return stopped(b.store.db.IngestExternalFile(b.files, opts))
	})
}

func (b *bulk) Discard() { b.store.release(b) }

func (b *bulk) free() {
	for _, t := range b.tables {
		if t.file != nil {
			t.file.Destroy()
		}
	}
	b.env.Destroy()
	_ = os.RemoveAll(b.dir) // what remains is removed when the store is next opened
}

// A table is a series of SST files. A file is opened by its first key, as RocksDB refuses empty ones.
type table struct {
	bulk    *bulk
	options *grocksdb.Options
	waiting *kv.Batch // nil once the table has left memory
	file    *grocksdb.SSTFileWriter
	written int
}

func (t *table) Put(key, value []byte) error {
	if t.waiting != nil {
		_ = t.waiting.Put(key, value)
		return t.wait(len(key) + len(value))
	}
	return t.add(len(key)+len(value), func() error { return t.file.Put(key, value) })
}

func (t *table) Delete(key []byte) error {
	if t.waiting != nil {
		_ = t.waiting.Delete(key)
		return t.wait(len(key))
	}
	return t.add(len(key), func() error { return t.file.Delete(key) })
}

func (t *table) wait(size int) error {
	if t.written += size; t.written < smallBytes {
		return nil
	}
	return t.leaveMemory()
}

func (t *table) leaveMemory() error {
	waiting := t.waiting
	if t.waiting = nil; waiting == nil {
		return nil
	}
	return waiting.Replay(t)
}

func (t *table) add(size int, add func() error) error {
	return t.bulk.store.write(func() error {
		if t.file == nil {
			t.file = grocksdb.NewSSTFileWriter(t.bulk.env, t.options)
			if err := t.file.Open(t.bulk.newFile()); err != nil {
				return err
			}
		}
		if err := add(); err != nil {
			return err
		}
		if t.written += size; t.written >= maxFileBytes {
			return t.finishFile()
		}
		return nil
	})
}

func (t *table) finishFile() error {
	if t.file == nil {
		return nil
	}
	err := t.file.Finish()
	t.file.Destroy()
	t.file, t.written = nil, 0
	return err
}
