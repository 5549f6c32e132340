package resolve

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/remote"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

// service resolves a SERVICE pattern. Nothing is known of its size, so it is joined last.
func (r *resolver) service(op *algebra.Service) *logical.Node {
	s := &logical.Remote{
		Call:     remote.Call{Pattern: op.Input, Base: r.Base, Allowed: &r.Allowed},
		Endpoint: r.place(op.Name), Silent: op.Silent, Names: algebra.Vars(op.Input), Always: alwaysBound(op.Input),
	}
	s.Slots = r.columns(s.Names)
	n := &logical.Node{Kind: logical.Service, Remote: s, Possible: plan.Set{}.WithSlots(s.Slots...), Size: logical.UnknownSize}
	n.Mentions = plan.Set{}.WithSlots(s.Endpoint)
	return r.inGraph(n.Derive())
}

// alwaysBound returns some of the variables that every solution of op binds.
func alwaysBound(op algebra.Op) []string {
	switch op := op.(type) {
	case *algebra.BGP, *algebra.PathPattern:
		return algebra.Vars(op)
	case *algebra.Join:
		return append(alwaysBound(op.Left), alwaysBound(op.Right)...)
	case *algebra.Union:
		right := alwaysBound(op.Right)
		return slices.DeleteFunc(alwaysBound(op.Left), func(name string) bool { return !slices.Contains(right, name) })
	case *algebra.LeftJoin:
		return alwaysBound(op.Left)
	case *algebra.Minus:
		return alwaysBound(op.Left)
	case *algebra.Filter:
		return alwaysBound(op.Input)
	case *algebra.Extend:
		return alwaysBound(op.Input)
	case *algebra.Graph:
		return alwaysBound(op.Input)
	}
	return nil
}
