package optimizer

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// closure plans a path with *, + or ?. It starts from whichever end is bound.
func (p *planner) closure(n *node, in stream, g goal) stream {
	c, step := n.closure, n.children[0]
	if loose := n.certain.Intersect(in.possible).Minus(in.certain); !loose.IsEmpty() {
		return p.splitOn(loose.List()[0], in, func(in stream) stream { return p.closure(n, in, g) })
	}
	g = g.and(n.certain)
	var graph plan.Var
	if c.graphs != nil {
		graph = c.graphs.v
		in = p.graphs(c.graphs, in, g)
	}
	bound := func(end int) bool { return !c.ends[end].IsVar() || in.certain.Has(c.ends[end].Var) }
	start := 0
	if !bound(0) && bound(1) {
		start = 1
	}
	from, to := c.ends[start], c.ends[1-start]

	// Between two variables, even a path of no steps starts only at a node of the graph.
	given := func(end plan.Slot) bool { return !end.IsVar() || g.outer.Has(end.Var) && in.certain.Has(end.Var) }
	switch {
	case !bound(start):
		starts, v := step, c.stepEnds[start]
		if c.reflexive {
			v = p.newVar(".node")
			starts = c.nodes(v)
		}
		starts = distinct(starts, plan.SetOf(v).WithSlots(plan.Slot{Var: graph}))
		in = p.extend(p.plan(starts, in, goal{need: g.need.With(v), once: g.once}), from.Var, plan.Ref(v))
		in = in.binds(plan.SetOf(from.Var), plan.Set{})
	case c.reflexive && !given(from) && !given(to):
		in = p.apply(in, plan.Matched, p.plan(c.nodes(from.Var), in.branch(), goal{once: true}), 0)
	}

	op := &plan.Closure{
		From: from, To: to, Bound: bound(1 - start), StepFrom: c.stepEnds[start], StepTo: c.stepEnds[1-start], Graph: graph,
		Reflexive: c.reflexive, Repeats: c.repeats,
	}
	// A step is planned for a frontier of a few nodes, since nothing tells how far the path will reach.
	frontier := stream{rows: 16}.binds(plan.SetOf(op.StepFrom).WithSlots(plan.Slot{Var: graph}), plan.Set{})
	s := p.planStep(step, frontier.branch(), op)
	op.Step = s.node
	reach := min(max(step.size, 1), 1000)
	rows := in.rows * reach
	if op.Bound {
		rows = in.rows / 2
	}
	return in.binds(n.certain, plan.Set{}).then(op, rows, in.rows*reach*s.cost/frontier.rows)
}

// planStep plans the step of a closure. The node that it starts from is a term, as a constant is.
func (p *planner) planStep(step *node, in stream, op *plan.Closure) stream {
	outside, start := p.correlated, plan.SetOf(op.StepFrom)
	s := p.plan(step, in, goal{need: plan.SetOf(op.StepTo), once: true, outer: start, fixed: start})
	p.correlated = outside // a path has no operator to which it matters
	return s
}

// splitOn plans separately for the rows that bind a variable and for those that do not.
func (p *planner) splitOn(v plan.Var, in stream, build func(stream) stream) stream {
	isBound := plan.Call("BOUND", plan.Ref(v))
	tests := []*plan.Expr{isBound, plan.Call(algebra.Not, isBound)}
	return fork(in, len(tests), func(i int, s stream) stream {
		if s = s.then(&plan.Filter{Expr: tests[i]}, s.rows/2, s.rows*costCopy); i == 0 {
			s.certain = s.certain.With(v)
		} else {
			s.possible = s.possible.Without(v)
		}
		return build(s)
	})
}
