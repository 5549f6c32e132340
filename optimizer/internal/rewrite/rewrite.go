// Package rewrite reshapes a logical tree into one that means the same and can be planned better.
//
// Each rewrite is a function from a node to a node, in a file of its own, and can be switched off.
// It imports logical, bounds, cost, stats and planning.
package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// pass is one rewrite. It is given every node of the tree, from the leaves up, and returns that node if it has
// nothing to change.
type pass struct {
	name  tuning.Rewrite
	apply func(*planning.Context, *logical.Node) *logical.Node
}

// passes lists the rewrites in the order in which they run. Some come twice, since those between give them new work.
var passes = []pass{
	{tuning.TrimExists, trimExists},
	{tuning.NormalizeConditions, normalize},
	{tuning.HoistOptionals, hoistOptionals},
	{tuning.PushFilters, pushFilters},
	{tuning.InlineValues, inlineValues},
	{tuning.FoldConstants, foldConstants},
	{tuning.NormalizeConditions, normalize},
	{tuning.SimplifyOptionals, simplifyOptionals},
	{tuning.HoistOptionals, hoistOptionals},
	{tuning.DeferCalls, deferPastJoins},
	{tuning.PushFilters, pushFilters},
	{tuning.SplitChoices, splitChoices},
	{tuning.MergeVariables, mergeVariables},
	{tuning.HoistOptionals, hoistOptionals},
	{tuning.PushEqualities, pushEqualities},
	{tuning.PushRanges, pushRanges},
	{tuning.StartPaths, startPaths},
	{tuning.DriveByExists, driveByExists},
	{tuning.DeferCalls, deferPastLimit},
	{tuning.SortWithoutSTR, sortWithoutSTR},
}

// Tree applies the rewrites that are switched on.
func Tree(c *planning.Context, root *logical.Node) *logical.Node {
	for _, p := range passes {
		if c.Uses(p.name) && !c.Failed() {
			root = root.Transform(func(n *logical.Node) *logical.Node { return p.apply(c, n) })
		}
	}
	return root
}

// withConditions returns a copy of n with other conditions.
func withConditions(n *logical.Node, conditions []*logical.Condition) *logical.Node {
	switch n.Kind {
	case logical.Conjunction:
		return logical.NewConjunction(n.Patterns, conditions, n.Children...)
	case logical.Filter:
		return logical.NewFilter(n.Children[0], conditions...)
	}
	changed := *n
	changed.Conditions = conditions
	return changed.Derive()
}

// without returns a list less one item.
func without[T any](items []T, i int) []T { return slices.Delete(slices.Clone(items), i, i+1) }
