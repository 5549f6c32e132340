package index

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/sourcegraph/conc"

	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/pipeline"
)

// upkeep runs a store's background work on one goroutine, which exists only while there is some.
type upkeep struct {
	garbage atomic.Int64 // deleted blocks whose space has not been given back

	mu                      sync.Mutex
	running, again, stopped bool
	done                    conc.WaitGroup
}

// wake makes sure that work runs once more, from its start.
func (u *upkeep) wake(work func(context.Context) error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.again = true; u.running || u.stopped {
		return
	}
	u.running = true
	u.done.Go(func() {
		for u.next() {
			// Nothing is lost by a failure. The next commit tries again, and Compact reports the cause.
			_ = pipeline.Run(context.Background(), work)
		}
	})
}

func (u *upkeep) next() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.running, u.again = u.again, false
	return u.running
}

func (u *upkeep) stop() {
	u.mu.Lock()
	u.stopped = true
	u.mu.Unlock()
	u.done.Wait()
}

// foldThreshold is the size of overlay that is worth folding. Scattered changes touch nearly every block,
// so it grows with the store, which keeps the work for each change constant.
func (s *Snapshot) foldThreshold() int {
	if n := s.base.store.settings.FoldChanges; n > 0 {
		return n
	}
	return int(min(max((s.base.runs[SPO].Len()+s.base.runs[SPOG].Len())/32, 1<<14), 1<<21))
}

func (s *Store) noteGarbage(blocks int64) {
	if blocks > 0 && s.dir != "" {
		s.upkeep.garbage.Add(blocks)
		s.upkeep.wake(s.tidy)
	}
}

// tidy folds the overlay if it is large, and compacts the blocks if many are dead.
func (s *Store) tidy(ctx context.Context) error {
	now, err := s.Snapshot()
	if err != nil {
		return err
	}
	due, live := len(now.log) >= now.foldThreshold(), 0
	for _, run := range now.base.runs {
		live += run.Blocks()
	}
	now.Release()
	if due {
		// Close waits for this work. It must not also wait for a load, whose reader may be blocked.
		if err := s.rewriting.takeIfFreeOr(s.life); err != nil {
			return err
		}
		err := s.fold(ctx, (s.settings.Workers+1)/2) // the other cores are for those who do not wait for it
		if s.rewriting.give(); err != nil {
			return err
		}
	}
	if garbage := s.upkeep.garbage.Load(); garbage >= int64(max(live/2, 256)) {
		s.upkeep.garbage.Add(-garbage)
		return s.kv.Compact(kv.SpaceBlock.Key(0), kv.SpaceBlock.Key(byte(orders)))
	}
	return nil
}

// fold moves the overlay into the blocks, and adds any derived data that the store lacks. Commits go on meanwhile.
// The caller holds the turn to rewrite.
func (s *Store) fold(ctx context.Context, workers int) error {
	w, err := s.beginRewrite()
	if err != nil {
		return err
	}
	defer w.close()
	if len(w.from.log) == 0 {
		if lacks, err := w.from.base.lacksDerivedData(); !lacks || err != nil {
			return err
		}
	}
	var taken atomic.Int32
	err = pipeline.Parallel(ctx, min(workers, int(orders)), func(ctx context.Context, _ int) (err error) {
		for o := Order(taken.Add(1) - 1); o < orders && err == nil; o = Order(taken.Add(1) - 1) {
			err = w.permutation(ctx, o, blocks.NoRows, nil)
		}
		return err
	})
	if err != nil {
		return err
	}
	return w.commit(ctx, w.from.commit, w.from.dict)
}

// Compact folds the overlay, and gives back the space that no snapshot needs.
func (s *Store) Compact(ctx context.Context) error {
	return s.exclusively(ctx, func(ctx context.Context) error {
		if err := s.fold(ctx, s.settings.Workers); err != nil {
			return err
		}
		return s.kv.Compact(nil, nil)
	}, s.rewriting)
}

// waitForFold holds back a writer that outruns the fold, so that the overlay stays small.
func (s *Store) waitForFold(ctx context.Context) error {
	now, err := s.Snapshot()
	if err != nil {
		return err
	}
	behind := len(now.log) >= 4*now.foldThreshold()
	if now.Release(); !behind {
		return nil
	}
	return s.exclusively(ctx, func(context.Context) error { return nil }, s.rewriting)
}
