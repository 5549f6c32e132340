package index

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/pipeline"
)

// A vacuum has four steps. Only the third changes what the store holds, and it is atomic.
//
//  1. It marks the terms that the present and the kept changes use. Each kept state is made of those.
//  2. It builds a store of only those terms in a folder of its own, with their IDs renumbered.
//  3. It replaces all keys of the old store with those of the new one.
//  4. It compacts everything, which deletes the files that hold the old keys.
//
// It does all this even if every term is in use, because deleted numbers and dates are in blocks, and not among the terms.
const (
	// vacuumFolder holds the new store. If a crash leaves it behind, the next writer removes it.
	vacuumFolder = "sluice-vacuum"
	// vacuumMarker is a file that exists from before step 3 until after step 4. Meanwhile the back end's files
	// may hold IDs of both numberings, so a repair must not mix what it finds in them.
	vacuumMarker = "VACUUM"
)

// Vacuum removes the terms that no quad and no kept commit uses from the store in dir, and counts them.
func Vacuum(ctx context.Context, dir string, settings tuning.Store) (removed int64, err error) {
	if settings.ReadOnly {
		return 0, fmt.Errorf("%s: %w", dir, fault.ErrReadOnly)
	}
	settings.Create = false
	settings.CacheBytes = min(settings.CacheBytes, rebuildCacheBytes)
	if removed, err = replaceWithVacuumed(ctx, dir, settings); err != nil {
		return 0, fmt.Errorf("%s: %w", dir, err)
	}
	if err := eraseOldFiles(dir, settings); err != nil {
		return removed, fmt.Errorf("%s: the store is whole, but its files may hold the removed values until it is vacuumed again: %w", dir, err)
	}
	return removed, nil
}

func replaceWithVacuumed(ctx context.Context, dir string, settings tuning.Store) (removed int64, err error) {
	old, err := openFrozen(dir, settings)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, old.Close()) }()
	work := filepath.Join(dir, vacuumFolder)
	if err := os.RemoveAll(work); err != nil {
		return 0, err
	}
	defer os.RemoveAll(work)

	fill := func(r *rebuild) error {
		return old.withHistory(func(h *history) error {
			return h.copyUsed(ctx, r, h.now.base.reasoning, h.now.storedClosure())
		})
	}
	replace := func(vacuumed *Store) error {
		removed = old.termCount() - vacuumed.termCount()
		if err := vacuumed.indexTextLike(ctx, old.kv); err != nil {
			return err
		}
		if err := old.raiseFormat(int(vacuumed.format.Load())); err != nil {
			return err
		}
		return replaceKeys(ctx, old.kv, vacuumed.kv, func() error { return markVacuum(dir) })
	}
	err = buildStore(work, settings, fill, replace)
	return removed, err
}

// openFrozen takes the lock of a store, but gives a Store that is read-only. Its keys are about to be replaced
// under it, and no upkeep may write what it remembers of the old ones.
func openFrozen(dir string, settings tuning.Store) (*Store, error) {
	if _, err := inspect(dir, false); err != nil {
		return nil, err
	}
	backend, err := openBackend(dir, false, false)
	if err != nil {
		return nil, err
	}
	settings.ReadOnly = true
	return start(dir, backend, false, settings)
}

// termCount returns the number of stored terms of a store that is open.
func (s *Store) termCount() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.current.dict.Len()
}

func markVacuum(dir string) error {
	err := os.WriteFile(filepath.Join(dir, vacuumMarker), nil, 0o666)
	syncFolder(dir)
	return err
}

// eraseOldFiles opens the back end anew, so that no snapshot holds on to an old key.
func eraseOldFiles(dir string, settings tuning.Store) error {
	backend, err := openBackend(dir, false, false)
	if err != nil {
		return err
	}
	if settings.WrapKV != nil {
		backend = settings.WrapKV(backend)
	}
	if err := errors.Join(backend.Compact(nil, nil), backend.Close()); err != nil {
		return err
	}
	syncFolder(dir) // or a power cut could bring the old files back
	return os.Remove(filepath.Join(dir, vacuumMarker))
}

// copyUsed gives r the present, the kept history, and the terms that they use. rules may be nil. If they are on,
// facts is the view of the present under them, and otherwise any state that has its dictionary.
func (h *history) copyUsed(ctx context.Context, r *rebuild, rules *reasoning, facts *Snapshot) error {
	dict := facts.dict // a closure that is derived afresh may have terms that the store lacks
	used, err := h.usedTerms(ctx, rules, facts)
	if err != nil {
		return err
	}
	for tag := dictionary.TagBlank; tag < dictionary.TagTriple; tag++ {
		for id := tag.ID(0); dict.Has(id); id++ {
			if !used.has(id) {
				continue
			}
			t, err := dict.Term(id)
			if err == nil {
				err = r.keepTerm(id, t)
			}
			if err := errors.Join(err, context.Cause(ctx)); err != nil {
				return err
			}
		}
	}
	_, err = r.endTerms(ctx, func(use func(blocks.Row) error) (err error) {
		for n := int64(0); n < dict.TripleTerms() && err == nil; n++ {
			var row blocks.Row
			if row, err = termRow(dict, n); err == nil && used.has(row[Graph]) {
				err = use(row)
			}
		}
		return err
	})
	if err != nil {
		return err
	}
	err = pipeline.Parallel(ctx, int(orders), func(ctx context.Context, i int) error {
		return r.copyOrder(ctx, Order(i), h.now, Order(i))
	})
	if err != nil {
		return err
	}
	for o := closureSPO; o < allOrders && rules.on(); o++ {
		if err := r.copyOrder(ctx, o, facts, o-closureSPO); err != nil {
			return err
		}
	}
	r.setReasoning(rules, h.now.commit.T)
	if err := h.eachCommit(h.oldest, r.keepCommit); err != nil {
		return err
	}
	if err := h.eachStoredChange(ctx, r.keepChanges); err != nil {
		return err
	}
	h.now.Store().prefixes.Load().put(&r.rest)
	return r.finish(ctx, h.oldest, h.now.commit)
}

// copyOrder writes the order o from the order source of a state.
func (r *rebuild) copyOrder(ctx context.Context, o Order, state *Snapshot, source Order) error {
	run, err := state.Run(source)
	if err != nil {
		return err
	}
	dropped, err := r.keepOrder(ctx, o, run.Read(blocks.Span{To: run.Len()}))
	if err == nil && dropped > 0 {
		err = fault.Corrupt("index %v has %d quads that the other indexes lack", o, dropped)
	}
	return err
}

func (h *history) usedTerms(ctx context.Context, rules *reasoning, facts *Snapshot) (*termSet, error) {
	used := new(termSet)
	mark := func(quads []blocks.Row) error {
		for _, quad := range quads {
			if err := used.addStored(&quad, facts.dict); err != nil {
				return err
			}
		}
		return context.Cause(ctx)
	}
	if err := h.now.Each(mark); err != nil {
		return nil, err
	}
	if rules.on() {
		run, err := facts.Run(SPO)
		if err == nil {
			err = run.Read(blocks.Span{To: run.Len()}).Each(mark)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := h.eachStoredChange(ctx, func(_ uint64, quads []blocks.Row, _ bool) error { return mark(quads) }); err != nil {
		return nil, err
	}
	return used, markParts(ctx, used, facts.dict)
}

// eachStoredChange calls use with each part of the kept history. A load into an empty store has none: each of its
// quads is in the present, or among the changes of a later commit.
func (h *history) eachStoredChange(ctx context.Context, use func(t uint64, quads []blocks.Row, added bool) error) error {
	return h.eachCommit(h.oldest+1, func(c record) error {
		if c.intoEmpty || ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return h.changesOf(ctx, c, func(quads []blocks.Row, added bool) error {
			return errors.Join(use(c.T, quads, added), context.Cause(ctx))
		})
	})
}
