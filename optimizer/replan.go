package optimizer

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
)

const (
	// checkpointRows is the most rows that are held to be counted.
	checkpointRows = 1 << 15
	// farOff is the factor by which a count must miss its estimate for the rest to be planned again.
	farOff = 8
)

// join joins in with connected patterns, whose variables it either always or never binds.
//
// A plan stakes most on the join that it expects to leave the fewest rows. So that one is run now, and if its count
// is far from the estimate, the rest is planned again from its true rows.
func (p *planner) join(patterns []*pattern, conditions []*condition, in stream, g goal) stream {
	s := p.newSearch(patterns, conditions, in, g)
	for {
		best := s.best()
		if p.failed() {
			return in.empty()
		}
		checkpoint := s.checkpoint(best)
		if checkpoint == nil {
			return s.build(best, len(patterns)).finish()
		}
		b := s.build(best, checkpoint.done.Len())
		rows := b.runSoFar(checkpoint)
		switch {
		case p.failed():
			return in.empty()
		case rows == nil:
			s.atLeast = map[uint64]float64{checkpoint.done.Hash(): 4 * checkpointRows}
			continue
		case rows.Len == 0:
			return b.stream.binds(newConjunction(patterns, nil).certain, plan.Set{})
		}
		if ratio := (float64(rows.Len) + 16) / (checkpoint.rows + 16); ratio > 1.0/farOff && ratio < farOff && !p.settings.Eager {
			b.addUpTo(len(patterns))
			return b.finish()
		}
		var rest []*pattern
		for i, pat := range s.patterns {
			if !checkpoint.done.Has(plan.Var(i)) {
				rest = append(rest, pat)
			}
		}
		b.stream.table = rows
		return p.join(rest, b.pending, b.stream, g)
	}
}

// checkpoint returns the step of a plan after which to count, or nil.
func (s *search) checkpoint(last *partial) (chosen *partial) {
	if s.runStart == nil || s.atLeast != nil || !s.oneSpace || s.goal.limit > 0 || len(s.patterns) > 64 || !s.settings.Uses(tuning.Replanning) ||
		s.in.node != nil && s.in.table == nil {
		return nil
	}
	for step := last.before; step.before != nil; step = step.before {
		left := len(s.patterns) - step.done.Len()
		isExact := step.algorithm == byScan && step.rows == step.joined
		// With one pattern left only its algorithm can change, which matters only in a plan that is costly anyway.
		if !isExact && (left > 1 || s.careful) && step.rows <= checkpointRows/farOff && step.cost <= 20*s.settings.ParallelCost+1e6 &&
			(chosen == nil || step.rows <= chosen.rows) {
			chosen = step
		}
	}
	return chosen
}

// runSoFar runs the steps that have been built, and puts their rows in their place.
// It returns nil if they are too many.
func (b *joinBuilder) runSoFar(step *partial) *plan.Table {
	live := b.needed(step.done).Intersect(b.stream.possible)
	plan.Prune(b.stream.node, live)
	rows, err := b.runStart(b.ctx, &plan.Plan{Root: b.stream.node, Columns: live.List(), Names: slices.Clip(b.names)}, checkpointRows)
	if b.fail(err); rows != nil {
		b.stream.node, b.stream.cost = nil, 0
		b.stream = b.stream.then(rows, float64(rows.Len), float64(rows.Len))
	}
	return rows
}
