package optimizer

import (
	"cmp"
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/classes"
	"github.com/sluicedb/sluice/internal/tuning"
)

type algorithm uint8

const (
	// One pattern:
	byScan   algorithm = iota // the first, or a cross product
	byLookup                  // an index nested-loop join, which is a merge join if its input is sorted
	bySort                    // a merge join after a sort
	byHash

	// Several:
	byPivot        // the rest of a star, in one pass over SPO
	byStar         // a whole star, joined by itself and then hashed
	byIntersection // all that close a cycle through one variable
)

// grouping is how a step merges the rows that agree in the variables that are still needed.
type grouping uint8

const (
	ungrouped grouping = iota
	neighbours
	hashed
)

// search finds an order in which to join connected patterns, and an algorithm for each step.
// Sets of patterns are Sets of their indexes.
type search struct {
	*planner
	patterns   []*pattern // by ascending count, so that the order in which they were written does not show
	facts      []facts    // of each pattern
	stars      []star
	conditions []*condition
	in         stream
	goal       goal
	oneSpace   bool // whether each pattern is one access to the first store

	careful   bool             // whether this is the second round
	samples   int              // how many rows an estimate may probe
	classes   *classes.Classes // nil unless they apply
	estimates map[estimateKey]float64
	atLeast   map[uint64]float64 // rows that some sets of patterns have been seen to give, by their Hash
	streaming float64            // the share of the rows that will be read
}

// facts is what a search knows of a pattern.
type facts struct {
	shape
	bounds *valueRange // on its object, or nil
	others [4]plan.Set // for each position, the other patterns with its variable
	// plain tells that it is a constant predicate in the default graph of the first store,
	// between ends that are not the same variable.
	plain bool
}

// partial is a plan for some of the patterns: the step that adds one or more to the plan before.
type partial struct {
	before    *partial
	pattern   int // the one that the step adds, or the last of several
	algorithm algorithm
	grouping  grouping
	first     int      // the position by which a scan is sorted
	v         plan.Var // the subject of a star, or the variable of an intersection
	hashed    uint64   // which arms of an intersection have a table

	done, bound plan.Set
	order       ordering
	joined      float64 // the rows that the step's join gives
	rows        float64 // and those left after its conditions and grouping
	cost, score float64
}

func (p *planner) newSearch(patterns []*pattern, conditions []*condition, in stream, g goal) *search {
	s := &search{planner: p, patterns: slices.Clone(patterns), conditions: conditions, in: in, goal: g, streaming: 1, oneSpace: true}
	slices.SortStableFunc(s.patterns, func(a, b *pattern) int {
		return cmp.Or(cmp.Compare(a.count, b.count), cmp.Compare(a.slots[predicateAt].ID, b.slots[predicateAt].ID))
	})
	s.facts = make([]facts, len(patterns))
	for i, pat := range s.patterns {
		f := &s.facts[i]
		for position, slot := range pat.slots {
			if slot.IsVar() {
				f.others[position] = s.usersOf(slot.Var, i).Without(plan.Var(i))
			}
		}
		if f.shape = p.shapeOf(pat); p.settings.Uses(tuning.PushRanges) {
			f.bounds = p.rangeOf(pat, conditions)
		}
		src := &pat.sources[0]
		s.oneSpace = s.oneSpace && pat.simple() && src.space == 0 && src.snapshot == s.patterns[0].sources[0].snapshot
		f.plain = !src.named && !pat.slots[predicateAt].IsVar() && pat.slots[subjectAt] != pat.slots[objectAt]
		if !p.settings.Uses(tuning.Multiplicities) {
			s.goal.need = s.goal.need.Union(pat.vars)
		}
	}
	for i := range s.facts {
		s.facts[i].plain = s.facts[i].plain && s.oneSpace
	}
	s.goal.need = s.goal.need.Union(uses(conditions))
	s.findStars()
	return s
}

// usersOf returns the patterns that have a variable of pattern i, once the facts of those before i are known.
func (s *search) usersOf(v plan.Var, i int) plan.Set {
	var buffer [16]plan.Var
	users := buffer[:0]
	for k, pat := range s.patterns {
		if pat.vars.Has(v) && k < i {
			return s.facts[k].others[pat.position(v)].With(plan.Var(k))
		} else if pat.vars.Has(v) {
			users = append(users, plan.Var(k))
		}
	}
	slices.Reverse(users) // so that the set is allocated once
	return plan.SetOf(users...)
}

// best plans in two rounds. The first is narrow and estimates from counts alone, so that a selective query
// spends microseconds here. Only if its plan is costly does a careful one follow, with effort in proportion.
func (s *search) best() *partial {
	n := len(s.patterns)
	best := s.beam(2)
	if cost := best.cost; (cost >= s.settings.SampleCost || s.atLeast != nil) && (n > 1 || s.in.node != nil) {
		s.careful, s.samples = true, int(min(max(cost/float64(n)/30e3, 6), 128))
		s.loadClasses()
		best = s.beam(min(max(min(4000/(n*n), int(min(cost/10e3, 1e6))/n), 2), 32))
	}
	if limit := s.goal.limit; limit > 0 && best.rows > 4*limit {
		s.streaming = 2 * limit / best.rows
		best = s.beam(4)
	}
	return best
}

// level holds the best plans for some number of patterns, the best first, up to its capacity.
type level []partial

// beam extends the most promising plans, from the smallest up, and keeps width of each size.
func (s *search) beam(width int) *partial {
	n := len(s.patterns)
	levels, room := make([]level, n+1), make([]partial, n*width+1)
	room[0] = partial{bound: s.in.certain, order: s.in.order, rows: s.in.rows}
	levels[0] = room[:1:1]
	for size := 1; size <= n; size++ {
		levels[size] = room[1+(size-1)*width:][:0:width]
	}
	b := &beam{s, levels}
	for size := range n {
		for i := range levels[size] {
			b.extend(&levels[size][i])
		}
		if n > 16 && s.failed() {
			return &levels[0][0] // the plan is thrown away
		}
	}
	return &levels[n][0]
}

// beam is one round of a search.
type beam struct {
	*search
	levels []level
}

// offer puts forward a plan, and the same with its rows grouped if that may pay.
func (b *beam) offer(c *partial) {
	b.keep(c)
	if b.careful && len(b.patterns) <= 32 {
		b.offerGrouped(*c)
	}
}

// keep inserts c into its level. Of two plans that give the same rows in the same order, only the cheaper stays.
func (b *beam) keep(c *partial) {
	size := c.done.Len()
	// What is still to be joined costs in proportion to the rows.
	c.score = c.cost + c.rows*b.streaming*12*float64(min(len(b.patterns)-size, 3))
	list := b.levels[size]
	if len(list) == cap(list) && c.score >= list[len(list)-1].score {
		return
	}
	last := min(len(list), cap(list)-1)
	for i := range list {
		if list[i].order == c.order && list[i].grouping == c.grouping && list[i].done.Within(c.done) {
			if last = i; list[i].score <= c.score {
				return
			}
			break
		}
	}
	list = list[:max(len(list), last+1)]
	for ; last > 0 && list[last-1].score > c.score; last-- {
		list[last] = list[last-1]
	}
	list[last], b.levels[size] = *c, list
}

// extend offers each way to add to a plan. It makes a cross product only with a pattern of a few rows,
// or when nothing else is left.
func (b *beam) extend(from *partial) {
	connected := false
	for i, pat := range b.patterns {
		if !from.done.Has(plan.Var(i)) && pat.vars.Meets(from.bound) {
			connected = true
			b.offerJoins(from, i)
		}
	}
	for i, pat := range b.patterns {
		if !from.done.Has(plan.Var(i)) && !pat.vars.Meets(from.bound) && (!connected || pat.count <= 2) {
			b.offerScans(from, i)
		}
	}
	if connected && b.oneSpace {
		b.offerStars(from)
		b.offerIntersections(from)
	}
}

// allows reports whether a join algorithm may be used.
func (s *search) allows(join tuning.Join) bool {
	if s.goal.nestedLoop {
		return join == tuning.LookupJoin
	}
	return s.settings.Join == tuning.CheapestJoin || s.settings.Join == join
}

// fits reports whether an operator can keep so many rows in memory.
func (s *search) fits(rows float64) bool { return rows*256 <= float64(s.settings.MemoryBytes) }

// favour is what a step of several patterns pays of its cost. Tests make it 0, so that such steps are taken.
func (s *search) favour() float64 {
	if s.settings.Eager {
		return 0
	}
	return 1
}
