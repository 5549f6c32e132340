package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// drivingRatio is how many times smaller than everything else in a conjunction an EXISTS must be to drive it.
const drivingRatio = 8

// driveByExists turns a selective EXISTS into a join with the distinct values that its pattern has for the variables
// which it shares. The join can then start from those few values, instead of testing every row for them.
func driveByExists(c *planning.Context, n *logical.Node) *logical.Node {
	if n.Kind != logical.Conjunction {
		return n
	}
	for i, condition := range n.Conditions {
		test, negated := condition.Exists()
		if test == nil || negated || condition.Volatile {
			continue
		}
		pattern, shared := test.Pattern, condition.Uses
		if shared.IsEmpty() || !shared.Within(pattern.Certain) || !n.Seeks(shared) || !pattern.JoinsOn(shared) || !pattern.Repeatable() {
			continue
		}
		if pattern.Size*drivingRatio <= n.Size || c.Settings.Eager {
			children := append(slices.Clip(n.Children), logical.NewDistinct(pattern, shared))
			return driveByExists(c, logical.NewConjunction(n.Patterns, without(n.Conditions, i), children...))
		}
	}
	return n
}
