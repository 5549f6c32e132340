package optimizer

import (
	"math"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// modifier plans an operator that sees all the rows of its input.
func (p *planner) modifier(n *node, g goal) stream {
	input := n.children[0]
	var s stream
	switch op := n.op.(type) {
	case *plan.Distinct:
		s = p.plan(input, unit(), goal{need: plan.SetOf(op.Vars...), once: true})
		s = s.then(op, math.Pow(s.rows, 0.9), s.rows*costGroup)
	case *plan.Slice:
		below := goal{need: g.need, once: op.Offset == 0 && op.Limit == 1}
		if op.Limit >= 0 {
			below.limit = float64(op.Offset) + float64(op.Limit)
		}
		s = p.plan(input, unit(), below)
		s = s.then(&plan.Expand{}, s.rows, 0)
		if below.limit > 0 && below.limit < s.rows {
			s.rows = below.limit
		}
		s = s.then(op, s.rows, 0)
	case *plan.Sort:
		for _, key := range op.Keys {
			g.need = g.need.With(key.Var)
		}
		s = p.plan(input, unit(), goal{need: g.need})
		s = s.unordered(op, s.rows, s.rows*costSort)
	case *plan.Template:
		var need plan.Set
		for _, quad := range op.Quads {
			need = need.WithSlots(quad[:]...)
		}
		s = p.plan(input, unit(), goal{need: need, once: true})
		s = s.unordered(op, s.rows*float64(len(op.Quads)), s.rows*costCopy)
	case *plan.Group:
		s = p.group(n, op)
	}
	s.certain, s.possible = n.certain, n.possible
	return s
}

func (p *planner) group(n *node, op *plan.Group) stream {
	below, cost := goal{need: uses(n.conditions).With(op.Keys...), once: !n.hasFixedCondition()}, 0.0
	if len(op.Keys) > 0 {
		cost = costGroup
	}
	for _, a := range op.Aggregates {
		below.need = below.need.With(a.Over...)
		below.once = below.once && (a.Distinct || a.Func == algebra.Min || a.Func == algebra.Max || a.Func == algebra.Sample)
		if a.Func == algebra.GroupConcat {
			cost += costDecode
		}
		if cost += costOf(a.Expr); a.Distinct {
			cost += costGroup
		}
	}
	s := p.plan(n.children[0], unit(), below)
	for _, c := range n.conditions {
		s = p.prepare(s, c)
	}
	rows := 1.0
	if len(op.Keys) > 0 {
		rows = math.Pow(s.rows, 0.75)
	}
	return s.unordered(op, rows, s.rows*cost)
}
