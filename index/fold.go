package index

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/pipeline"
)

// Scattered changes touch nearly every block, so the overlay that is worth folding is a share of the store, which keeps
// the work for each change constant. It stops growing where runs become large: a fold of those buffers changes on disk
// instead of rewriting each block that they touch, which does the same in bounded memory. See [blocks.Run.Rewrite].
const (
	foldShare      = 32
	minFoldChanges = 1 << 14
	maxFoldChanges = 1 << 19
)

// shortWorkBlocks is the most blocks that background work may rewrite for Close to wait for it: a fraction of a second.
const shortWorkBlocks = 1 << 13

// foldThreshold is the size of overlay that is worth folding.
func (b *base) foldThreshold() int {
	if n := b.store.settings.FoldChanges; n > 0 {
		return n
	}
	size := b.size(defaultGraph) + b.size(namedGraphs)
	if b.reasoning.on() {
		size += b.size(closureFacts)
	}
	return int(min(max(size/foldShare, minFoldChanges), maxFoldChanges))
}

func (s *Store) noteGarbage(blocks int64) {
	if blocks > 0 && s.dir != "" {
		s.upkeep.garbage.Add(blocks)
		s.upkeep.wake(s.tidy)
	}
}

// tidy is the store's background work. It folds the overlay if that is large, and compacts the blocks if many are dead.
func (s *Store) tidy(ctx context.Context) error {
	now, err := s.Snapshot()
	if err != nil {
		return err
	}
	changes, threshold := len(now.log), now.base.foldThreshold()
	live, err := now.base.blocks()
	now.Release()
	if err != nil {
		return err
	}
	if live+changes*int(orders)/s.settings.BlockRows > shortWorkBlocks {
		s.upkeep.becomeLong()
		ctx = s.life
	}
	if changes >= threshold {
		// Close may wait for this work. It must not also wait for a load, whose reader may be blocked.
		if err := s.rewriting.takeIfFreeOr(s.life); err != nil {
			return err
		}
		if err := s.foldAndGiveTurn(ctx, (s.settings.Workers+1)/2); err != nil { // the other cores are for those who do not wait
			return err
		}
	}
	garbage := s.upkeep.garbage.Load()
	if garbage < int64(max(live/2, 256)) || ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err := s.kv.Compact(kv.SpaceBlock.Key(0), kv.SpaceBlock.Key(byte(allOrders))); err != nil {
		return fmt.Errorf("giving back the space of replaced blocks: %w", err)
	}
	s.upkeep.garbage.Add(-garbage)
	return nil
}

func (s *Store) foldAndGiveTurn(ctx context.Context, workers int) error {
	defer s.rewriting.give()
	if err := s.fold(ctx, workers); err != nil {
		return fmt.Errorf("folding recent changes into the indexes: %w", err)
	}
	return nil
}

// fold moves the overlay into the blocks. Commits go on meanwhile. The caller holds the turn to rewrite.
func (s *Store) fold(ctx context.Context, workers int) error {
	w, err := s.beginRewrite()
	if err != nil {
		return err
	}
	defer w.close()
	if w.from.commit.T == w.from.base.t {
		return nil
	}
	return w.fold(ctx, workers)
}

func (w *rewrite) fold(ctx context.Context, workers int) error {
	end := closureSPO
	if w.reasons {
		end = allOrders
	}
	if err := w.eachOrder(ctx, workers, end); err != nil {
		return err
	}
	return w.commit(ctx, w.from.commit, w.from.dict)
}

// eachOrder writes what the overlay has changed in the orders before end.
func (w *rewrite) eachOrder(ctx context.Context, workers int, end Order) error {
	var taken atomic.Int32
	return pipeline.Parallel(ctx, min(workers, int(orders)), func(ctx context.Context, _ int) (err error) {
		for o := Order(taken.Add(1) - 1); o < end && err == nil; o = Order(taken.Add(1) - 1) {
			err = w.permutation(ctx, o, blocks.NoRows, nil)
		}
		return err
	})
}

// Compact folds the overlay and all buffered changes into the blocks, adds any derived data that the store lacks,
// and gives back the space that no snapshot needs.
func (s *Store) Compact(ctx context.Context) error {
	return s.exclusively(ctx, func(ctx context.Context) error {
		if err := s.compactText(ctx); err != nil {
			return err
		}
		if err := s.foldThoroughly(ctx); err != nil {
			return err
		}
		if err := s.kv.Compact(nil, nil); err != nil {
			return err
		}
		s.upkeep.report(nil) // it has done all that background work would
		return nil
	}, s.rewriting)
}

func (s *Store) foldThoroughly(ctx context.Context) error {
	w, err := s.beginRewrite()
	if err != nil {
		return err
	}
	defer w.close()
	w.thorough = true
	return w.fold(ctx, s.settings.Workers)
}

// waitForFold holds back a writer that outruns the fold, so that the overlay stays small. If a fold was due when the store
// was closed, the first writer makes it, or a series of short-lived programs would never finish one.
func (s *Store) waitForFold(ctx context.Context) error {
	if s.settings.ReadOnly {
		return nil
	}
	now, err := s.Snapshot()
	if err != nil {
		return err
	}
	changes, threshold := len(now.log), now.base.foldThreshold()
	now.Release()
	isOwed := s.upkeep.inherited.Swap(false) && changes >= threshold
	if !isOwed && changes < 4*threshold {
		return nil
	}
	ctx, cancel := pipeline.Within(ctx, s.life)
	defer cancel()
	if err := s.rewriting.take(ctx); err != nil {
		return err
	}
	if !isOwed {
		s.rewriting.give()
		return nil
	}
	if err := s.foldAndGiveTurn(ctx, s.settings.Workers); ctx.Err() == nil {
		s.upkeep.report(err) // the commit does not depend on it
	}
	return context.Cause(ctx)
}
