package physical

import (
	"cmp"
	"math"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/interval"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/textfilter"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/textindex"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/bounds"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/source"
)

// ends is how many rows are wanted from each end of the order of a variable.
type ends struct {
	v           plan.Var
	first, last int64
}

// endsOfSort returns the rows that a sort needs, if it has a limit.
func endsOfSort(op *plan.Sort) ends {
	switch key := op.Keys[0]; {
	case op.Limit <= 0 || op.ByID:
		return ends{}
	case key.Descending:
		return ends{v: key.Var, last: op.Limit}
	default:
		return ends{v: key.Var, first: op.Limit}
	}
}

// endsOfGroup returns the rows that a grouping needs, if it has nothing but MIN and MAX of one variable.
func endsOfGroup(op *plan.Group) (e ends) {
	for _, a := range op.Aggregates {
		if len(op.Keys) > 0 || a.Expr == nil || !a.Expr.IsVar() || e.v != 0 && e.v != a.Expr.Var {
			return ends{}
		}
		switch e.v = a.Expr.Var; a.Func {
		case algebra.Min:
			e.first = 1
		case algebra.Max:
			e.last = 1
		default:
			return ends{}
		}
	}
	return e
}

// walkRanks returns a stream with the rows of n that are at the wanted ends, by a [plan.RankWalk] if that is expected to pay.
// Otherwise it returns all, which is the plan of n for the goal g.
func (p *planner) walkRanks(n *logical.Node, all stream, g goal, wanted ends) stream {
	total := all.cost + all.rows*cost.Rank
	if wanted.v == 0 || p.Homes[wanted.v] != 0 || !p.c.Uses(tuning.WalkRanks) || total < worthLookups && !p.c.Settings.Eager {
		return all
	}
	w := p.newRankWalk(n, wanted, all.rows)
	if w == nil {
		return all
	}
	pass := &keyPass{homes: p.Homes, perRun: min(w.keys, tuning.MaxBatchRows), keys: []passedKey{{wanted.v, wanted.v}}}
	keyed := pass.into(n)
	if keyed == nil || !p.mayTry(tuning.WalkRanks, math.Inf(1)) {
		return all
	}
	some := p.alone(keyed, g)
	forEachKey := some.cost/pass.perRun + cost.Rank
	if 2*w.keys*forEachKey > total && !p.c.Settings.Eager {
		return all
	}
	op := &plan.RankWalk{
		All: all.node, Keyed: some.node, Given: pass.given, Unranked: w.scanOfUnranked(pass.given.Vars[0]), Stretches: w.stretches,
		First: wanted.first, Last: wanted.last, MaxKeys: int(min(max(total/forEachKey, 2*w.keys), math.MaxInt32)),
	}
	rows := min(all.rows, max(some.rows*w.keys/pass.perRun, float64(wanted.first)+float64(wanted.last)))
	all.node, all.cost = nil, 0
	return all.unordered(op, rows, w.keys*forEachKey)
}

// rankWalk is the values of a variable in one pattern, divided into those that are walked by rank and the others.
type rankWalk struct {
	p      *planner
	wanted ends
	src    *source.Source
	source.Reading
	column *interval.Column
	filter *textfilter.Filter // or nil
	yield  float64            // the rows of the result for each row of the pattern

	stretches []plan.RankStretch
	unranked  []blocks.Span
	keys      float64 // that are expected to be run in all
}

// newRankWalk returns nil if n, which is expected to have so many rows, cannot be walked.
func (p *planner) newRankWalk(n *logical.Node, wanted ends, rows float64) *rankWalk {
	patterns, conditions := n.Binders(wanted.v)
	patterns = slices.DeleteFunc(patterns, func(pattern *logical.Pattern) bool {
		src := pattern.Source()
		if src == nil || src.Space != 0 || bounds.TextIndex(p.c, src) == nil {
			return true
		}
		_, ok := src.OrderBy(pattern.Position(wanted.v))
		return !ok
	})
	if len(patterns) == 0 || !n.Repeatable() || n.Any(readsFromCaller) {
		return nil
	}
	pattern := slices.MinFunc(patterns, func(a, b *logical.Pattern) int { return cmp.Compare(a.Count, b.Count) })
	w := &rankWalk{p: p, wanted: wanted, src: pattern.Source(), yield: rows / max(pattern.Count, 1)}
	order, _ := w.src.OrderBy(pattern.Position(wanted.v))
	w.Reading = w.src.Open(order, 1)
	w.column = bounds.Column(p.c, w.src, w.Reading)
	w.filter, _ = bounds.TextFilter(p.c, conditions, wanted.v)
	for _, stretch := range w.column.Tags {
		w.addTag(stretch)
	}
	if len(w.stretches) == 0 {
		return nil
	}
	return w
}

func readsFromCaller(n *logical.Node) bool {
	return n.Kind == logical.Given || n.Kind == logical.Substream ||
		slices.ContainsFunc(n.Patterns, func(pattern *logical.Pattern) bool { return pattern.External != nil })
}

func (w *rankWalk) addTag(stretch interval.Stretch) {
	if w.filter != nil && !w.filter.Takes(stretch.Tag) {
		return
	}
	if !textindex.Orders(stretch.Tag) {
		w.addUnranked(stretch.Span)
		return
	}
	index := bounds.TextIndex(w.p.c, w.src)
	for _, segment := range index.Segments(stretch.Tag) {
		rows, err := w.column.Between(segment.First, segment.End())
		w.p.c.Fail(err)
		w.addSegment(segment, rows)
	}
	tail, err := w.column.Between(index.End(stretch.Tag), (stretch.Tag + 1).ID(0))
	w.p.c.Fail(err)
	w.addUnranked(tail)
}

func (w *rankWalk) distinct(rows blocks.Span) float64 {
	distinct, err := w.Run.Distinct(rows, w.column.Index)
	w.p.c.Fail(err)
	return max(distinct, 1)
}

func (w *rankWalk) addUnranked(rows blocks.Span) {
	if rows.Len() > 0 {
		w.unranked, w.keys = append(w.unranked, rows), w.keys+w.distinct(rows)
	}
}

// fewestKeys is the keys of a first run. Fewer would hardly cost less.
const fewestKeys = 32

// addSegment has the terms in some rows walked, unless it takes fewer keys to list them.
// It assumes that the terms which give rows lie evenly among the ranks.
func (w *rankWalk) addSegment(segment *textindex.Segment, rows blocks.Span) {
	if rows.Len() <= 0 {
		return
	}
	c, stretch := w.p.c, plan.RankStretch{Segment: segment, Ranks: textindex.Ranks{To: segment.Len}}
	if w.filter != nil {
		var err error
		stretch.Ranks, err = segment.RanksOf(w.filter.Range)
		c.Fail(err)
	}
	size, _, err := w.Run.Estimate(rows)
	c.Fail(err)
	distinct, results := w.distinct(rows), max(size*w.yield, 1)
	giving, ranks := min(distinct, results), float64(stretch.Ranks.Len())
	needed := math.Ceil(float64(max(w.wanted.first, w.wanted.last)) * giving / results)
	keys := min(max(needed*max(ranks/giving, 1), fewestKeys), ranks)
	if c.Settings.Eager {
		keys = 1
	} else if distinct <= keys {
		w.addUnranked(rows)
		return
	}
	stretch.Keys = int(keys)
	w.stretches, w.keys = append(w.stretches, stretch), w.keys+max(keys, 1)*float64(min(w.wanted.first, 1)+min(w.wanted.last, 1))
}

// scanOfUnranked returns the scan that gives v the values which are not walked, or nil if there are none.
func (w *rankWalk) scanOfUnranked(v plan.Var) *plan.Node {
	if w.unranked == nil {
		return nil
	}
	a := plan.Access{Run: w.Run, Order: w.Order, Spans: w.unranked, In: w.src.Place(), Once: true}
	for c, constant := range w.column.Key[:w.column.Index] {
		a.Cols[c] = plan.Column{Role: plan.Constant, Slot: plan.Slot{ID: constant}}
	}
	a.Cols[w.column.Index] = plan.Column{Role: plan.Output, Slot: plan.Slot{Var: v}}
	rows := float64(a.Rows())
	return unit().then(&plan.Match{Access: a}, rows, rows*cost.Scan).node
}
