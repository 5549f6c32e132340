package optimizer

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
)

// addition describes the joining of one pattern to a plan, whatever the algorithm.
type addition struct {
	outputs   []int // the positions that it binds for later use
	collapses bool  // whether it leaves a position unread
	keys      [4]plan.Var
	keyCount  int
	groups    float64 // the pattern's distinct keys
	hit       float64 // the share of the plan's rows that have a match
	tests     float64 // the cost of the conditions that become possible
}

// positionsOf lists the bits of each mask.
var positionsOf = func() (lists [16][]int) {
	for mask := range lists {
		for position := range 4 {
			if mask>>position&1 != 0 {
				lists[mask] = append(lists[mask], position)
			}
		}
	}
	return lists
}()

// begin sets the variables and patterns of c, which is a copy of a plan, to those after pattern i.
func (s *search) begin(c *partial, i int, a *addition) {
	pat, mask := s.patterns[i], 0
	for position, slot := range &pat.slots {
		switch {
		case !slot.IsVar() || c.bound.Has(slot.Var):
		case s.goal.need.Has(slot.Var) || !s.facts[i].others[position].Within(c.done):
			mask |= 1 << position
		default:
			a.collapses = true
		}
	}
	a.outputs = positionsOf[mask]
	c.pattern, c.grouping, c.done, c.bound = i, ungrouped, c.done.With(plan.Var(i)), c.bound.Union(pat.vars)
}

// advance joins pattern i to c, which shares a variable with it, and estimates the rows but not the cost.
func (s *search) advance(c *partial, i int) (a addition) {
	pat, f, before := s.patterns[i], &s.facts[i], c.bound
	fanout := pat.count
	a.hit, a.groups = 1, 1
	for position, slot := range &pat.slots {
		if slot.IsVar() && before.Has(slot.Var) && pat.position(slot.Var) == position {
			selectivity := s.selectivity(c.done, i, position)
			fanout, a.hit = fanout*selectivity, min(a.hit, selectivity*f.distinct[position])
			a.keys[a.keyCount], a.keyCount, a.groups = slot.Var, a.keyCount+1, min(a.groups*f.distinct[position], pat.count)
		}
	}
	if s.begin(c, i, &a); len(a.outputs) == 0 {
		fanout = min(fanout, a.hit)
	}
	a.hit = min(a.hit, fanout)
	a.tests = s.filtered(c, before, c.rows*fanout, false)
	return a
}

// filtered sets the rows of c from those that its join gives, and returns the cost of its conditions.
// counted tells that the range of the pattern has been applied.
func (s *search) filtered(c *partial, before plan.Set, joined float64, counted bool) (cost float64) {
	c.joined = min(max(joined, 0.01), unknownSize)
	c.rows = c.joined
	r := s.facts[c.pattern].bounds
	if r != nil && !counted && !before.Has(r.v) {
		c.rows *= r.count / s.patterns[c.pattern].count
	}
	for _, condition := range s.conditions {
		if condition.uses.Within(c.bound) && !condition.uses.Within(before) {
			if cost += c.joined * condition.cost(); r == nil || !slices.Contains(r.conditions, condition) {
				c.rows *= filterSelectivity
			}
		}
	}
	if s.atLeast != nil {
		c.rows = max(c.rows, s.atLeast[c.done.Hash()])
	}
	return cost
}

func (b *beam) offerScans(from *partial, i int) {
	c, pat, f := *from, b.patterns[i], &b.facts[i]
	var a addition
	b.begin(&c, i, &a)
	c.before, c.algorithm = from, byScan
	all, each := pat.count, costScan
	if a.collapses && len(a.outputs) < 2 {
		if all = 1; len(a.outputs) == 1 {
			all = f.distinct[a.outputs[0]]
		}
	}
	if a.collapses || from.before != nil || b.in.node != nil {
		each = costCopy
	}
	for k := range max(len(a.outputs), 1) {
		rows, counted := all, false
		if len(a.outputs) > 0 {
			c.first = a.outputs[k]
			if counted = f.bounds != nil && c.first == objectAt; counted {
				rows = min(rows, f.bounds.count)
			}
			if from.rows <= 1 && pat.simple() {
				c.order = ordering{by: [2]plan.Var{pat.slots[c.first].Var}, whole: true}
				if len(a.outputs) == 2 {
					c.order.by[1] = pat.slots[a.outputs[1-k]].Var
				}
			}
		}
		tests := b.filtered(&c, from.bound, from.rows*rows, counted)
		c.cost = from.cost + costStep + (c.joined*each+tests)*b.streaming
		b.offer(&c)
	}
}

// costRow is the cost of giving a row of a plan, which grows with the columns that it carries.
func (s *search) costRow(c *partial) float64 {
	return costCopy + costColumn*float64(c.bound.Intersect(s.goal.need).Len())
}

func (b *beam) offerJoins(from *partial, i int) {
	c, pat, f := *from, b.patterns[i], &b.facts[i]
	a := b.advance(&c, i)
	keys, probes := a.keys[:a.keyCount], from.rows
	emit := c.joined*b.costRow(&c) + a.tests
	add := func(algorithm algorithm, order ordering, blocking, streaming float64) {
		c.before, c.algorithm, c.order, c.cost = from, algorithm, order, from.cost+costStep+blocking+(streaming+emit)*b.streaming
		b.offer(&c)
	}

	sorted := slices.Contains(keys, from.order.by[0]) && (len(keys) == 1 || slices.Contains(keys, from.order.by[1]))
	byKeys := ordering{by: [2]plan.Var(a.keys[:2])}
	if len(keys) == 1 && len(a.outputs) == 1 {
		byKeys.by[1] = pat.slots[a.outputs[0]].Var
	}
	searched, tests := (a.groups+pat.count)/2, probes*f.tested(pat, from.bound)*costRowTest
	forced := b.settings.Join != tuning.CheapestJoin
	canSort := b.allows(tuning.MergeJoin) && !sorted && !b.in.inBranch && pat.simple() && (forced || probes > tuning.MaxBatchRows && b.fits(probes))
	if canSort {
		add(bySort, ordering{byKeys.by, true}, probes*costSort+costTable, costLookup(probes, searched, true, true)+tests)
	}
	built := pat.count
	if a.collapses && len(a.outputs) == 0 {
		built = a.groups
	}
	if f.bounds != nil {
		built = min(built, f.bounds.count)
	}
	canHash := b.allows(tuning.HashJoin) && pat.simple() && (forced || built < 64*probes && b.fits(built))
	if canHash {
		add(byHash, from.order, costHashBuild(built, len(keys)), probes*costHashProbe(built, len(keys), sorted))
	}
	if b.allows(tuning.LookupJoin) || !canSort && !canHash {
		order := byKeys
		if sorted {
			if order = from.order; order.by[1] == 0 {
				order.by[1] = byKeys.by[1]
			}
		}
		// Probes that agree in a first key are near each other, whatever their second.
		near := from.order.whole && slices.Contains(keys, from.order.by[0])
		if left := b.probesOf(from, i); left < probes {
			tests, probes = tests+probes*costProbe, left
		}
		add(byLookup, order, 0, costLookup(probes, searched, sorted, near)+tests)
	}
}
