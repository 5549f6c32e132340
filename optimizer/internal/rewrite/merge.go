package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/bounds"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// mergeVariables turns an equality between two variables of a conjunction's patterns into one shared variable, so that
// every join algorithm applies. The other variable becomes a copy of it.
func mergeVariables(c *planning.Context, n *logical.Node) *logical.Node {
	if n.Kind != logical.Conjunction {
		return n
	}
	for i, condition := range n.Conditions {
		if !equatesTerms(c, condition, n) {
			continue
		}
		e := condition.Expr
		for side := range 2 {
			kept, replaced := e.Args[side].Var, e.Args[1-side].Var
			if !onlyInPatterns(n, replaced) {
				continue
			}
			merged := logical.NewConjunction(logical.Renamed(n.Patterns, replaced, kept), renamed(without(n.Conditions, i), replaced, kept), n.Children...)
			return logical.NewExtend(mergeVariables(c, merged), replaced, logical.NewCondition(plan.Ref(kept)))
		}
	}
	return n
}

// equatesTerms reports whether a condition holds just where two variables are the same term. sameTerm does, and so does =
// if n binds one side to nothing but IRIs, blank nodes and strings.
func equatesTerms(c *planning.Context, condition *logical.Condition, n *logical.Node) bool {
	e := condition.Expr
	if !logical.IsEquality(e) || !e.Args[0].IsVar() || !e.Args[1].IsVar() || !condition.Plain() || condition.Uses.Len() != 2 {
		return false
	}
	return e.Func != algebra.Equal || condition.Uses.Meets(n.Resources()) ||
		bounds.EqualsOnlyItself(c, n.Patterns, e.Args[0].Var) || bounds.EqualsOnlyItself(c, n.Patterns, e.Args[1].Var)
}

// renamed returns conditions with one variable in the place of another. Those that use it must be plain.
func renamed(conditions []*logical.Condition, from, to plan.Var) []*logical.Condition {
	conditions = slices.Clone(conditions)
	for i, condition := range conditions {
		if condition.Uses.Has(from) {
			conditions[i] = condition.WithExpr(logical.Substitute(condition.Expr, from, plan.Ref(to)))
		}
	}
	return conditions
}

// onlyInPatterns reports whether a variable of a conjunction can be renamed without looking into its children or
// into an EXISTS.
func onlyInPatterns(n *logical.Node, v plan.Var) bool {
	return !slices.ContainsFunc(n.Children, func(child *logical.Node) bool { return child.Mentions.Has(v) }) &&
		!slices.ContainsFunc(n.Conditions, func(c *logical.Condition) bool { return c.Uses.Has(v) && !c.Plain() })
}
