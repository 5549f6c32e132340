package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// inlineValues puts the terms of a table with one row, which is how a query is often given parameters, into the conditions
// of its conjunction. Those then sink, and become bounds, as if they had been written with the constants.
func inlineValues(_ *planning.Context, n *logical.Node) *logical.Node {
	if n.Kind != logical.Conjunction || len(n.Conditions) == 0 {
		return n
	}
	conditions := slices.Clone(n.Conditions)
	for _, child := range n.Children {
		for i, condition := range conditions {
			if child.Kind == logical.Table && child.Size == 1 && condition.Plain() && condition.Uses.Meets(child.Certain) {
				conditions[i] = condition.WithExpr(inRow(condition.Expr, child, 0))
			}
		}
	}
	if slices.Equal(conditions, n.Conditions) {
		return n
	}
	return withConditions(n, conditions)
}

// inRow returns e with the terms of a row in the place of the variables that a table always binds.
func inRow(e *plan.Expr, n *logical.Node, row int) *plan.Expr {
	table := n.Op.(*plan.Table)
	for i, v := range table.Vars {
		if n.Certain.Has(v) {
			e = logical.Substitute(e, v, plan.Const(table.Cols[i][row]))
		}
	}
	return e
}
