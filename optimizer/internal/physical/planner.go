// Package physical turns a logical tree into a plan. It chooses what each operator starts from, has the joins of
// patterns ordered, and picks among the ways of joining everything else by their estimated cost.
//
// It imports logical, joinorder, stats, bounds, cost, source and planning.
package physical

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// Run runs the start of a plan and returns its rows, or nil if there are more than limit.
type Run func(ctx context.Context, start *plan.Plan, limit int) (*plan.Table, error)

// Query is what a plan is made from.
type Query struct {
	Root    *logical.Node
	Columns []plan.Slot
	// Homes has the space of each variable that keeps the IDs of one store. The others have global IDs.
	Homes map[plan.Var]int
	// Nested tells that the rows go on into another plan, and so must have global IDs.
	Nested bool
	// Run, unless it is nil, lets the first joins run now, so that the rest is planned with their true counts.
	Run Run
}

// maxAlternatives bounds how often one plan has a part planned in a second way, to compare their costs.
// Parts nest, so without a bound that could take exponential time.
const maxAlternatives = 64

type planner struct {
	c *planning.Context
	Query
	alternatives int // that have been tried
	// correlated is set when a part of an EXISTS or a LATERAL would have to run by itself, and so would not see
	// the solution outside.
	correlated bool
}

// Plan returns the plan of a query.
func Plan(c *planning.Context, q Query) (*plan.Plan, error) {
	if c.Failed() {
		return nil, c.Failure()
	}
	p := &planner{c: c, Query: q}
	s := p.plan(q.Root, unit(), goal{need: plan.Set{}.WithSlots(q.Columns...)})
	columns := make([]plan.Var, len(q.Columns))
	for i, column := range q.Columns {
		switch {
		case !column.IsVar():
			columns[i] = c.NewVar("")
			s = p.extend(s, columns[i], plan.Const(column.ID))
		case q.Nested:
			s, columns[i] = p.converted(s, column.Var, plan.Global)
		default:
			s, columns[i] = p.converted(s, column.Var, plan.Readable)
		}
	}
	s = s.then(&plan.Expand{}, s.rows, 0)
	plan.Prune(s.node, plan.SetOf(columns...))
	if c.Failed() {
		return nil, c.Failure()
	}
	return &plan.Plan{Root: s.node, Columns: columns, Names: c.Names()}, nil
}

// costlyPlan is the cost from which a second way is worth the time that it takes to plan it.
const costlyPlan = 200e3

// worthLookups is the same for a way that is a few lookups, which are quickly planned and can save nearly all of the cost.
const worthLookups = 30e3

// mayTry reports whether to plan a second way for something whose first costs so much.
func (p *planner) mayTry(r tuning.Rewrite, cost float64) bool {
	bar := costlyPlan
	if r == tuning.PassKeys || r == tuning.CountMatches || r == tuning.ConditionJoins {
		bar = worthLookups
	}
	if !p.c.Uses(r) || cost < bar && !p.c.Settings.Eager || p.alternatives == maxAlternatives {
		return false
	}
	p.alternatives++
	return true
}

// cheaper returns the second way if it costs less than the first. Tests that are eager always get the second.
func (p *planner) cheaper(first, second stream) stream {
	if second.cost < first.cost || p.c.Settings.Eager {
		return second
	}
	return first
}

// plan returns the join of in with n. Wherever that keeps its meaning, n starts from the rows of in,
// so that it reads only what can match them.
func (p *planner) plan(n *logical.Node, in stream, g goal) stream {
	if n.Size == 0 || p.c.Failed() {
		return in.empty().binds(n.Certain, n.Possible)
	}
	if in.node != nil && p.runsPerKey(n, g) {
		return p.perKey(n, in, g)
	}
	if in.node != nil && (!canStartFrom(n, in, g) || p.isBetterAlone(n, in, g)) {
		return p.independent(n, in, g)
	}
	switch n.Kind {
	case logical.Conjunction:
		return p.conjunction(n, in, g)
	case logical.Join:
		left := p.plan(n.Children[0], in, g.and(n.Children[1].Mentions))
		g.nestedLoop = true
		return p.plan(n.Children[1], left, g)
	case logical.Union:
		return forkUnion(n, in, func(branch *logical.Node, in stream) stream { return p.plan(branch, in, g) })
	case logical.Table, logical.Given:
		s := in.binds(n.Certain, n.Possible).then(n.Op, n.Size, n.Size)
		s.table, _ = n.Op.(*plan.Table)
		_, s.inBranch = n.Op.(*plan.Input) // it may never end, so nothing may wait for all of it
		return s
	case logical.Graphs:
		return p.graphs(n, in, g)
	case logical.Closure:
		return p.closure(n, in, g)
	case logical.Service:
		return p.service(n, in, g)
	case logical.Lateral:
		s := p.plan(n.Children[0], in, g.and(n.Certain)).binds(n.Certain, n.Possible)
		return s.unordered(n.Op, s.rows*guessedFanout, s.rows*cost.Lateral)
	case logical.Dependent:
		return p.lateral(n, in, g)
	case logical.Modifier:
		return p.modifier(n, g)
	case logical.Optional:
		return p.optional(n, in, g)
	case logical.Minus:
		return p.minus(n, p.plan(n.Children[0], in, g.below(n)), g)
	case logical.Extend:
		return p.bind(n, in, g)
	case logical.Filter:
		return p.joinUnder(n.Children[0], n.Conditions, in, g)
	}
	return p.plan(n.Children[0], in, g)
}

// forkUnion unites what build makes of in, for each branch of a union that has solutions.
func forkUnion(n *logical.Node, in stream, build func(branch *logical.Node, in stream) stream) stream {
	branches := slices.DeleteFunc(slices.Clone(n.Children), func(branch *logical.Node) bool { return branch.Size == 0 })
	all := fork(in, len(branches), func(i int, in stream) stream { return build(branches[i], in) })
	return all.binds(plan.Set{}, n.Possible)
}

// guessedFanout is taken for the rows that each row gives in an operator of which nothing is known.
const guessedFanout = 10

// canStartFrom reports whether running n on each row of in is the same as joining the two.
func canStartFrom(n *logical.Node, in stream, g goal) bool {
	switch n.Kind {
	case logical.Table, logical.Given, logical.Modifier, logical.Substream:
		return false
	case logical.Lateral:
		return !n.Possible.Minus(n.Certain).Meets(in.possible)
	case logical.Minus:
		return !n.Outside().Meets(in.possible) && !n.Children[1].Mentions.Without(n.Var).Meets(g.outer)
	case logical.Optional, logical.Filter, logical.Extend, logical.Dependent:
		return !n.Outside().Minus(g.fixed).Meets(in.possible)
	}
	return true
}

// isBetterAlone reports whether n shares a variable with in that it cannot search for, as when a BIND computes it.
// Starting it from each row would pair that row with all of its solutions, where a hash join pairs those that agree.
func (p *planner) isBetterAlone(n *logical.Node, in stream, g goal) bool {
	return n.Kind != logical.Conjunction && in.rows > 1 && !g.nestedLoop && n.Possible.Meets(in.possible) &&
		p.c.Uses(tuning.ConditionJoins) && !n.Seeks(in.possible) && canRunAlone(n, g)
}

// canRunAlone reports whether n needs nothing from the rows that it is joined with.
func canRunAlone(n *logical.Node, g goal) bool {
	return !g.correlates(n) && !n.Any(func(part *logical.Node) bool { return part.Kind == logical.Service })
}

// graphs binds a variable to the name of each named graph, or checks that it is one.
func (p *planner) graphs(n *logical.Node, in stream, g goal) stream {
	if in.certain.Has(n.Var) {
		return p.apply(in, plan.Matched, p.plan(n.Quads, in.branch(), goal{once: true}), 0)
	}
	g.outer = plan.Set{} // the list of graphs is the same for every solution
	return p.plan(logical.NewDistinct(n.Quads, n.Certain), in, g)
}
