package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// mergeVariables turns an equality between two variables of a conjunction's patterns into one shared variable, so that
// every join algorithm applies. The other variable becomes a copy of it.
//
// That needs an equality of terms. sameTerm is one, and so is = if one side cannot be a literal.
func mergeVariables(c *planning.Context, n *logical.Node) *logical.Node {
	if n.Kind != logical.Conjunction {
		return n
	}
	for i, condition := range n.Conditions {
		e := condition.Expr
		if !logical.IsEquality(e) || !e.Args[0].IsVar() || !e.Args[1].IsVar() || !condition.Plain() || condition.Uses.Len() != 2 {
			continue
		}
		if e.Func == algebra.Equal && !condition.Uses.Meets(n.Resources()) {
			continue
		}
		for side := range 2 {
			kept, replaced := e.Args[side].Var, e.Args[1-side].Var
			if !onlyInPatterns(n, replaced) {
				continue
			}
			conditions := without(n.Conditions, i)
			for k, other := range conditions {
				if other.Uses.Has(replaced) {
					conditions[k] = other.WithExpr(logical.Substitute(other.Expr, replaced, plan.Ref(kept)))
				}
			}
			merged := logical.NewConjunction(logical.Renamed(n.Patterns, replaced, kept), conditions, n.Children...)
			return logical.NewExtend(mergeVariables(c, merged), replaced, logical.NewCondition(plan.Ref(kept)))
		}
	}
	return n
}

// onlyInPatterns reports whether a variable of a conjunction can be renamed without looking into its children or
// into an EXISTS.
func onlyInPatterns(n *logical.Node, v plan.Var) bool {
	return !slices.ContainsFunc(n.Children, func(child *logical.Node) bool { return child.Mentions.Has(v) }) &&
		!slices.ContainsFunc(n.Conditions, func(c *logical.Condition) bool { return c.Uses.Has(v) && !c.Plain() })
}
