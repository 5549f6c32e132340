package pebble

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sluicedb/sluice/internal/storage/kv/upkeep"
)

// lastKey stands for no upper bound, which Pebble cannot express. No space of keys begins with its first byte.
var lastKey = []byte{0xff, 0xff}

func (s *store) Compact(from, to []byte) error {
	return s.write(func() error { return s.Merge(context.Background(), from, to) })
}

func (s *store) Merge(ctx context.Context, from, to []byte) error {
	if to == nil {
		to = lastKey
	}
	if err := s.failure.err(); err != nil || bytes.Compare(from, to) >= 0 {
		return err
	}
	if err := s.room.ForFlush(); err != nil {
		return err
	}
	s.compacting.Lock()
	defer s.compacting.Unlock()
	// Pebble's own retries of a failed compaction would keep this one waiting for ever.
	wanted, cancel := context.WithCancelCause(s.failure.ctx)
	defer cancel(nil)
	s.guarded.setback.reset(cancel)
	defer context.AfterFunc(ctx, func() { cancel(context.Cause(ctx)) })()
	if err := s.stirLastLevel(from, to); err != nil {
		return s.outcome(err)
	}
	err := s.db.Compact(wanted, from, to, false)
	if err != nil {
		s.guarded.interruptions.Add(1)
		err = cmp.Or(context.Cause(wanted), err)
	}
	// Files are deleted in the background, and despite its name this only waits for that.
	s.db.TestOnlyWaitForCleaning()
	return s.outcome(err)
}

// stirLastLevel makes the next compaction rewrite the tables that kept deleted keys for a snapshot, and small ones
// that lie side by side. Pebble rewrites a table of its last level only to merge something into it, so this deletes
// their range keys: a kind of key that is never set here, and that no read sees.
func (s *store) stirLastLevel(from, to []byte) error {
	levels, err := s.db.SSTables(pebble.WithProperties(), pebble.WithKeyRangeFilter(from, to))
	if err != nil {
		return err
	}
	tables := levels[len(levels)-1]
	isSmall := func(i int) bool { return i >= 0 && i < len(tables) && tables[i].Size < upkeep.SmallTableBytes }
	s.applying.Lock()
	defer s.applying.Unlock()
	return s.log(false, func(batch *pebble.Batch) error {
		for i, table := range tables {
			isInRun := isSmall(i) && (isSmall(i-1) || isSmall(i+1))
			if table.Properties.NumDeletions == 0 && !isInRun {
				continue
			}
			end := append(slices.Clip(table.Largest.UserKey), 0)
			if err := batch.RangeKeyDelete(table.Smallest.UserKey, end, nil); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *store) Flush() error {
	if err := cmp.Or(s.failure.err(), s.room.ForFlush()); err != nil {
		return err
	}
	_, err := s.db.AsyncFlush()
	return s.outcome(err)
}

func (s *store) Tables() (tables []upkeep.Table) {
	levels, _ := s.db.SSTables() // it reads no file
	for level, infos := range levels {
		for _, info := range infos {
			tables = append(tables, upkeep.Table{
				Level: level, Bytes: int64(info.Size), First: info.Smallest.UserKey, Last: info.Largest.UserKey,
			})
		}
	}
	return tables
}

func (s *store) Activity() (running, due bool) {
	if s.failure.err() != nil || s.guarded.setback.recent() != nil {
		return false, false // Pebble only tries again and again
	}
	metrics := s.db.Metrics()
	for _, level := range metrics.Levels[:len(metrics.Levels)-1] { // the last has a score, but nowhere to go
		due = due || level.Score >= 1
	}
	return metrics.Flush.NumInProgress+metrics.Compact.NumInProgress > 0, due
}
