package pebble

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"github.com/cockroachdb/pebble/v2"
)

// lastKey stands for no upper bound, which Pebble cannot express. No space of keys begins with its first byte.
var lastKey = []byte{0xff, 0xff}

func (s *store) Compact(from, to []byte) error {
	if to == nil {
		to = lastKey
	}
	return s.write(func() error {
		if bytes.Compare(from, to) >= 0 {
			return nil
		}
		if err := s.room.ForFlush(); err != nil {
			return err
		}
		s.compacting.Lock()
		defer s.compacting.Unlock()
		// Pebble's own retries of a failed compaction would keep this one waiting for ever.
		ctx, cancel := context.WithCancelCause(s.failure.ctx)
		defer cancel(nil)
		s.guarded.setback.reset(cancel)
		if err := s.stirLastLevel(from, to); err != nil {
			return err
		}
		err := s.db.Compact(ctx, from, to, false)
		if err != nil {
			err = cmp.Or(context.Cause(ctx), err)
		}
		// Files are deleted in the background, and despite its name this only waits for that.
		s.db.TestOnlyWaitForCleaning()
		return err
	})
}

// stirLastLevel makes the next compaction rewrite the tables that kept deleted keys for a snapshot. Pebble
// rewrites a table of its last level only to merge something into it, so this deletes their range keys:
// a kind of key that is never set here, and that no read sees.
func (s *store) stirLastLevel(from, to []byte) error {
	levels, err := s.db.SSTables(pebble.WithProperties(), pebble.WithKeyRangeFilter(from, to))
	if err != nil {
		return err
	}
	for _, table := range levels[len(levels)-1] {
		if table.Properties.NumDeletions == 0 {
			continue
		}
		end := append(slices.Clip(table.Largest.UserKey), 0)
		if err := s.db.RangeKeyDelete(table.Smallest.UserKey, end, pebble.NoSync); err != nil {
			return err
		}
	}
	return nil
}
