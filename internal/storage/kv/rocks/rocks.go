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
	"github.com/sluicedb/sluice/internal/storage/kv/upkeep"
)

// Name identifies this back end in a store's marker file.
const Name = "rocksdb"

type store struct {
	reader
	dir      string
	readOnly bool
	unlock   func() // gives up the lock of a writer, or the temporary folder of a reader
	gate     kv.Gate
	room     *kv.Room
	db       *grocksdb.DB
	cache    *grocksdb.Cache
	packed   options // for tables whose values do not compress
	general  options
	durable  *grocksdb.WriteOptions
	deferred *grocksdb.WriteOptions

	logging  sync.Mutex            // held across a write to the log
	unsynced bool                  // whether the log may have a record that is not on the disk
	failure  atomic.Pointer[error] // the last one of a log

	snapshotting sync.Mutex // held while a snapshot is taken, and across an ingestion

	mu   sync.Mutex
	open map[handle]struct{}
}

// A handle holds native memory that must be freed before the database is.
type handle interface{ free() }

// Open opens the database in dir. It makes one only if create is set.
func Open(dir string, create, readOnly bool) (upkeep.Backend, error) {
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

// write is call for a change.
func (s *store) write(f func() error) error {
	if err := s.enterWrite(); err != nil {
		return err
	}
	defer s.gate.Leave()
	return classify(f())
}

func (s *store) enterWrite() error {
	if s.readOnly {
		return fault.ErrReadOnly
	}
	return s.gate.Enter()
}

func (s *store) leaveWrite(outcome error) error {
	s.gate.Leave()
	return classify(outcome)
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
		s.logging.Lock()
		defer s.logging.Unlock()
		if err := s.primeMemtable(b); err != nil {
			return err
		}
		return s.log(b, durable)
	})
}

func (s *store) Close() error { return s.CloseAfter(nil) }

func (s *store) CloseAfter(last func()) (err error) {
	s.gate.Shut(func() {
		for h := range s.open {
			h.free()
		}
		s.open = nil
		if last != nil && s.failure.Load() == nil {
			last()
		}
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
