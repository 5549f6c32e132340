package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// startPaths gives a path between two variables somewhere to start, if conditions leave few nodes for one of its ends.
// It joins the path with those nodes, which the index finds among the ends of its step. The conditions stay.
func startPaths(c *planning.Context, n *logical.Node) *logical.Node {
	if n.Kind != logical.Conjunction || len(n.Conditions) == 0 {
		return n
	}
	children := slices.Clip(n.Children)
	for _, child := range n.Children {
		if child.Kind != logical.Closure || !child.Path.Ends[0].IsVar() || !child.Path.Ends[1].IsVar() {
			continue
		}
		for end := range child.Path.Ends {
			if nodes := nodesAt(c, child, end, n.Conditions); nodes != nil {
				children = append(children, nodes)
			}
		}
	}
	if len(children) == len(n.Children) {
		return n
	}
	return n.With(children...)
}

// nodesAt returns the nodes that conditions allow at one end of a path, or nil unless those are few.
func nodesAt(c *planning.Context, closure *logical.Node, end int, conditions []*logical.Condition) *logical.Node {
	path := closure.Path
	all, node, v := closure.Children[0], path.StepEnds[end], path.Ends[end].Var
	if path.Reflexive {
		all, node = path.Nodes, path.NodeVar
	}
	some := all
	for _, condition := range conditions {
		// Inside EXISTS, a path of no steps also starts at a tested term that is no node.
		startsAnywhere := path.Reflexive && condition.Outer.Meets(closure.Certain)
		if condition.Plain() && condition.Uses.Within(plan.SetOf(v)) && !startsAnywhere {
			some = pusher{c}.apply(logical.NewCondition(logical.Substitute(condition.Expr, v, plan.Ref(node))), some)
		}
	}
	some = some.Transform(func(n *logical.Node) *logical.Node { return pushRanges(c, n) })
	if some == all || some.Size*drivingRatio > all.Size && !c.Settings.Eager {
		return nil
	}
	return logical.NewDistinct(logical.NewExtend(some, v, logical.NewCondition(plan.Ref(node))), plan.SetOf(v))
}
