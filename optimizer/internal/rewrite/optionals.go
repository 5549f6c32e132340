package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// simplifyOptionals looks at a filter on a variable that only the right side of an OPTIONAL binds. If the filter
// needs it bound, the OPTIONAL is a join. If the filter is !BOUND, it is an anti-join, which stops at the first match.
func simplifyOptionals(c *planning.Context, n *logical.Node) *logical.Node {
	if n.Kind != logical.Filter || n.Children[0].Kind != logical.Optional {
		return n
	}
	optional := n.Children[0]
	left, right := optional.Children[0], optional.Children[1]
	if optional.Unmatched || optional.IsVolatile() || n.IsVolatile() {
		return n
	}
	for i, condition := range n.Conditions {
		// These are bound if and only if there was a match.
		witnesses := right.Certain.Minus(left.Possible).Minus(condition.Outer)
		e := condition.Expr
		if needsBound(e, witnesses) {
			return logical.NewFilter(logical.NewJoin(left, right), slices.Concat(optional.Conditions, n.Conditions)...)
		}
		if e.Func == algebra.Not && e.Args[0].Func == "BOUND" && witnesses.Has(e.Args[0].Args[0].Var) {
			antiJoin := *optional
			antiJoin.Unmatched = true
			return simplifyOptionals(c, logical.NewFilter(&antiJoin, without(n.Conditions, i)...))
		}
	}
	return n
}

// needsBound reports whether a condition can be true only if one of some variables is bound.
func needsBound(e *plan.Expr, vars plan.Set) bool {
	needs := func(arg *plan.Expr) bool { return needsBound(arg, vars) }
	switch e.Func {
	case algebra.And:
		return slices.ContainsFunc(e.Args, needs)
	case algebra.Or:
		return !slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return !needs(arg) })
	case "BOUND", algebra.In:
		return failsWithout(e.Args[0], vars)
	}
	return failsWithout(e, vars)
}

// failsWithout reports whether an expression is an error when some variables are all unbound.
func failsWithout(e *plan.Expr, vars plan.Set) bool {
	switch e.Func {
	case "":
		return e.IsVar() && vars.Has(e.Var)
	case algebra.And, algebra.Or, algebra.In, algebra.NotIn, "BOUND", "COALESCE":
		return false
	case "IF":
		return failsWithout(e.Args[0], vars)
	}
	return slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return failsWithout(arg, vars) })
}
