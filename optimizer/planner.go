package optimizer

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// planner turns a logical tree into plan nodes.
type planner struct {
	*query
	readOnly plan.Set // the variables that are decoded and never compared
	// correlated is set when a part of an EXISTS would have to run by itself, and so would not see
	// the solution that is being tested.
	correlated bool
}

// plan returns the join of in with n. Wherever that keeps its meaning, n starts from the rows of in,
// so that it reads only what can match them.
func (p *planner) plan(n *node, in stream, g goal) stream {
	if n.size == 0 || p.failed() {
		return in.empty().binds(n.certain, n.possible)
	}
	if in.node != nil && !startsFrom(n, in, g) {
		return p.independent(n, in, g)
	}
	switch n.kind {
	case kindConjunction:
		return p.conjunction(n, in, g)
	case kindJoin:
		left := p.plan(n.children[0], in, g.and(n.children[1].mentions))
		g.nestedLoop = true
		return p.plan(n.children[1], left, g)
	case kindUnion:
		return fork(in, len(n.children), func(i int, in stream) stream { return p.plan(n.children[i], in, g) })
	case kindTable:
		s := in.binds(n.certain, n.possible).then(n.op, n.size, n.size)
		s.table = n.op.(*plan.Table)
		return s
	case kindGraphs:
		return p.graphs(n, in, g)
	case kindClosure:
		return p.closure(n, in, g)
	case kindService:
		return p.service(n, in, g)
	case kindLateral:
		s := p.plan(n.children[0], in, g.and(n.certain)).binds(n.certain, n.possible)
		return s.unordered(n.op, s.rows*10, s.rows*costLateral)
	case kindModifier:
		return p.modifier(n, g)
	case kindSubstream:
		return p.plan(n.children[0], in, g)
	}

	below := g.and(n.reads())
	below.once = g.once && !n.hasFixedCondition()
	if n.kind == kindExtend {
		below = below.and(plan.SetOf(n.v)) // if it is bound already, the two values must agree
	}
	s := p.plan(n.children[0], in, below)
	switch n.kind {
	case kindOptional:
		right := p.plan(n.children[1], s.branch(), g.and(uses(n.conditions)))
		return p.apply(s, plan.Optional, p.filter(right, n.conditions), 0)
	case kindMinus:
		return p.minus(n, s, g)
	case kindExtend:
		s = p.extend(p.prepare(s, n.conditions[0]), n.v, n.conditions[0].expr)
		return s.binds(n.certain, plan.Set{})
	}
	return p.filter(s, n.conditions)
}

// startsFrom reports whether running n on each row of in is the same as joining the two.
func startsFrom(n *node, in stream, g goal) bool {
	switch n.kind {
	case kindTable, kindModifier, kindSubstream:
		return false
	case kindLateral:
		return !n.possible.Minus(n.certain).Meets(in.possible)
	case kindMinus:
		return !n.outside().Meets(in.possible) && !n.children[1].mentions.Without(n.v).Meets(g.outer)
	case kindOptional, kindFilter, kindExtend:
		return !n.outside().Minus(g.fixed).Meets(in.possible)
	}
	return true
}

// independent evaluates n by itself and hash-joins it with in.
func (p *planner) independent(n *node, in stream, g goal) stream {
	if n.kind != kindTable && n.mentions.Meets(g.outer) {
		p.correlated = true
	}
	own := p.plan(n, unit(), goal{need: g.need.Union(in.possible).Intersect(n.possible), once: g.once})
	own.certain, own.possible = n.certain, n.possible
	if !in.inBranch && in.rows < own.rows/2 {
		in, own = own, in
	}
	return p.hashJoin(in, own, g, false)
}

func (p *planner) hashJoin(probe, build stream, g goal, overlap bool) stream {
	shared, keys := probe.possible.Intersect(build.possible), probe.certain.Intersect(build.certain)
	op := &plan.HashJoin{
		Build: build.node, Keys: keys.List(), Loose: shared.Minus(keys).List(),
		Adds: build.possible.Minus(shared).Intersect(g.need).List(), Overlap: overlap, Once: g.once,
	}
	rows := max(probe.rows, build.rows)
	if shared.IsEmpty() {
		rows = probe.rows * build.rows
	}
	cost := build.cost + build.rows*costBuild + probe.rows*costProbe + rows*costCopy
	return probe.binds(build.certain, build.possible).then(op, rows, cost)
}

func (p *planner) minus(n *node, left stream, g goal) stream {
	right := n.children[1]
	shared := n.children[0].possible.Intersect(right.possible).Without(n.v)
	if shared.IsEmpty() || right.size == 0 {
		return left
	}
	// With a variable that both sides always bind, every compatible pair shares one, and MINUS is an anti-join.
	if shared.Intersect(n.children[0].certain).Meets(right.certain) {
		return p.apply(left, plan.Unmatched, p.plan(right, left.branch(), goal{once: true}), 0)
	}
	build := p.plan(right, unit(), goal{need: shared.WithSlots(plan.Slot{Var: n.v}), once: true})
	build.certain, build.possible = right.certain.Intersect(plan.SetOf(n.v)), shared.Union(right.certain.Intersect(plan.SetOf(n.v)))
	return p.apply(left, plan.Unmatched, p.hashJoin(left.branch(), build, goal{once: g.once}, true), 0)
}

// extend binds v to a value, or checks that it agrees with the value if it may be bound already.
func (p *planner) extend(s stream, v plan.Var, value *plan.Expr) stream {
	if !s.possible.Has(v) {
		return s.binds(plan.Set{}, plan.SetOf(v)).then(&plan.Extend{Var: v, Expr: value}, s.rows, s.rows*costOf(value))
	}
	computed := p.newVar(p.names[v] + "'")
	return unify(p.extend(s, computed, value), v, computed)
}

func unify(s stream, v, with plan.Var) stream {
	return s.then(&plan.Unify{Var: v, With: with}, s.rows, s.rows*costCopy)
}

// prepare adds the columns that a condition reads.
func (p *planner) prepare(s stream, c *condition) stream {
	if c.fixed {
		s = s.then(&plan.Expand{}, s.rows, s.rows*costCopy)
	}
	for _, test := range c.tests {
		s = p.apply(s, plan.Marked, p.exists(s, test), test.mark)
	}
	return s
}

func (p *planner) filter(s stream, conditions []*condition) stream {
	for _, c := range conditions {
		if len(c.tests) == 1 {
			test, e, kind := c.tests[0], c.expr, plan.Matched
			if e.Func == algebra.Not {
				e, kind = e.Args[0], plan.Unmatched
			}
			if e.Var == test.mark {
				s = p.apply(s, kind, p.exists(s, test), 0)
				continue
			}
		}
		s = p.prepare(s, c)
		s = s.then(&plan.Filter{Expr: c.expr}, s.rows*filterSelectivity, s.rows*costOf(c.expr))
	}
	return s
}

// exists returns a branch on in that has a row for each row with which a pattern matches.
func (p *planner) exists(in stream, test *existence) stream {
	tested := plan.SetOf(test.perRow.In...)
	g := goal{once: true, outer: tested, fixed: tested.Intersect(in.certain)}
	outside := p.correlated
	defer func() { p.correlated = outside }()
	p.correlated = false

	// A filter on the whole pattern sees the tested solution in any case, also where that is partly unbound.
	pattern, last := test.pattern, []*condition(nil)
	if pattern.kind == kindFilter {
		pattern, last = pattern.children[0], pattern.conditions
	}
	if s := p.filter(p.plan(pattern, in.branch(), g.and(uses(last))), last); !p.correlated {
		return s
	}
	return in.branch().unordered(test.perRow, in.rows/2, in.rows*costLateral)
}

// graphs binds a variable to the name of each named graph, or checks that it is one.
func (p *planner) graphs(n *node, in stream, g goal) stream {
	r := resolver{query: p.query, view: &view{named: n.parts}, graph: plan.Slot{Var: n.v}}
	quads := r.triple(r.hidden(".subject"), r.hidden(".predicate"), r.hidden(".object"))
	if in.certain.Has(n.v) {
		return p.apply(in, plan.Matched, p.plan(quads, in.branch(), goal{once: true}), 0)
	}
	g.outer = plan.Set{} // the list of graphs is the same for every solution
	return p.plan(distinct(quads, n.certain), in, g)
}

// onlyDecoded returns the variables of a whole query that nothing compares once its patterns are joined.
func onlyDecoded(root *node) plan.Set {
	if _, ok := root.op.(*plan.Slice); ok {
		root = root.children[0]
	}
	if root.kind != kindConjunction || len(root.children) > 0 ||
		slices.ContainsFunc(root.patterns, func(p *pattern) bool { return !p.simple() }) {
		return plan.Set{}
	}
	return root.certain.Minus(uses(root.conditions))
}
