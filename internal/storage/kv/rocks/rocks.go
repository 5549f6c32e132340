//go:build cgo

// Package rocks implements the key-value seam on RocksDB. It is the only package that imports grocksdb,
// and it uses only calls that grocksdb has kept from v1.7 to v1.10.
package rocks

import (
	"sync"
	"sync/atomic"

	"github.com/linxGnu/grocksdb"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Name identifies this back end in a store's marker file.
const Name = "rocksdb"

const memtableBytes = 16 << 20

type store struct {
	reader
	dir      string
	readOnly bool
	unlock   func() // nil if read-only
	gate     kv.Gate
	room     *kv.Room
	db       *grocksdb.DB
	cache    *grocksdb.Cache
	packed   options // for tables whose values do not compress
	general  options
	durable  *grocksdb.WriteOptions
	deferred *grocksdb.WriteOptions

	failure atomic.Pointer[error] // the last one of a log

	mu   sync.Mutex
	open map[handle]struct{}
}

// A handle holds native memory that must be freed before the database is.
type handle interface{ free() }

type options struct {
	db    *grocksdb.Options
	table *grocksdb.BlockBasedTableOptions
}

func newOptions(cache *grocksdb.Cache, compression grocksdb.CompressionType) options {
	table := grocksdb.NewDefaultBlockBasedTableOptions()
	table.SetBlockCache(cache)
	table.SetFilterPolicy(grocksdb.NewBloomFilter(10))
	table.SetFormatVersion(5) // so that a store written under a newer RocksDB still opens under 7.8
	db := grocksdb.NewDefaultOptions()
	db.SetBlockBasedTableFactory(table)
	db.SetCompression(compression)
	db.SetLevelCompactionDynamicLevelBytes(true)
	db.SetWriteBufferSize(memtableBytes)
	db.SetMaxOpenFiles(-1) // a read-only opener must keep the files that the writer deletes
	db.SetMaxFileOpeningThreads(1)
	// A warning that a full disk cannot take fails an assertion in RocksDB 7.8. This leaves only LOG's header.
	db.SetInfoLogLevel(grocksdb.FatalInfoLogLevel + 1)
	db.SetKeepLogFileNum(2)
	db.SetStatsDumpPeriodSec(0)
	// The default mode drops everything after a damaged record in silence.
	db.SetWALRecoveryMode(grocksdb.TolerateCorruptedTailRecordsRecovery)
	// By default every table names the host that wrote it. Only a string can set this.
	if unnamed, err := grocksdb.GetOptionsFromString(db, "db_host_id="); err == nil {
		db.Destroy()
		db = unnamed
	}
	return options{db, table}
}

// Open opens the database in dir. It makes one only if create is set.
func Open(dir string, create, readOnly bool) (kv.Store, error) {
	s := &store{
		dir:      dir,
		readOnly: readOnly,
		room:     kv.NewRoom(dir),
		cache:    grocksdb.NewLRUCache(32 << 20),
		durable:  grocksdb.NewDefaultWriteOptions(),
		deferred: grocksdb.NewDefaultWriteOptions(),
		open:     map[handle]struct{}{},
	}
	s.reader = reader{s, grocksdb.NewDefaultReadOptions()}
	s.packed = newOptions(s.cache, grocksdb.NoCompression)
	s.general = newOptions(s.cache, grocksdb.LZ4Compression)
	s.general.db.SetCreateIfMissing(create)
	s.durable.SetSync(true)

	var err error
	if readOnly {
		err = s.openReader()
	} else if err = s.openWriter(create); err == nil {
		err = s.leaveSequenceZero()
	}
	if err != nil {
		_ = s.Close()
		return nil, classifyOpening(err)
	}
	return s, nil
}

// call runs f unless the store is closed, and keeps it open meanwhile.
func (s *store) call(f func() error) error {
	if err := s.gate.Enter(); err != nil {
		return err
	}
	defer s.gate.Leave()
	return f()
}

func (s *store) write(f func() error) error {
	if s.readOnly {
		return fault.ErrReadOnly
	}
	return classify(s.call(f))
}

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
		native := grocksdb.NewWriteBatch()
		defer native.Destroy()
		if err := b.Replay(batchWriter{native}); err != nil {
			return err
		}
		if durable {
			return s.log(s.durable, native)
		}
		return s.log(s.deferred, native)
	})
}

type batchWriter struct{ batch *grocksdb.WriteBatch }

func (w batchWriter) Put(key, value []byte) error { w.batch.Put(key, value); return nil }
func (w batchWriter) Delete(key []byte) error     { w.batch.Delete(key); return nil }

const failuresProperty = "rocksdb.background-errors"

func (s *store) Compact(from, to []byte) error {
	return s.write(func() error {
		if err := s.room.ForFlush(); err != nil {
			return err
		}
		if err := s.syncLog(); err != nil {
			return err
		}
		before, _ := s.db.GetIntProperty(failuresProperty)
		options := grocksdb.NewCompactRangeOptions()
		defer options.Destroy()
		// The last level holds what was deleted but still in a snapshot when it was last compacted. That
		// goes for the files that RocksDB has just written by itself too, which the optimized mode would skip.
		options.SetBottommostLevelCompaction(grocksdb.KForce)
		s.db.CompactRangeOpt(grocksdb.Range{Start: from, Limit: to}, options)
		// Compaction reports nothing through the C interface. A grave failure shows in the next write.
		if err := s.syncLog(); err != nil {
			return err
		}
		if after, _ := s.db.GetIntProperty(failuresProperty); after > before {
			return errCompaction
		}
		return nil
	})
}

func (s *store) Close() (err error) {
	s.gate.Shut(func() {
		for h := range s.open {
			h.free()
		}
		s.open = nil
		if s.hasFailedLog() {
			err = s.abandon()
		} else {
			s.free()
		}
	})
	return err
}

func (s *store) free() {
	if s.db != nil {
		s.db.Close()
	}
	if s.unlock != nil {
		s.unlock()
	}
	s.options.Destroy()
	s.durable.Destroy()
	s.deferred.Destroy()
	for _, o := range []options{s.packed, s.general} {
		o.db.Destroy()
		o.table.Destroy()
	}
	s.cache.Destroy()
}
