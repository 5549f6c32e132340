//go:build cgo

package rocks

import (
	"context"

	"github.com/linxGnu/grocksdb"

	"github.com/sluicedb/sluice/internal/storage/kv/upkeep"
)

func (s *store) property(name string) uint64 {
	value, _ := s.db.GetIntProperty("rocksdb." + name)
	return value
}

func (s *store) Compact(from, to []byte) error {
	return s.write(func() error { return s.Merge(context.Background(), from, to) })
}

func (s *store) Merge(ctx context.Context, from, to []byte) error {
	if err := s.Flush(); err != nil {
		return err
	}
	failures := s.property("background-errors")
	options := grocksdb.NewCompactRangeOptions()
	defer options.Destroy()
	// The last level holds what was deleted but still in a snapshot when it was last compacted. That
	// goes for the files that RocksDB has just written by itself too, which the optimized mode would skip.
	options.SetBottommostLevelCompaction(grocksdb.KForce)
	options.SetExclusiveManualCompaction(false) // or the tables of flushes would pile up meanwhile

	disabled := make(chan struct{})
	keepEnabled := context.AfterFunc(ctx, func() {
		s.db.DisableManualCompaction()
		close(disabled)
	})
	s.db.CompactRangeOpt(grocksdb.Range{Start: from, Limit: to}, options)
	if !keepEnabled() {
		<-disabled
		s.db.EnableManualCompaction()
		return context.Cause(ctx)
	}
	// Compaction reports nothing through the C interface. A grave failure shows in the next write.
	if err := s.syncLog(); err != nil {
		return err
	}
	if s.property("background-errors") > failures {
		return errCompaction
	}
	return nil
}

func (s *store) Flush() error {
	if err := s.room.ForFlush(); err != nil {
		return err
	}
	options := grocksdb.NewDefaultFlushOptions()
	defer options.Destroy()
	options.SetWait(false)
	return s.afterSync(func() error { return stopped(s.db.Flush(options)) })
}

func (s *store) Tables() (tables []upkeep.Table) {
	for _, file := range s.db.GetLiveFilesMetaData() {
		tables = append(tables, upkeep.Table{Level: file.Level, Bytes: file.Size, First: file.SmallestKey, Last: file.LargestKey})
	}
	return tables
}

// Activity leaves out the compactions by which RocksDB only clears sequence numbers, which may take in the whole store.
func (s *store) Activity() (running, due bool) {
	due = s.property("num-immutable-mem-table")+s.property("estimate-pending-compaction-bytes") > 0
	running = due && s.property("num-running-flushes")+s.property("num-running-compactions") > 0
	// RocksDB counts a compaction as running while it waits to try it again.
	return running && s.property("background-errors") == 0, due
}
