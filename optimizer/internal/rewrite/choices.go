package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/bounds"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

const (
	// fewestToSplit is the size of a connected join from which a choice in it is split.
	fewestToSplit = 256
	// maxSplitCopies bounds the copies of a join that several choices can make.
	maxSplitCopies = 16
)

// splitChoices turns a conjunction with a choice of equalities, such as ?s = :a || ?o = :a, into a union without
// duplicates that has a branch for each. No index or join serves the choice, but one serves each equality.
func splitChoices(c *planning.Context, n *logical.Node) *logical.Node {
	return splitInto(c, n, maxSplitCopies)
}

func splitInto(c *planning.Context, n *logical.Node, copies int) *logical.Node {
	if n.Kind != logical.Conjunction {
		return n
	}
	for i, condition := range n.Conditions {
		// A choice on one variable is a table or some bounds.
		if condition.Uses.Len() < 2 {
			continue
		}
		cases := condition.Alternatives()
		if cases == nil || len(cases) > copies || !n.Repeatable() || !paysToSplit(c, n, cases) {
			continue
		}
		branches := make([]*logical.Node, len(cases))
		for k, one := range cases {
			branch := withConditions(n, slices.Concat(without(n.Conditions, i), one.Own, one.NotEarlier))
			branches[k] = splitInto(c, branch, copies/len(cases))
		}
		return logical.NewUnion(branches...)
	}
	return n
}

// paysToSplit reports whether every case joins two sides or bounds a pattern, and together they read less than n does.
func paysToSplit(c *planning.Context, n *logical.Node, cases []logical.Case) bool {
	isConnected := len(n.Children) == 0 && len(logical.Components(n.Patterns, plan.Set{})) == 1
	if isConnected && n.Size < fewestToSplit && !c.Settings.Eager {
		return false
	}
	var rows float64
	for _, one := range cases {
		if slices.ContainsFunc(one.Own, equatesVariables) {
			continue
		}
		narrowed := bounds.Narrow(c, n.Patterns, one.Own)
		if slices.Equal(narrowed, n.Patterns) {
			return false
		}
		rows += logical.NewConjunction(narrowed, nil).Size
	}
	return rows < n.Size || !isConnected || c.Settings.Eager
}

func equatesVariables(c *logical.Condition) bool {
	if !logical.IsEquality(c.Expr) {
		return false
	}
	left, right := c.Expr.Args[0].Vars(), c.Expr.Args[1].Vars()
	return !left.IsEmpty() && !right.IsEmpty() && !left.Meets(right)
}
