package rewrite

import (
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// trimExists drops the ORDER BY, DISTINCT and LIMIT at the top of an EXISTS, since they cannot change whether it has
// a solution. With a LIMIT it would have to be planned again for each row.
func trimExists(_ *planning.Context, n *logical.Node) *logical.Node {
	for _, condition := range n.Conditions {
		for _, test := range condition.Tests {
			for keepsASolution(test.Pattern) {
				test.Pattern = test.Pattern.Children[0]
			}
		}
	}
	return n
}

// keepsASolution reports whether n is a modifier that has a solution just if its input has one.
func keepsASolution(n *logical.Node) bool {
	switch op := n.Op.(type) {
	case *plan.Slice:
		return op.Offset == 0 && op.Limit != 0
	case *plan.Sort, *plan.Distinct:
		return true
	}
	return false
}
