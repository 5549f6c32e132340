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

// planEnds plans some solutions of n, among which are those at the wanted ends. Those of a union are among the ones of its branches.
func (p *planner) planEnds(n *logical.Node, g goal, wanted ends) stream {
	if wanted.v == 0 || p.Homes[wanted.v] != 0 || !p.c.Uses(tuning.WalkRanks) || n.Size == 0 {
		return p.plan(n, unit(), g)
	}
	if n.Kind == logical.Union {
		return forkUnion(n, unit(), func(branch *logical.Node, _ stream) stream { return p.planEnds(branch, g, wanted) })
	}
	return p.walkRanks(n, p.plan(n, unit(), g), g, wanted)
}

// walkRanks returns a [plan.RankWalk] over n if that is expected to pay, and otherwise all, which is the plan of n.
func (p *planner) walkRanks(n *logical.Node, all stream, g goal, wanted ends) stream {
	// A sort under a limit turns most rows away by their ranks, and sorts twice its limit each time that its input doubles.
	rows := float64(wanted.first) + float64(wanted.last)
	total := all.cost + all.rows*cost.Rank + 2*rows*math.Log2(1+all.rows/rows)*cost.Sort
	if total < worthLookups && !p.c.Settings.Eager {
		return all
	}
	w := p.newRankWalk(n, wanted, all.rows)
	if w == nil {
		return all
	}
	pass := &keyPass{homes: p.Homes, perRun: min(w.blindKeys(), tuning.MaxBatchRows), keys: []passedKey{{wanted.v, wanted.v}}}
	keyed := pass.into(n)
	if keyed == nil || !p.mayTry(tuning.WalkRanks, math.Inf(1)) {
		return all
	}
	some := p.alone(keyed, g)
	forEachKey := some.cost/pass.perRun + cost.Rank
	keys, walking := w.choose(forEachKey)
	if margin*walking > total && !p.c.Settings.Eager {
		return all
	}
	op := &plan.RankWalk{
		All: all.node, Keyed: some.node, Given: pass.given, Values: w.values(pass.given.Vars[0]), Stretches: w.stretches,
		First: wanted.first, Last: wanted.last, MaxKeys: int(min(max(total/forEachKey, margin*keys), math.MaxInt32)),
	}
	rows = min(all.rows, max(some.rows*keys/pass.perRun, rows))
	all.node, all.cost = nil, 0
	return all.unordered(op, rows, walking)
}

// margin is how many times cheaper a walk must look, since its estimate is less certain.
const margin = 1.25

// rankWalk is the values of a variable in one pattern, divided into those that are walked by rank and the others.
type rankWalk struct {
	p      *planner
	wanted ends
	src    *source.Source
	source.Reading
	column *interval.Column
	filter *textfilter.Filter // or nil
	yield  float64            // the rows of the result for each row of the pattern

	stretches    []plan.RankStretch
	listing      []float64 // the cost of reading the rows of each stretch
	unranked     []blocks.Span
	unrankedKeys float64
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
		w.unranked, w.unrankedKeys = append(w.unranked, rows), w.unrankedKeys+w.distinct(rows)
	}
}

// fewestKeys is the keys of a first run. Fewer would hardly cost less.
const fewestKeys = 32

// addSegment has the terms in some rows walked, unless they are so few that all are run.
// It assumes that the terms which give rows lie evenly among the ranks.
func (w *rankWalk) addSegment(segment *textindex.Segment, rows blocks.Span) {
	if rows.Len() <= 0 {
		return
	}
	c, stretch := w.p.c, plan.RankStretch{Segment: segment, Ranks: textindex.Ranks{To: segment.Len}, Rows: rows}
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
	switch {
	case c.Settings.Eager:
		stretch.Keys, stretch.ListedKeys = 1, 1
	case distinct <= max(needed, fewestKeys):
		w.addUnranked(rows)
		return
	default:
		stretch.Keys = int(max(min(max(needed*max(ranks/giving, 1), fewestKeys), ranks), 1))
		stretch.ListedKeys = int(min(max(needed*distinct/giving, fewestKeys), float64(stretch.Keys)))
	}
	w.stretches, w.listing = append(w.stretches, stretch), append(w.listing, cost.Step+distinct*cost.Rank+size*cost.Scan)
}

// walks returns from how many ends a stretch is walked.
func (w *rankWalk) walks() float64 { return float64(min(w.wanted.first, 1) + min(w.wanted.last, 1)) }

// blindKeys returns the keys that are expected to be run if no stretch has its rows read.
func (w *rankWalk) blindKeys() float64 {
	keys := w.unrankedKeys
	for _, stretch := range w.stretches {
		keys += w.walks() * float64(stretch.Keys)
	}
	return keys
}

// choose decides for each stretch when its rows are read, given the cost of a key. It returns the keys and the cost of all.
func (w *rankWalk) choose(forEachKey float64) (keys, total float64) {
	keys = w.unrankedKeys
	for i := range w.stretches {
		s := &w.stretches[i]
		blind, listed := w.walks()*float64(s.Keys), w.walks()*float64(s.ListedKeys)
		if (blind-listed)*forEachKey > w.listing[i] {
			keys, total = keys+listed, total+w.listing[i]
			continue
		}
		// Where the first keys fail, terms are seldom spread evenly. So a quarter of the cost of reading is enough of a trial.
		const trialShare = 4
		s.Blind = int(min(max(w.listing[i]/forEachKey/trialShare, 3*float64(s.Keys)), math.MaxInt32))
		keys += blind
	}
	return keys, total + keys*forEachKey
}

// values returns the access that gives v the values in the pattern, with the rows that are not walked as its spans.
func (w *rankWalk) values(v plan.Var) plan.Access {
	a := plan.Access{Run: w.Run, Order: w.Order, Spans: w.unranked, Once: true}
	for c, constant := range w.column.Key[:w.column.Index] {
		a.Cols[c] = plan.Column{Role: plan.Constant, Slot: plan.Slot{ID: constant}}
	}
	a.Cols[w.column.Index] = plan.Column{Role: plan.Output, Slot: plan.Slot{Var: v}}
	return a
}
