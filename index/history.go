package index

import (
	"context"
	"errors"
	"fmt"
	"sort"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// history is the records of a store's commits, as they stay while a prune goes on.
type history struct {
	kv.Reader
	now    *Snapshot
	oldest uint64
}

func (s *Store) withHistory(use func(*history) error) error {
	now, err := s.Snapshot()
	if err != nil {
		return err
	}
	defer now.Release()
	records, err := s.kv.Snapshot()
	if err != nil {
		return err
	}
	defer records.Release()
	oldest, _, err := getManifest(records, manifestOldest)
	if err != nil {
		return err
	}
	if oldest > now.commit.T { // a commit and a prune came between the two snapshots
		if err := s.awaitLater(now); err != nil {
			return err
		}
		return s.withHistory(use)
	}
	return use(&history{records, now, oldest})
}

// withHistoryWithin is withHistory for records that stop waiting for the network when ctx ends.
func (s *Store) withHistoryWithin(ctx context.Context, use func(*history) error) error {
	return s.withHistory(func(h *history) error {
		h.Reader = kv.Within(ctx, h.Reader)
		return use(h)
	})
}

func (h *history) check(t uint64) error {
	switch {
	case t < h.oldest:
		return fmt.Errorf("commit %d: %w; the oldest commit kept is %d", t, fault.ErrPruned, h.oldest)
	case t > h.now.commit.T:
		return fault.Invalid("there is no commit %d; the latest is %d", t, h.now.commit.T)
	}
	return nil
}

// AsOf returns the state after commit t, which must be released.
func (s *Store) AsOf(ctx context.Context, t uint64) (*Snapshot, error) {
	if kv.DistantOf(s.kv) == nil {
		return s.readPast(ctx, t)
	}
	return detached(ctx, func() (*Snapshot, error) { return s.readPast(ctx, t) }, (*Snapshot).Release)
}

func (s *Store) readPast(ctx context.Context, t uint64) (past *Snapshot, err error) {
	err = s.withHistory(func(h *history) error {
		past, err = h.asOf(ctx, t)
		return err
	})
	return past, err
}

var errFound = errors.New("found")

func (h *history) asOf(ctx context.Context, t uint64) (*Snapshot, error) {
	if err := h.check(t); err != nil {
		return nil, err
	}
	c, err := getCommit(h, t)
	if err != nil {
		return nil, err
	}
	if past := h.now.Store().keptPast(t); past != nil {
		return past, nil
	}
	// Undo from the present, or from the empty store that a later load found, whose changes are not stored.
	var under layer = h.now
	from, changes := h.now.commit.T, int64(0)
	err = scanCommits(h, t+1, from, func(later record) error {
		if !later.intoEmpty {
			changes += later.Added + later.Removed
			return context.Cause(ctx)
		}
		from, under = later.T-1, nothing{h.now.Store()}
		return errFound
	})
	if err != nil && !errors.Is(err, errFound) {
		return nil, err
	}
	if changes > int64(h.now.Store().settings.UndoChanges) {
		return h.pastInFile(ctx, c.Commit, undoing{under: under, upTo: from, changes: changes})
	}
	log, err := readChanges(ctx, h, t, from)
	if err != nil {
		return nil, err
	}
	kind := olderState
	if h.now.base.reasoning.on() && from == h.now.commit.T {
		derived, known, err := h.closureChanges(ctx, t, from, h.now.Store().settings.UndoChanges)
		if err != nil {
			return nil, err
		}
		if known {
			log, kind = append(log, derived...), storedState
		}
	}
	for i := range log {
		log[i].Added = !log[i].Added
	}
	h.now.Retain()
	past := h.now.derive(&overlay{under: under}, h.now.dict, c.Commit, log)
	past.present, past.kind = h.now, kind
	return past, nil
}

// Previous returns the last commit of the state that tx builds on.
func (tx *Tx) Previous() Commit { return tx.from.commit }

// CommitAt returns the number of the last commit at or before a time. Before the first, that is 0.
func (s *Store) CommitAt(when time.Time) (t uint64, err error) {
	err = s.withHistory(func(h *history) error {
		var failure error
		var after record
		n := sort.Search(int(h.now.commit.T-h.oldest+1), func(i int) bool {
			c, err := getCommit(h, h.oldest+uint64(i))
			if failure = errors.Join(failure, err); c.Time.After(when) {
				after = c
			}
			return c.Time.After(when)
		})
		if t = h.oldest + uint64(max(n-1, 0)); failure == nil && n == 0 && h.oldest > 0 {
			return fmt.Errorf("%s: %w; the oldest commit kept is %d, of %s",
				when.Format(time.RFC3339Nano), fault.ErrPruned, after.T, after.Time.Format(time.RFC3339Nano))
		}
		return failure
	})
	return t, err
}

// Commits calls use for each commit that is kept, from the oldest on.
func (s *Store) Commits(ctx context.Context, use func(Commit) error) error {
	return s.withHistoryWithin(ctx, func(h *history) error {
		return h.eachCommit(max(h.oldest, 1), func(c record) error {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			return use(c.Commit)
		})
	})
}

// eachCommit reads some commits at a time, so that use, which may be slow, does not hold the store open.
func (h *history) eachCommit(first uint64, use func(record) error) error {
	var some []record
	for ; first <= h.now.commit.T; first += uint64(len(some)) {
		some = some[:0]
		err := scanCommits(h, first, min(first+1023, h.now.commit.T), func(c record) error {
			some = append(some, c)
			return nil
		})
		for i := 0; i < len(some) && err == nil; i++ {
			err = use(some[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Changes calls use with what each commit after t removed and then added. The IDs are those of now's dictionary.
func (s *Store) Changes(ctx context.Context, t uint64, use func(now *Snapshot, c Commit, quads []blocks.Row, added bool) error) error {
	return s.withHistoryWithin(ctx, func(h *history) error {
		if err := h.check(t); err != nil {
			return err
		}
		return h.eachCommit(t+1, func(c record) error {
			return h.changesOf(ctx, c, func(quads []blocks.Row, added bool) error { return use(h.now, c.Commit, quads, added) })
		})
	})
}

func (h *history) changesOf(ctx context.Context, c record, use func(quads []blocks.Row, added bool) error) error {
	if c.intoEmpty {
		then, err := h.asOf(ctx, c.T)
		if err != nil {
			return err
		}
		defer then.Release()
		return then.Each(func(quads []blocks.Row) error { return use(quads, true) })
	}
	var quads []blocks.Row
	var added bool
	for part, left := uint64(0), c.Added+c.Removed; left > 0; part, left = part+1, left-int64(len(quads)) {
		found, err := h.Get(kv.SpaceChanges.Key(0, c.T, part), func(value []byte) (err error) {
			quads, added, err = decodeChanges(quads[:0], value)
			return err
		})
		if err == nil && !found {
			err = fault.Corrupt("some changes of commit %d are missing", c.T)
		}
		if err == nil {
			err = use(quads, added)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
