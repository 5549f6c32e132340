package index

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/classes"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/pipeline"
)

// Closure returns a view of s whose default graph is the closure of s under some rules, or under those of its store if setup
// is nil. The view is valid while s is held.
//
// The store has the closure of the present and of the recent past. Any other is derived now, and is not written to the store.
func (s *Snapshot) Closure(ctx context.Context, setup *closure.Setup) (*Snapshot, error) {
	isAtHand := setup == nil && (s.kind == storedState || s.closure.Load() != nil)
	if s.base.distant == nil || isAtHand {
		return s.closureView(ctx, setup)
	}
	return detachedOn(ctx, s, func() (*Snapshot, error) { return s.closureView(ctx, setup) })
}

func (s *Snapshot) closureView(ctx context.Context, setup *closure.Setup) (view *Snapshot, err error) {
	if setup != nil {
		return s.derivedClosure(ctx, setup, nil)
	}
	if view = s.closure.Load(); view != nil {
		return view, nil
	}
	switch {
	case !s.Reasoning().On():
		return nil, fault.Invalid("the store has no rules")
	case s.kind == storedState:
		view = s.storedClosure()
	case s.base.isPast || s.overlay.under != layer(s.present):
		view, err = s.derivedClosure(ctx, s.Reasoning(), nil)
	default:
		view, err = s.derivedClosure(ctx, s.Reasoning(), s.present)
	}
	if err != nil {
		return nil, err
	}
	s.closure.CompareAndSwap(nil, view)
	return s.closure.Load(), nil
}

func (s *Snapshot) storedClosure() *Snapshot {
	layer := &viewLayer{of: s}
	layer.quads = func(o Order) (*blocks.Run, error) {
		if o.Named() {
			return s.Run(o)
		}
		return s.Run(closureSPO + o)
	}
	layer.classes = func(ctx context.Context, f family) (*classes.Classes, error) {
		if f == defaultGraph {
			f = closureFacts
		}
		return s.classesOf(ctx, f)
	}
	view := layer.view(s.dict)
	view.spreads = &s.base.closureSpreads
	return view
}

// derivedClosure derives a closure afresh, or from that of the present if s is the present with some changes undone.
func (s *Snapshot) derivedClosure(ctx context.Context, setup *closure.Setup, present *Snapshot) (_ *Snapshot, err error) {
	ctx, cancel := pipeline.Within(ctx, s.Store().life)
	defer cancel()
	terms := s.Dictionary().NewWriter() // never finished, so it need not be the only one
	var job *closure.Job
	if present == nil {
		job, err = s.freshJob(ctx, setup, terms, s.Store().cache, nil)
	} else {
		undone := blocks.Net(slices.Clone(s.log))
		job, err = present.jobAfter(ctx, undone, present.With(undone), terms)
	}
	if err == nil {
		err = s.run(ctx, job)
	}
	if err != nil {
		if job != nil {
			job.Draft.Close()
		}
		return nil, err
	}
	job.Draft.Context = s.Store().life
	dict, facts := s.dict, job.Draft.State()
	if terms.Bytes() > 0 {
		dict = terms.View()
	}
	layer := &viewLayer{of: s}
	layer.quads = func(o Order) (*blocks.Run, error) {
		if o.Named() {
			return s.Run(o)
		}
		return facts.Run(closure.Order(o))
	}
	layer.classes = func(ctx context.Context, f family) (*classes.Classes, error) {
		if f == defaultGraph {
			return nil, nil
		}
		return s.classesOf(ctx, f)
	}
	return layer.view(dict), nil
}

// ClosureChangesOf returns what commit t added to the closure and removed from it, as triples. That is not known for
// a large load or the commits before it, nor for those before the rules were set or the store was vacuumed.
func (s *Store) ClosureChangesOf(ctx context.Context, t uint64) (changes []blocks.Change, known bool, err error) {
	err = s.withHistory(func(h *history) error {
		if err := cmp.Or(h.check(t), h.check(max(t, 1)-1)); err != nil {
			return err
		}
		changes, known, err = h.closureChanges(ctx, max(t, 1)-1, t, 0)
		return err
	})
	for i := range changes {
		changes[i].Row[Graph] = 0
	}
	return changes, known, err
}

// closureChanges returns those of the commits after one t and up to another, if they are known. Unless most is 0,
// it gives up past so many.
func (h *history) closureChanges(ctx context.Context, after, upTo uint64, most int) (log []blocks.Change, known bool, err error) {
	r, err := getReasoning(h)
	if err != nil || !r.on() || after < r.since {
		return nil, false, err
	}
	log, err = appendClosureChanges(ctx, nil, h, after, upTo, most)
	if errors.Is(err, errFound) {
		return nil, false, nil
	}
	return log, err == nil, err
}

// appendClosureChanges appends those of the commits after one t and up to another. Unless most is 0, it fails with errFound
// past so many.
func appendClosureChanges(ctx context.Context, log []blocks.Change, store kv.Reader, after, upTo uint64, most int) ([]blocks.Change, error) {
	var facts []blocks.Row
	from, to := kv.SpaceChanges.Key(closureChanges, after+1), kv.SpaceChanges.Key(closureChanges, upTo+1)
	err := store.Scan(from, to, func(_, part []byte) (err error) {
		if log, err = appendChanges(log, part, &facts); err == nil && most > 0 && len(log) > most {
			return errFound
		}
		return cmp.Or(err, context.Cause(ctx))
	})
	return log, err
}

// checkClosure verifies that each order of the closure has exactly what the rules derive afresh.
func (s *Snapshot) checkClosure(ctx context.Context) error {
	if !s.base.reasoning.on() {
		return nil
	}
	derived, err := s.derivedClosure(ctx, s.Reasoning(), nil)
	if err != nil {
		return fmt.Errorf("deriving its facts afresh: %w", err)
	}
	want, err := derived.digestOf(ctx, POS, nil)
	if err != nil {
		return err
	}
	for o := closureSPO; o < allOrders; o++ {
		got, err := s.digestOf(ctx, o, nil)
		if err == nil && got != want {
			err = fault.Corrupt("its %d facts are not the %d that the rules give", got.count, want.count)
		}
		if err != nil {
			return fmt.Errorf("index %v of asserted and derived facts: %w", o, err)
		}
	}
	return nil
}

// countDerived returns how many facts of the closure are not asserted in the graphs that the rules cover.
func (s *Snapshot) countDerived() (int64, error) {
	all, err := s.Run(closureSPO)
	if err != nil {
		return 0, err
	}
	parts, err := s.premiseRuns(&s.base.reasoning.Scope, closure.SPO)
	if err != nil || len(parts) == 0 {
		return all.Len(), err
	}
	asserted := parts[0]
	if len(parts) > 1 {
		if asserted, err = blocks.Merge(parts[0], parts[1]); err != nil {
			return 0, err
		}
	}
	n, err := asserted.Size(blocks.Span{To: asserted.Len()})
	return all.Len() - n, err
}
