package index

import (
	"context"
	"errors"
	"time"

	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/classes"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/textindex"
	"github.com/sluicedb/sluice/pipeline"
)

// A read of a store in a bucket may wait for many seconds, and a query that is cancelled must not wait with it. But queries
// share runs, dictionaries and all that is cached in them. So there are two kinds of reads:
//
//   - A block or a page is read through the query's own handle on what is shared, which has its context. A failure
//     leaves nothing behind.
//   - What is made once for all queries, such as a directory or the entity classes, is made on a goroutine of its own, which
//     knows of no query. A query that stops waiting leaves it to finish for the next.

// IsDistant reports whether s may have to be read over a network.
func (s *Snapshot) IsDistant() bool { return s.base.distant != nil }

// Within returns s for one query: its runs, dictionary, classes and text index stop waiting for the network when ctx ends.
// It serves only to read those, and is valid while s is held. A local state is returned as it is.
func (s *Snapshot) Within(ctx context.Context) *Snapshot {
	if s.base.distant == nil {
		return s
	}
	if s.shared != nil {
		s = s.shared
	}
	return &Snapshot{
		base: s.base, dict: s.dict.Within(ctx), commit: s.commit, kind: s.kind, spreads: s.spreads, stagedPrefixes: s.stagedPrefixes,
		shared: s, ctx: ctx,
	}
}

func (s *Snapshot) runWithin(o Order) (run *blocks.Run, err error) {
	if run = s.shared.runs[o].Load(); run == nil {
		if run, err = detachedOn(s.ctx, s, func() (*blocks.Run, error) { return s.shared.Run(o) }); err != nil {
			return nil, err
		}
	}
	return run.ForQuery(s.ctx), nil
}

func (s *Snapshot) classesWithin(ctx context.Context, f family) (*classes.Classes, error) {
	if c := s.shared.classes[f].Load(); c != nil {
		return c, nil
	}
	if s.goesWithoutClasses.Load() {
		return nil, nil
	}
	run, err := s.Run(f.order(PSO))
	if err != nil {
		return nil, err
	}
	waiting := ctx
	if run.Paged() {
		var cancel context.CancelFunc
		waiting, cancel = context.WithTimeoutCause(ctx, classesPatience, errClassesAreLate)
		defer cancel()
	}
	c, err := detachedOn(waiting, s, func() (*classes.Classes, error) { return s.shared.classesOf(ctx, f) })
	if errors.Is(err, errClassesAreLate) {
		s.goesWithoutClasses.Store(true)
		return nil, nil
	}
	return c, err
}

// classesPatience is how long a query waits for the classes of a large store. They grow with the store and are read whole,
// but they only improve a plan. So the query is then planned without them, and they go on loading for later ones.
const classesPatience = 250 * time.Millisecond

var errClassesAreLate = errors.New("the entity classes have not been read yet")

func (s *Snapshot) textIndexWithin() (x *textindex.Index, err error) {
	if s.base.text.isOpen(s.Store()) {
		x, err = s.shared.TextIndex()
	} else {
		x, err = detachedOn(s.ctx, s, s.shared.TextIndex)
	}
	return x.Within(s.ctx), err
}

// isOpen reports whether the latest version of the index is at hand.
func (t *baseText) isOpen(s *Store) bool {
	if !t.mu.TryLock() {
		return false
	}
	defer t.mu.Unlock()
	return t.known && t.changes == s.text.changes.Load()
}

// PrefetchDirectories starts to fetch the directories that most plans need, unless that has been done for the base of s.
func (s *Snapshot) PrefetchDirectories() {
	b := s.base
	if b.distant == nil || b.directoriesAsked.Load() || b.directoriesAsked.Swap(true) {
		return
	}
	var keys [][]byte
	for _, space := range [...]kv.Space{kv.SpaceDirectory, kv.SpaceSummaries} {
		for f := range allFamilies {
			// A query on a store that reasons reads its closure in the place of the default graph.
			if f == defaultGraph && b.reasoning.on() || f == closureFacts && !b.reasoning.on() {
				continue
			}
			for _, o := range [...]Order{SPO, POS, PSO} {
				if b.runs[f.order(o)].Load() == nil && (space == kv.SpaceDirectory || f == namedGraphs) {
					keys = append(keys, space.Key(byte(f.order(o))))
				}
			}
		}
	}
	if len(keys) > 0 {
		b.distant.Prefetch(keys)
	}
}

// detachedOn is [detached] for work that reads a state, which it holds until the work is done.
func detachedOn[T any](ctx context.Context, s *Snapshot, work func() (T, error)) (T, error) {
	s.Retain()
	return detached(ctx, func() (T, error) {
		defer s.Release()
		return work()
	}, func(T) {})
}

// detached runs work on another goroutine, and waits for it until ctx ends. A result that comes too late goes to discard.
// Closing the store ends the reads of work, and so that goroutine.
func detached[T any](ctx context.Context, work func() (T, error), discard func(T)) (T, error) {
	type outcome struct {
		result T
		err    error
	}
	done := make(chan outcome)
	left := make(chan struct{})
	go func() {
		var o outcome
		o.err = pipeline.Run(context.Background(), func(context.Context) (err error) { // which catches a panic
			o.result, err = work()
			return err
		})
		select {
		case done <- o:
		case <-left:
			if o.err == nil {
				discard(o.result)
			}
		}
	}()
	select {
	case o := <-done:
		return o.result, o.err
	case <-ctx.Done():
		close(left)
		var none T
		return none, context.Cause(ctx)
	}
}
