package physical

import (
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

const (
	// A step is planned for a frontier of a few nodes, and a path is taken to reach no more than so many,
	// since nothing tells how far it will lead.
	frontierRows, mostReached = 16, 1000
)

// closure plans a path with *, + or ?. It starts from whichever end is bound.
func (p *planner) closure(n *logical.Node, in stream, g goal) stream {
	path, step := n.Path, n.Children[0]
	if loose := n.Certain.Intersect(in.possible).Minus(in.certain); !loose.IsEmpty() {
		return splitOn(loose.List()[0], in, func(in stream) stream { return p.closure(n, in, g) })
	}
	read := g.need
	g = g.and(n.Certain)
	var graph plan.Var
	if path.Graphs != nil {
		graph = path.Graphs.Var
		in = p.graphs(path.Graphs, in, g)
	}
	isBound := func(end int) bool { return !path.Ends[end].IsVar() || in.certain.Has(path.Ends[end].Var) }
	// A search from a constant is done once, and serves all rows.
	shares := p.c.Uses(tuning.SharedReach)
	start := 0
	if !isBound(0) && isBound(1) || shares && path.Ends[0].IsVar() && !path.Ends[1].IsVar() {
		start = 1
	}
	from, to := path.Ends[start], path.Ends[1-start]

	// Between two variables, even a path of no steps starts only at a node of the graph.
	isGiven := func(end plan.Slot) bool { return !end.IsVar() || g.outer.Has(end.Var) && in.certain.Has(end.Var) }
	switch {
	case !isBound(start):
		in = p.everyStart(n, from.Var, graph, in, g)
	case path.Reflexive && !isGiven(from) && !isGiven(to):
		nodes := path.Nodes.Transform(func(part *logical.Node) *logical.Node {
			if part.Kind == logical.Union {
				return logical.NewUnion(part.Children...)
			}
			return logical.NewConjunction(logical.Renamed(part.Patterns, path.NodeVar, from.Var), nil)
		})
		in = p.apply(in, plan.Matched, p.plan(nodes, in.branch(), goal{once: true}), 0)
	}

	op := &plan.Closure{
		From: from, To: to, Bound: isBound(1 - start), StepFrom: path.StepEnds[start], StepTo: path.StepEnds[1-start], Graph: graph,
		Reflexive: path.Reflexive, Repeats: path.Repeats, Space: p.Homes[path.StepEnds[0]],
	}
	if g.once && !op.Bound && !read.Has(to.Var) && shares {
		op.Repeats = false // nothing reads where it leads, and it leads somewhere if its first step does
	}
	forward := p.step(step, op.StepFrom, op.StepTo, graph)
	op.Step = forward.node
	if shares && op.Bound {
		op.Back = p.step(step, op.StepTo, op.StepFrom, graph).node
	}
	reach := min(max(step.Size, 1), mostReached)
	rows, searches := in.rows*reach, in.rows
	if op.Bound {
		rows = in.rows / 2
	}
	if !from.IsVar() && graph == 0 {
		searches = 1
	}
	return in.binds(n.Certain, plan.Set{}).then(op, rows, searches*reach*forward.cost/frontierRows+rows*cost.Copy)
}

// everyStart binds the first end of a path to each node at which it can start.
func (p *planner) everyStart(n *logical.Node, end, graph plan.Var, in stream, g goal) stream {
	starts, v := n.Children[0], n.Path.StepEnds[0]
	if n.Path.Reflexive {
		starts, v = n.Path.Nodes, n.Path.NodeVar
	}
	starts = logical.NewDistinct(starts, plan.SetOf(v).WithSlots(plan.Slot{Var: graph}))
	s := p.plan(starts, in, goal{need: g.need.With(v), once: g.once})
	// The two variables have the same IDs, so nothing is converted.
	return s.binds(plan.SetOf(end), plan.Set{}).then(&plan.Extend{Var: end, Expr: plan.Ref(v)}, s.rows, s.rows)
}

// step plans one step of a closure. The node that it starts from is a term, as a constant is.
func (p *planner) step(step *logical.Node, from, to, graph plan.Var) stream {
	outside, start := p.correlated, plan.SetOf(from)
	frontier := stream{rows: frontierRows}.binds(start.WithSlots(plan.Slot{Var: graph}), plan.Set{})
	s := p.plan(step, frontier.branch(), goal{need: plan.SetOf(to), once: true, outer: start, fixed: start})
	p.correlated = outside // a path has no operator to which it matters
	return s
}
