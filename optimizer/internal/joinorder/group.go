package joinorder

import (
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
)

const (
	// fewestGrouped is the number of rows from which early grouping is looked at.
	fewestGrouped = 1000
	// maxGroupedVars is the most variables that it groups by.
	maxGroupedVars = 2
)

// offerGrouped counts before the next join, or before costly expressions. Once a step has used up a variable,
// the rows that agree in the others can go on as one row with a weight.
func (b *beam) offerGrouped(p partial) {
	isLast := p.done.Len() == len(b.Patterns)
	if p.algorithm == Scan || b.Input.InBranch || isLast && b.Goal.RowCost == 0 ||
		p.rows < b.unlessEager(fewestGrouped) || !b.settings.Uses(tuning.EarlyGrouping) {
		return
	}
	live := b.needed(p.done).Intersect(p.bound.Union(b.Input.Possible))
	keys := b.Patterns[p.pattern].Vars.Intersect(p.before.bound)
	if live.Len() > maxGroupedVars || keys.Within(live) {
		return
	}
	groups := 1.0
	for v := range live.All() {
		groups *= b.distinctValues(&p, v)
	}
	if b.unlessEager(groups) > p.rows/2 {
		return
	}
	switch {
	case p.order.Whole && live.Within(plan.SetOf(p.order.By[:live.Len()]...)):
		p.grouping = Neighbours
		p.cost += b.unlessEager(cost.Step + p.rows*cost.Copy*b.streaming)
	case b.streaming == 1:
		p.grouping, p.order, p.clustered = Hashed, Ordering{}, false
		// Each group is made, merged with those of other workers, and given out.
		p.cost += b.unlessEager(cost.Table + p.rows*cost.Group + groups*3*cost.Group)
	default:
		return
	}
	p.rows = min(groups, p.rows*0.99) // always fewer, so that an eager search prefers it
	b.keep(&p)
}

// distinctValues estimates how many values a variable has in a plan.
func (s *search) distinctValues(p *partial, v plan.Var) float64 {
	distinct := p.rows
	for i := range p.done.All() {
		if position := s.Patterns[i].Position(v); position >= 0 {
			distinct = min(distinct, s.Patterns[i].Distinct[position])
		}
	}
	return distinct
}
