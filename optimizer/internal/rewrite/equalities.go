package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// pushEqualities turns a condition that lets a variable be one of a few terms into a table of them,
// which the index is then searched for.
func pushEqualities(_ *planning.Context, n *logical.Node) *logical.Node {
	if n.Kind != logical.Conjunction || len(n.Conditions) == 0 {
		return n
	}
	children := slices.Clip(n.Children)
	var kept []*logical.Condition
	for _, condition := range n.Conditions {
		var choice choices
		if !condition.Plain() || !choice.add(condition.Expr) || !n.Seeks(plan.SetOf(choice.v)) {
			kept = append(kept, condition)
			continue
		}
		slices.Sort(choice.terms)
		children = append(children, logical.NewTerms(choice.v, slices.Compact(choice.terms)...))
	}
	if len(kept) == len(n.Conditions) {
		return n
	}
	return logical.NewConjunction(n.Patterns, kept, children...)
}

// choices is the terms of which a variable must be one.
type choices struct {
	v     plan.Var
	terms []plan.ID
}

// add reports whether an expression is true for just some terms, and adds those.
func (c *choices) add(e *plan.Expr) bool {
	switch e.Func {
	case algebra.Or:
		return !slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return !c.add(arg) })
	case algebra.Equal, "SAMETERM":
		return c.allow(e.Func, e.Args[0], e.Args[1]) || c.allow(e.Func, e.Args[1], e.Args[0])
	case algebra.In:
		return len(e.Args) > 1 && !slices.ContainsFunc(e.Args[1:], func(arg *plan.Expr) bool { return !c.allow(algebra.Equal, e.Args[0], arg) })
	}
	return false
}

func (c *choices) allow(test algebra.Func, variable, constant *plan.Expr) bool {
	byValue := test == algebra.Equal && !logical.EqualsOnlyItself(constant.ID)
	if !variable.IsVar() || c.v != 0 && c.v != variable.Var || constant.ID == 0 || byValue {
		return false
	}
	c.v, c.terms = variable.Var, append(c.terms, constant.ID)
	return true
}
