package optimizer

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
)

// needed returns the variables that anything after some patterns reads.
func (s *search) needed(done plan.Set) plan.Set {
	need := s.goal.need
	for i, pat := range s.patterns {
		if !done.Has(plan.Var(i)) {
			need = need.Union(pat.vars)
		}
	}
	return need
}

// offerGrouped counts before the next join: once a step has used up a variable, the rows that agree in the others
// can go on as one row with a weight.
func (b *beam) offerGrouped(c partial) {
	if c.algorithm == byScan || !b.oneSpace || b.in.inBranch || c.done.Len() == len(b.patterns) ||
		c.rows < 1000*b.favour() || !b.settings.Uses(tuning.EarlyGrouping) {
		return
	}
	live := b.needed(c.done).Intersect(c.bound.Union(b.in.possible))
	if live.Len() > 2 || b.patterns[c.pattern].vars.Intersect(c.before.bound).Within(live) {
		return
	}
	groups := 1.0
	for v := range live.All() {
		distinct := c.rows
		for i := range c.done.All() {
			if position := b.patterns[i].position(v); position >= 0 {
				distinct = min(distinct, b.facts[i].distinct[position])
			}
		}
		groups *= distinct
	}
	if groups*b.favour() > c.rows/2 {
		return
	}
	switch {
	case c.order.whole && live.Within(plan.SetOf(c.order.by[:live.Len()]...)):
		c.grouping, c.cost = neighbours, c.cost+(costStep+c.rows*costCopy*b.streaming)*b.favour()
	case b.streaming == 1:
		c.grouping, c.order, c.cost = hashed, ordering{}, c.cost+(costTable+c.rows*costGroup+groups*3*costGroup)*b.favour()
	default:
		return
	}
	c.rows = min(groups, c.rows*0.99)
	b.keep(&c)
}

func (b *joinBuilder) group(step *partial) {
	switch step.grouping {
	case neighbours:
		b.stream = b.stream.then(&plan.Collapse{}, step.rows, 0)
	case hashed:
		live := b.needed(step.done).Intersect(b.stream.possible)
		op := &plan.Group{Keys: live.List(), Aggregates: []plan.Aggregate{{Var: plan.Weight, Func: algebra.Count}}}
		b.stream = b.stream.then(op, step.rows, 0)
	}
}
