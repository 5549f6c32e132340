package optimizer

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/remote"
)

// service is a SERVICE pattern. Nothing is known of its size, so it is joined last.
type service struct {
	call     remote.Call
	endpoint plan.Slot
	silent   bool
	names    []string
	slots    []plan.Slot
	always   []string // the names that the pattern always binds
}

func (r *resolver) service(op *algebra.Service) *node {
	s := &service{
		call:     remote.Call{Pattern: op.Input, Base: r.Base, Allowed: &r.Allowed},
		endpoint: r.place(op.Name), silent: op.Silent, names: algebra.Vars(op.Input), always: alwaysBound(op.Input),
	}
	s.slots = r.columns(s.names)
	n := &node{kind: kindService, service: s, possible: plan.Set{}.WithSlots(s.slots...), size: unknownSize}
	n.mentions = plan.Set{}.WithSlots(s.endpoint)
	return r.inGraph(n.derive())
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

// service sends along the values that in has for the pattern's variables, and compares the others afterwards.
func (p *planner) service(n *node, in stream, g goal) stream {
	s := n.service
	op := &plan.Service{Call: s.call, Endpoint: s.endpoint, Silent: s.silent}
	var compared []plan.Slot
	for i, slot := range s.slots {
		name, known := s.names[i], !slot.IsVar() || in.certain.Has(slot.Var)
		switch {
		case known && slices.Contains(s.always, name):
			op.Call.Given, op.Given = append(op.Call.Given, name), append(op.Given, slot)
		case known || in.possible.Has(slot.Var):
			op.Call.Wanted, op.Out = append(op.Call.Wanted, name), append(op.Out, p.newVar(name+"'"))
			compared = append(compared, slot)
		case g.need.Has(slot.Var):
			op.Call.Wanted, op.Out = append(op.Call.Wanted, name), append(op.Out, slot.Var)
			compared = append(compared, slot)
		}
	}
	// It costs the other side's time, not ours, and more workers would only send more requests at once.
	out := in.binds(plan.Set{}, n.possible).unordered(op, in.rows*10, 0)
	for i, slot := range compared {
		if !slot.IsVar() {
			given := p.newVar("")
			out = unify(p.extend(out, given, plan.Const(slot.ID)), given, op.Out[i])
		} else if slot.Var != op.Out[i] {
			out = unify(out, slot.Var, op.Out[i])
		}
	}
	return out
}
