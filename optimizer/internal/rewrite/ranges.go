package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/optimizer/internal/bounds"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// pushRanges gives the patterns of a conjunction the bounds that its conditions set. The conditions stay.
func pushRanges(c *planning.Context, n *logical.Node) *logical.Node {
	if n.Kind != logical.Conjunction {
		return n
	}
	narrowed := bounds.Narrow(c, n.Patterns, n.Conditions)
	if slices.Equal(narrowed, n.Patterns) {
		return n
	}
	return logical.NewConjunction(narrowed, n.Conditions, n.Children...)
}
