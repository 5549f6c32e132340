package physical

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

// OPTIONAL, MINUS and EXISTS are all one operator, plan.Apply, with a branch of ordinary joins.

// leastUnmatched is the share of rows that an anti-join is taken to keep, however many matches there are.
const leastUnmatched = 0.25

// apply ends a branch on in.
func (p *planner) apply(in stream, kind plan.ApplyKind, branch stream, mark plan.Var) stream {
	op := &plan.Apply{Kind: kind, Branch: branch.node, Row: p.c.NewVar(".row"), Mark: mark}
	total := branch.cost + (in.rows+branch.rows)*cost.Copy
	switch kind {
	case plan.Optional:
		in.origin = branch.origin
		return in.binds(plan.Set{}, branch.possible).unordered(op, max(in.rows, branch.rows), total)
	case plan.Matched:
		return in.then(op, min(in.rows, branch.rows), total)
	case plan.Unmatched:
		return in.then(op, max(in.rows-branch.rows, in.rows*leastUnmatched), total)
	}
	return in.binds(plan.SetOf(mark), plan.Set{}).then(op, in.rows, total)
}

func (p *planner) optional(n *logical.Node, in stream, g goal) stream {
	left, right := n.Children[0], n.Children[1]
	// A right side that binds nothing which is read can only repeat rows.
	addsNothing := !right.Possible.Minus(left.Certain).Meets(g.need)
	if g.once && addsNothing && !n.Unmatched && p.c.Uses(tuning.SimplifyOptionals) && n.Repeatable() {
		return p.plan(left, in, g).binds(plan.Set{}, n.Possible)
	}
	s := p.plan(left, in, g.below(n))
	g.binds = nil
	if n.Unmatched {
		matches := p.joinUnder(right, n.Conditions, s.branch(), goal{once: true, outer: g.outer, fixed: g.fixed})
		return p.apply(s, plan.Unmatched, matches, 0)
	}
	return p.apply(s, plan.Optional, p.joinUnder(right, n.Conditions, s.branch(), g), 0)
}

func (p *planner) minus(n *logical.Node, left stream, g goal) stream {
	right := n.Children[1]
	shared := n.Children[0].Possible.Intersect(right.Possible).Without(n.Var)
	if shared.IsEmpty() || right.Size == 0 {
		return left
	}
	// With a variable that both sides always bind, every compatible pair shares one, and MINUS is an anti-join.
	if shared.Intersect(n.Children[0].Certain).Meets(right.Certain) {
		return p.apply(left, plan.Unmatched, p.plan(right, left.branch(), goal{once: true}), 0)
	}
	build := p.plan(right, unit(), goal{need: shared.WithSlots(plan.Slot{Var: n.Var}), once: true})
	build.certain = right.Certain.Intersect(plan.SetOf(n.Var))
	build.possible = shared.Union(build.certain)
	matches, op := p.hashJoin(left.branch(), build, goal{once: g.once})
	op.Overlap = true
	return p.apply(left, plan.Unmatched, matches, 0)
}

// exists returns a branch on in that has a row for each row with which a pattern matches.
func (p *planner) exists(in stream, test *logical.Test) stream {
	tested := plan.SetOf(test.PerRow.In...)
	outside := p.correlated
	defer func() { p.correlated = outside }()
	p.correlated = false

	// A filter on the whole pattern sees the tested solution in any case, also where that is partly unbound.
	pattern, last := test.Pattern, []*logical.Condition(nil)
	if pattern.Kind == logical.Filter {
		pattern, last = pattern.Children[0], pattern.Conditions
	}
	s := p.joinUnder(pattern, last, in.branch(), goal{once: true, outer: tested, fixed: tested.Intersect(in.certain)})
	if !p.correlated {
		return s
	}
	s, perRow := in.branch(), *test.PerRow
	perRow.In = slices.Clone(perRow.In)
	for i, v := range perRow.In {
		s, perRow.In[i] = p.converted(s, v, plan.Global)
	}
	return s.unordered(&perRow, in.rows/2, in.rows*cost.Lateral)
}
