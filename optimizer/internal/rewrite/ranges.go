package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/bounds"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// pushRanges gives the patterns of a conjunction the bounds that its conditions set. The conditions stay.
func pushRanges(c *planning.Context, n *logical.Node) *logical.Node {
	if n.Kind != logical.Conjunction {
		return n
	}
	narrowed := bounds.Narrow(c, n.Patterns, slices.Concat(n.Conditions, overTables(c, n)))
	if slices.Equal(narrowed, n.Patterns) {
		return n
	}
	return logical.NewConjunction(narrowed, n.Conditions, n.Children...)
}

// maxTableRows is the largest table whose rows become bounds. Each costs a few searches while planning.
const maxTableRows = 64

// overTables returns what follows from the conditions between a small table and the rest of a conjunction: that they hold
// for one of its rows. So VALUES ?t { "a" "b" } with STR(?x) = ?t gives STR(?x) = "a" || STR(?x) = "b".
func overTables(c *planning.Context, n *logical.Node) (implied []*logical.Condition) {
	for _, child := range n.Children {
		if child.Kind != logical.Table || child.Size == 0 || child.Size > maxTableRows || !c.Uses(tuning.BoundByTables) {
			continue
		}
		var linked []*plan.Expr
		for _, condition := range n.Conditions {
			if condition.Plain() && condition.Uses.Meets(child.Certain) && condition.Uses.Minus(child.Certain).Len() == 1 {
				linked = append(linked, condition.Expr)
			}
		}
		if linked == nil {
			continue
		}
		rows := make([]*plan.Expr, int(child.Size))
		for row := range rows {
			rows[row] = logical.MapArgs(plan.Call(algebra.And, linked...), func(e *plan.Expr) *plan.Expr { return fold(c, inRow(e, child, row)) })
		}
		implied = append(implied, logical.NewCondition(plan.Call(algebra.Or, rows...)))
	}
	return implied
}
