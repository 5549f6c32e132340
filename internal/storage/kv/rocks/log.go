//go:build cgo

package rocks

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"

	"github.com/linxGnu/grocksdb"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/journal"
)

// Once a write to its log has failed, RocksDB 7.8 fails an assertion whenever it touches that log again, as it
// does to flush and to close. Debian builds it with assertions, so the process would end. Only a write is safe,
// since RocksDB refuses it first. So a write precedes whatever may flush, and such a database is not closed.

// log writes a batch, and notes whether the log has failed. The caller holds s.logging.
func (s *store) log(b *kv.Batch, durable bool) error {
	native := grocksdb.NewWriteBatch()
	defer native.Destroy()
	if !s.unsynced {
		native.PutLogData([]byte(journal.SyncMark))
	}
	if err := b.Replay(batchWriter{native}); err != nil {
		return err
	}
	options := s.deferred
	if durable {
		options = s.durable
	}
	err := stopped(s.db.Write(options, native))
	s.unsynced = !durable || err != nil
	if err != nil && strings.Contains(err.Error(), ".log: ") {
		s.failure.Store(&err)
	}
	return err
}

// primeMemtable makes a tiny write before a batch that needs more than a page, if the memtable is empty. After a full
// disk, RocksDB begins a new log only if it has something to flush, and would otherwise resume with the failed one.
func (s *store) primeMemtable(b *kv.Batch) error {
	const pageBytes = 4 << 10
	if b.Bytes() <= pageBytes || s.property("num-entries-active-mem-table") > 0 {
		return nil
	}
	return s.log(harmlessBatch(), false)
}

type batchWriter struct{ batch *grocksdb.WriteBatch }

func (w batchWriter) Put(key, value []byte) error { w.batch.Put(key, value); return nil }
func (w batchWriter) Delete(key []byte) error     { w.batch.Delete(key); return nil }

// afterSync makes all earlier writes durable, and then runs f while no other is made.
func (s *store) afterSync(f func() error) error {
	s.logging.Lock()
	defer s.logging.Unlock()
	if err := s.log(new(kv.Batch), true); err != nil {
		return err
	}
	return f()
}

// syncLog makes all earlier writes durable.
func (s *store) syncLog() error { return s.afterSync(func() error { return nil }) }

// hasFailedLog asks again, because RocksDB may have resumed with a new log.
func (s *store) hasFailedLog() bool { return s.failure.Load() != nil && s.syncLog() != nil }

// abandoned is what this process has not been able to close.
var abandoned struct {
	sync.Mutex
	resuming []*store       // each still holds its folder
	names    map[string]int // how often each folder was given up
}

// abandon takes the place of closing.
func (s *store) abandon() error {
	abandoned.Lock()
	defer abandoned.Unlock()
	if cause := *s.failure.Load(); errors.Is(cause, syscall.ENOSPC) {
		// RocksDB will write to the folder again as soon as there is room, and nothing can call that off.
		abandoned.resuming = append(abandoned.resuming, s)
		return fmt.Errorf("the store stays locked until this process opens it again or ends: %w", cause)
	}
	s.db.CancelAllBackgroundWork(true)
	if abandoned.names == nil {
		abandoned.names = map[string]int{}
	}
	abandoned.names[filepath.Clean(s.dir)]++
	defer s.unlock()
	return os.Remove(filepath.Join(s.dir, "LOCK"))
}

// unusedName returns a name for dir that no abandoned database has. RocksDB tells its locks apart by name.
func unusedName(dir string) string {
	abandoned.Lock()
	defer abandoned.Unlock()
	dir = filepath.Clean(dir)
	return dir + strings.Repeat("/.", abandoned.names[dir])
}

// freeAbandoned closes the databases that have resumed. It fails if one that holds dir has not.
func freeAbandoned(dir string) (err error) {
	abandoned.Lock()
	defer abandoned.Unlock()
	var left []*store
	for _, s := range abandoned.resuming {
		cause := s.syncLog()
		if cause == nil {
			s.free()
			continue
		}
		if left = append(left, s); sameFolder(dir, s.dir) {
			err = cause
		}
	}
	abandoned.resuming = left
	return err
}

func sameFolder(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
