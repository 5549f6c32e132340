package index

import (
	"bytes"
	"context"
	"errors"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Prune forgets the states before commit t, and gives back their space if that is much.
// Snapshots of them that are in use stay whole.
func (s *Store) Prune(ctx context.Context, t uint64) error {
	return s.exclusively(ctx, func(ctx context.Context) error {
		err := s.withHistory(func(h *history) error {
			t = max(t, h.oldest)
			return h.check(t)
		})
		if err != nil {
			return err
		}
		// The changes that the blocks lack are the durable overlay, and cannot go.
		folded, _, err := getManifest(s.kv, manifestFolded)
		if err == nil && folded < t {
			err = s.fold(ctx, s.settings.Workers)
		}
		if err != nil {
			return err
		}
		var batch kv.Batch
		putManifest(&batch, manifestOldest, t, nil)
		if err := s.kv.Apply(&batch, true); err != nil {
			return err
		}
		s.forgetPasts()
		if err := s.deleteRange(kv.SpaceCommit.Key(0), kv.SpaceCommit.Key(0, t)); err != nil {
			return err
		}
		if err := s.deleteRange(kv.SpaceChanges.Key(closureChanges), kv.SpaceChanges.Key(closureChanges, t+1)); err != nil {
			return err
		}
		return s.deleteRange(kv.SpaceChanges.Key(0), kv.SpaceChanges.Key(0, t+1))
	}, s.rewriting)
}

const (
	keysInABatch = 1 << 16
	// compactedBytes is from how much deleted history on a prune compacts its range. Less is left to the back end.
	compactedBytes = 256 << 10
)

// deleteRange deletes keys some at a time. What a crash leaves goes with the next prune.
// The caller holds the turn to rewrite.
func (s *Store) deleteRange(from, to []byte) error {
	size := 0
	for next := from; next != nil; {
		var batch kv.Batch
		start, keys := next, 0
		next = nil
		err := s.kv.Scan(start, to, func(key, value []byte) error {
			if keys == keysInABatch {
				next = bytes.Clone(key)
				return errFound
			}
			keys, size = keys+1, size+len(key)+len(value)
			return batch.Delete(key)
		})
		if err != nil && !errors.Is(err, errFound) {
			return err
		}
		if err := s.kv.Apply(&batch, false); err != nil {
			return err
		}
	}
	if err := s.unpinDeleted(); err != nil || size < compactedBytes {
		return err
	}
	return s.kv.Compact(from, to)
}

// unpinDeleted makes the latest base let go of the keys that have been deleted since it was made.
// The caller holds the turn to rewrite, so none of them is a block of that base.
func (s *Store) unpinDeleted() error {
	s.unpinText()
	now, err := s.Snapshot()
	if err != nil {
		return err
	}
	defer now.Release()
	reader, err := s.kv.Snapshot()
	if err == nil {
		now.base.reader.replace(reader)
	}
	return err
}
