package joinorder

import (
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
)

// beam is one round of a search.
//
// It builds plans from the smallest up. For each number of patterns it keeps only the few most promising plans,
// its width, and extends each of those in every way. So its work grows with the square of the patterns,
// where trying every order would grow exponentially.
type beam struct {
	*search
	levels [][]partial // by number of patterns; each has the best first, and the width as its capacity
}

// manyPatterns is the size from which a round is long enough to ask whether it can stop.
const manyPatterns = 16

func (s *search) beam(width int) *partial {
	n := len(s.Patterns)
	levels, room := make([][]partial, n+1), make([]partial, n*width+1)
	room[0] = partial{bound: s.Input.Certain, order: s.Input.Order, rows: s.Input.Rows}
	levels[0] = room[:1:1]
	for size := 1; size <= n; size++ {
		levels[size] = room[1+(size-1)*width:][:0:width]
	}
	b := &beam{s, levels}
	for size := range n {
		for i := range levels[size] {
			b.extend(&levels[size][i])
		}
		if n > manyPatterns && s.stats.Failed() {
			return &levels[0][0]
		}
	}
	return &levels[n][0]
}

// fewRows is the size of a pattern that is worth a cross product, since it may narrow what follows.
const fewRows = 2

// smallTable is the size of a known input that is worth a cross product too. A choice of some predicates, for example,
// narrows a pattern far less than it does together with the subjects that another pattern gives.
const smallTable = 16

// extend offers each way to add to a plan. It makes a cross product only where one side has a few rows,
// or when nothing else is left.
func (b *beam) extend(from *partial) {
	connected := false
	for i := range b.Patterns {
		if !from.done.Has(plan.Var(i)) && b.Patterns[i].Vars.Meets(from.bound) {
			connected = true
			b.offerJoins(from, i)
		}
	}
	isSmall := from.before == nil && b.Input.IsTable && from.rows <= smallTable && b.settings.Uses(tuning.CrossSmallTables)
	for i := range b.Patterns {
		pattern := &b.Patterns[i]
		if !from.done.Has(plan.Var(i)) && !pattern.Vars.Meets(from.bound) && (!connected || isSmall || pattern.Count <= fewRows) {
			b.offerScans(from, i)
		}
	}
	if connected {
		b.offerStars(from)
		b.offerIntersections(from)
	}
}

// maxGroupedPatterns is the largest join in which early grouping is tried, which doubles the plans to look at.
const maxGroupedPatterns = 32

// offer puts forward a plan, and the same with its rows grouped if that may pay.
func (b *beam) offer(p *partial) {
	b.keep(p)
	if b.careful && len(b.Patterns) <= maxGroupedPatterns {
		b.offerGrouped(*p)
	}
}

const (
	// What is still to be joined is taken to cost this much for each row and pattern, for up to so many patterns.
	costOfLaterJoin, laterJoins = 12, 3
	// costOfLargeGroups is what a row costs more in a table of groups that outgrows the processor's cache.
	costOfLargeGroups = 25
)

// keep inserts p into its level. Of two plans that give the same rows in the same order, only the cheaper stays.
func (b *beam) keep(p *partial) {
	size := p.done.Len()
	later := costOfLaterJoin * float64(min(len(b.Patterns)-size, laterJoins))
	if size == len(b.Patterns) {
		later = b.Goal.RowCost
	}
	if !p.clustered && !b.Goal.GroupedBy.IsEmpty() {
		later += costOfLargeGroups
	}
	p.score = p.cost + p.rows*b.streaming*later

	list := b.levels[size]
	if len(list) == cap(list) && p.score >= list[len(list)-1].score {
		return
	}
	// The plan that gives way is p's twin, or else the worst if the level is full.
	replaced := min(len(list), cap(list)-1)
	for i := range list {
		other := &list[i]
		if other.order == p.order && other.grouping == p.grouping && other.done.Within(p.done) {
			if other.score <= p.score {
				return
			}
			replaced = i
			break
		}
	}
	list = list[:max(len(list), replaced+1)]
	for ; replaced > 0 && list[replaced-1].score > p.score; replaced-- {
		list[replaced] = list[replaced-1]
	}
	list[replaced] = *p
	b.levels[size] = list
}
