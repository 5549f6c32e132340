package physical

import (
	"cmp"
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

// costOfCostlyBind is what a row is taken to cost in a function that decodes its arguments, whose results are remembered.
const costOfCostlyBind = 20

// bind plans a BIND.
func (p *planner) bind(n *logical.Node, in stream, g goal) stream {
	input, value := n.Children[0], n.Conditions[0]
	isNew := !in.possible.Has(n.Var) && !input.Mentions.Has(n.Var)
	if isNew && value.Plain() && !g.need.Has(n.Var) && p.c.Uses(tuning.Multiplicities) {
		return p.plan(input, in, g).binds(n.Certain, n.Possible) // nothing reads it
	}
	if in.certain.Has(n.Var) && p.c.Uses(tuning.InlineBinds) {
		// The variable has its value already. So a constant can be tested first, and a copy can be searched for.
		switch source := value.Expr; {
		case source.ID != 0:
			return p.plan(input, p.extend(in, n.Var, source), g)
		case source.IsVar() && input.Certain.Has(source.Var) && !in.possible.Has(source.Var) && p.Homes[source.Var] == 0:
			in = p.extend(in, source.Var, plan.Ref(n.Var)).binds(plan.SetOf(source.Var), plan.Set{})
			return p.plan(input, in, g.and(plan.SetOf(source.Var)))
		}
	}
	below := g.below(n).and(plan.SetOf(n.Var)) // if it is bound already, the two values must agree
	mayRunEarly := isNew && value.Plain() && value.Expr.Func != "" && value.Uses.Within(input.Certain) && p.c.Uses(tuning.EarlyExpressions)
	if mayRunEarly {
		below.binds = append(slices.Clip(g.binds), n)
		if cost.Expr(value.Expr) >= cost.Decode {
			below.rowCost += costOfCostlyBind
		}
	}
	s := p.plan(input, in, below)
	if !mayRunEarly || !s.computed.Has(n.Var) {
		s = p.extend(p.prepare(s, value), n.Var, value.Expr)
	}
	return s.binds(n.Certain, plan.Set{})
}

// extend binds v to a value, or checks that it agrees with the value if it may be bound already.
func (p *planner) extend(s stream, v plan.Var, value *plan.Expr) stream {
	if s.possible.Has(v) {
		computed := p.c.NewVar(p.c.Name(v) + "'")
		return unify(p.extend(s, computed, value), v, computed)
	}
	op := &plan.Extend{Var: v, Expr: p.withHomes(value, plan.Global)}
	return s.binds(plan.Set{}, plan.SetOf(v)).then(op, s.rows, s.rows*cost.Expr(value))
}

func unify(s stream, v, with plan.Var) stream {
	return s.then(&plan.Unify{Var: v, With: with}, s.rows, s.rows*cost.Copy)
}

// prepare adds the columns that a condition reads.
func (p *planner) prepare(s stream, c *logical.Condition) stream {
	if c.Volatile {
		s = s.then(&plan.Expand{}, s.rows, s.rows*cost.Copy)
	}
	for _, test := range c.Tests {
		s = p.apply(s, plan.Marked, p.exists(s, test), test.Mark)
	}
	return s
}

func (p *planner) filter(s stream, conditions []*logical.Condition) stream {
	for _, c := range conditions {
		switch test, negated := c.Exists(); {
		case test != nil && negated:
			s = p.apply(s, plan.Unmatched, p.exists(s, test), 0)
		case test != nil:
			s = p.apply(s, plan.Matched, p.exists(s, test), 0)
		default:
			s = p.prepare(s, c)
			s = s.then(&plan.Filter{Expr: p.withHomes(c.Expr, plan.Readable)}, s.rows*cost.FilterSelectivity, s.rows*cost.Expr(c.Expr))
		}
	}
	return s
}

// takeReady removes from pending the conditions whose variables are all bound. The cheap ones come first,
// and spare the others work.
func takeReady(pending *[]*logical.Condition, bound plan.Set) (ready []*logical.Condition) {
	var left []*logical.Condition
	for _, c := range *pending {
		if c.Uses.Within(bound) {
			ready = append(ready, c)
		} else {
			left = append(left, c)
		}
	}
	*pending = left
	slices.SortStableFunc(ready, func(a, b *logical.Condition) int { return cmp.Compare(cost.Condition(a), cost.Condition(b)) })
	return ready
}
