package optimizer

import (
	"cmp"
	"slices"

	"github.com/sluicedb/sluice/internal/plan"
	"github.com/sluicedb/sluice/internal/tuning"
)

type algorithm uint8

const (
	byScan   algorithm = iota // the first pattern, or a cross product
	byLookup                  // an index nested-loop join, which is a merge join if its input is sorted
	bySort                    // a merge join after a sort
	byHash
)

// search finds an order in which to join connected patterns, and an algorithm for each.
// Sets of patterns are Sets of their indexes.
type search struct {
	*planner
	patterns   []*pattern // by ascending count, so that the order in which they were written does not show
	conditions []*condition
	in         stream
	goal       goal

	ranges    []*valueRange    // for each pattern, a bound on its object, or nil
	others    [][4]plan.Set    // for each position of each pattern, the other patterns with its variable
	shapes    []shape          // of each pattern
	samples   int              // how many rows an estimate may probe
	joins     map[edge]float64 // sampled selectivities
	streaming float64          // the share of the rows that will be read
}

// partial is a plan for some of the patterns: the step that joins one of them to the plan before.
type partial struct {
	before    *partial
	pattern   int
	algorithm algorithm
	first     int // the position by which a scan is sorted

	done, bound plan.Set
	order       ordering
	joined      float64 // the rows that the step gives
	rows        float64 // and those left after the conditions that it makes possible
	cost, score float64
}

func (p *planner) newSearch(patterns []*pattern, conditions []*condition, in stream, g goal) *search {
	s := &search{planner: p, patterns: slices.Clone(patterns), conditions: conditions, in: in, goal: g, streaming: 1}
	slices.SortStableFunc(s.patterns, func(a, b *pattern) int {
		return cmp.Or(cmp.Compare(a.count, b.count), cmp.Compare(a.slots[predicateAt].ID, b.slots[predicateAt].ID))
	})
	s.ranges, s.others, s.shapes = make([]*valueRange, len(patterns)), make([][4]plan.Set, len(patterns)), make([]shape, len(patterns))
	for i, pat := range s.patterns {
		for position, slot := range pat.slots {
			for k := 0; k < len(patterns) && slot.IsVar(); k++ {
				if k != i && s.patterns[k].vars.Has(slot.Var) {
					s.others[i][position] = s.others[i][position].With(plan.Var(k))
				}
			}
		}
		s.shapes[i] = p.shapeOf(pat)
		if p.settings.Uses(tuning.PushRanges) {
			s.ranges[i] = p.rangeOf(pat, conditions)
		}
	}
	if !p.settings.Uses(tuning.Multiplicities) {
		for _, pat := range patterns {
			s.goal.need = s.goal.need.Union(pat.vars)
		}
	}
	s.goal.need = s.goal.need.Union(uses(conditions))
	return s
}

// best plans in two rounds. The first is narrow and estimates from counts alone, so that a selective query
// spends microseconds here. Only if its plan is costly does a wide one follow, with samples in proportion.
func (s *search) best() *partial {
	n := len(s.patterns)
	best := s.beam(2)
	if best.cost >= s.settings.SampleCost && (n > 1 || s.in.node != nil) {
		s.samples = int(min(max(best.cost/float64(n)/20e3, 8), 128))
		best = s.beam(min(max(4000/(n*n), 2), 32))
	}
	if limit := s.goal.limit; limit > 0 && best.rows > 4*limit {
		s.streaming = 2 * limit / best.rows
		best = s.beam(4)
	}
	return best
}

// beam extends the most promising plans for k patterns to plans for k+1, and keeps width of those.
func (s *search) beam(width int) *partial {
	level := []partial{{bound: s.in.certain, order: s.in.order, rows: s.in.rows}}
	for left := len(s.patterns) - 1; left >= 0; left-- {
		next := make([]partial, 0, width)
		offer := func(c *partial) {
			// What is still to be joined costs in proportion to the rows.
			c.score = c.cost + c.rows*s.streaming*12*float64(min(left, 3))
			next = keepBest(next, c)
		}
		for i := range level {
			s.extend(&level[i], offer)
		}
		if level = next; s.failed() {
			width = 1
		}
	}
	return &level[0]
}

// keepBest inserts c into a list sorted by score, within its capacity. Of two plans that give the same rows
// in the same order, only the cheaper stays.
func keepBest(list []partial, c *partial) []partial {
	if len(list) == cap(list) && c.score >= list[len(list)-1].score {
		return list
	}
	for i := range list {
		if list[i].order == c.order && list[i].done.Within(c.done) {
			if list[i].score <= c.score {
				return list
			}
			list = slices.Delete(list, i, i+1)
			break
		}
	}
	at := 0
	for at < len(list) && list[at].score <= c.score {
		at++
	}
	return slices.Insert(list[:min(len(list), cap(list)-1)], at, *c)
}

// extend offers each way to join one more pattern to a plan. It makes a cross product only with a pattern
// of a few rows, or when nothing else is left.
func (s *search) extend(from *partial, offer func(*partial)) {
	connected := false
	for i, pat := range s.patterns {
		if !from.done.Has(plan.Var(i)) && pat.vars.Meets(from.bound) {
			connected = true
			s.offerJoins(from, i, offer)
		}
	}
	for i, pat := range s.patterns {
		if !from.done.Has(plan.Var(i)) && !pat.vars.Meets(from.bound) && (!connected || pat.count <= 2) {
			s.offerScans(from, i, offer)
		}
	}
}

// step starts the plan that adds pattern i. It also returns the positions that it binds for later use,
// and whether it leaves any unread.
func (s *search) step(from *partial, i int) (c partial, outputs []int, collapses bool) {
	pat := s.patterns[i]
	c = partial{before: from, pattern: i, done: from.done.With(plan.Var(i)), bound: from.bound.Union(pat.vars), order: from.order}
	mask := 0
	for position, slot := range pat.slots {
		switch {
		case !slot.IsVar() || from.bound.Has(slot.Var):
		case s.goal.need.Has(slot.Var) || !s.others[i][position].Within(from.done):
			mask |= 1 << position
		default:
			collapses = true
		}
	}
	return c, positionsOf[mask], collapses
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

// filtered sets the rows of c from those that its join gives, and returns the cost of its conditions.
// counted tells that the range of the pattern has been applied.
func (s *search) filtered(c *partial, joined float64, counted bool) (cost float64) {
	c.joined = min(max(joined, 0.01), unknownSize)
	c.rows = c.joined
	r := s.ranges[c.pattern]
	if r != nil && !counted && !c.before.bound.Has(r.v) {
		c.rows *= r.count / s.patterns[c.pattern].count
	}
	for _, condition := range s.conditions {
		if condition.uses.Within(c.bound) && !condition.uses.Within(c.before.bound) {
			if cost += c.joined * condition.cost(); r == nil || !slices.Contains(r.conditions, condition) {
				c.rows *= filterSelectivity
			}
		}
	}
	return cost
}

// scanned returns how many rows a scan of pattern i gives.
func (s *search) scanned(i int, outputs []int, collapses bool) float64 {
	count := s.patterns[i].count
	switch {
	case !collapses || len(outputs) > 1:
		return count
	case len(outputs) == 0:
		return 1
	}
	return s.shapes[i].distinct[outputs[0]]
}

func (s *search) offerScans(from *partial, i int, offer func(*partial)) {
	c, outputs, collapses := s.step(from, i)
	pat, all := s.patterns[i], s.scanned(i, outputs, collapses)
	each := costScan
	if collapses || from.before != nil || s.in.node != nil {
		each = costCopy
	}
	for k := range max(len(outputs), 1) {
		rows, counted := all, false
		if len(outputs) > 0 {
			c.first = outputs[k]
			if counted = s.ranges[i] != nil && c.first == objectAt; counted {
				rows = min(rows, s.ranges[i].count)
			}
			if from.rows <= 1 && pat.simple() {
				c.order = ordering{by: [2]plan.Var{pat.slots[c.first].Var}, whole: true}
				if len(outputs) == 2 {
					c.order.by[1] = pat.slots[outputs[1-k]].Var
				}
			}
		}
		conditions := s.filtered(&c, from.rows*rows, counted)
		c.cost = from.cost + (c.joined*each+conditions)*s.streaming
		offer(&c)
	}
}

func (s *search) offerJoins(from *partial, i int, offer func(*partial)) {
	c, outputs, collapses := s.step(from, i)
	pat, shape := s.patterns[i], &s.shapes[i]
	var keys [4]plan.Var
	n, fanout, hit, groups := 0, pat.count, 1.0, 1.0
	for position, slot := range pat.slots {
		if slot.IsVar() && from.bound.Has(slot.Var) && pat.position(slot.Var) == position {
			selectivity := s.selectivity(from, i, position)
			fanout, hit = fanout*selectivity, min(hit, selectivity*shape.distinct[position])
			keys[n], n, groups = slot.Var, n+1, min(groups*shape.distinct[position], pat.count)
		}
	}
	if len(outputs) == 0 {
		fanout = min(fanout, hit)
	}
	conditions := s.filtered(&c, from.rows*fanout, false)
	emit := c.joined*costCopy + conditions
	can := func(join tuning.Join) bool { return s.settings.Join == tuning.CheapestJoin || s.settings.Join == join }
	add := func(a algorithm, order ordering, blocking, streaming float64) {
		c.algorithm, c.order, c.cost = a, order, from.cost+blocking+(streaming+emit)*s.streaming
		offer(&c)
	}

	sorted := slices.Contains(keys[:n], from.order.by[0]) && (n == 1 || slices.Contains(keys[:n], from.order.by[1]))
	byKeys := ordering{by: [2]plan.Var(keys[:2])}
	if n == 1 && len(outputs) == 1 {
		byKeys.by[1] = pat.slots[outputs[0]].Var
	}
	probes, searched := from.rows, (groups+pat.count)/2
	tests := probes * shape.tested(pat, from.bound) * costRowTest
	canSort := can(tuning.MergeJoin) && !sorted && !s.in.inBranch && pat.simple()
	if canSort {
		add(bySort, ordering{byKeys.by, true}, probes*costSort+costTable, costLookup(probes, searched, true, true)+tests)
	}
	canHash := can(tuning.HashJoin) && pat.simple()
	if canHash {
		built, probe := pat.count, float64(costProbe)
		if collapses && len(outputs) == 0 {
			built = groups
		}
		if r := s.ranges[i]; r != nil {
			built = min(built, r.count)
		}
		if n > 1 {
			probe += costWideKey
		}
		add(byHash, from.order, costTable+built*(costBuild+probe-costProbe), probes*probe)
	}
	if can(tuning.LookupJoin) || !canSort && !canHash {
		order := byKeys
		if sorted {
			if order = from.order; order.by[1] == 0 {
				order.by[1] = byKeys.by[1]
			}
		}
		// Probes that agree in a first key are near each other, whatever their second.
		near := from.order.whole && slices.Contains(keys[:n], from.order.by[0])
		add(byLookup, order, 0, costLookup(probes, searched, sorted, near)+tests)
	}
}
