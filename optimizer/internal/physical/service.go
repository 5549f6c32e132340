package physical

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

// service sends along the values that in has for the pattern's variables, and compares the others afterwards.
func (p *planner) service(n *logical.Node, in stream, g goal) stream {
	s := n.Remote
	op := &plan.Service{Call: s.Call, Endpoint: s.Endpoint, Silent: s.Silent}
	var compared []plan.Slot
	for i, slot := range s.Slots {
		name, known := s.Names[i], !slot.IsVar() || in.certain.Has(slot.Var)
		switch {
		case known && slices.Contains(s.Always, name):
			op.Call.Given, op.Given = append(op.Call.Given, name), append(op.Given, slot)
		case known || in.possible.Has(slot.Var):
			op.Call.Wanted, op.Out = append(op.Call.Wanted, name), append(op.Out, p.c.NewVar(name+"'"))
			compared = append(compared, slot)
		case g.need.Has(slot.Var):
			op.Call.Wanted, op.Out = append(op.Call.Wanted, name), append(op.Out, slot.Var)
			compared = append(compared, slot)
		}
	}
	// It costs the other side's time, not ours, and more workers would only send more requests at once.
	out := in.binds(plan.Set{}, n.Possible).unordered(op, in.rows*guessedFanout, 0)
	for i, slot := range compared {
		if !slot.IsVar() {
			given := p.c.NewVar("")
			out = unify(p.extend(out, given, plan.Const(slot.ID)), given, op.Out[i])
		} else if slot.Var != op.Out[i] {
			out = unify(out, slot.Var, op.Out[i])
		}
	}
	return out
}
