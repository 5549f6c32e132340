package physical

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

// modifier plans an operator that sees all the rows of its input.
func (p *planner) modifier(n *logical.Node, g goal) stream {
	input := n.Children[0]
	var s stream
	switch op := n.Op.(type) {
	case *plan.Distinct:
		s = p.distinct(input, op, g)
	case *plan.Slice:
		s = p.slice(input, op, g)
	case *plan.Sort:
		s = p.sort(input, *op, g)
	case *plan.Template:
		s = p.template(input, *op)
	case *plan.Group:
		s = p.group(n)
	}
	s.certain, s.possible, s.computed = n.Certain, n.Possible, plan.Set{}
	return s
}

// distinct plans DISTINCT. Many rows in the order of one of its variables are grouped instead, which needs no table
// of all that have been seen.
func (p *planner) distinct(input *logical.Node, op *plan.Distinct, g goal) stream {
	vars := plan.SetOf(op.Vars...)
	below, mayStream := goal{need: vars, once: true}, !op.Ordered && g.limit == 0
	if mayStream {
		below.groupedBy = p.keysWithManyValues(input, vars)
	}
	s := p.plan(input, unit(), below)
	rows := s.origin.Combinations(p.c, vars, s.rows)
	if mayStream && p.streamsGroups(s, vars, rows) {
		return s.unordered(&plan.Group{Keys: op.Vars, Clustered: true}, rows, s.rows*cost.Group)
	}
	return s.then(op, rows, s.rows*cost.Group)
}

func (p *planner) slice(input *logical.Node, op *plan.Slice, g goal) stream {
	below := goal{need: g.need, once: op.Offset == 0 && op.Limit == 1}
	if op.Limit >= 0 {
		below.limit = float64(op.Offset) + float64(op.Limit)
	}
	s := p.plan(input, unit(), below)
	s = s.then(&plan.Expand{}, s.rows, 0)
	if below.limit > 0 && below.limit < s.rows {
		s.rows = below.limit
	}
	return s.then(op, s.rows, 0)
}

func (p *planner) sort(input *logical.Node, op plan.Sort, g goal) stream {
	for _, key := range op.Keys {
		g.need = g.need.With(key.Var)
	}
	s := p.planEnds(input, goal{need: g.need}, endsOfSort(&op))
	op.Keys = slices.Clone(op.Keys)
	for i, key := range op.Keys {
		s, op.Keys[i].Var = p.converted(s, key.Var, plan.Readable)
	}
	return s.unordered(&op, s.rows, s.rows*cost.Sort)
}

func (p *planner) template(input *logical.Node, op plan.Template) stream {
	var need plan.Set
	for _, quad := range op.Quads {
		need = need.WithSlots(quad[:]...)
	}
	s := p.plan(input, unit(), goal{need: need, once: true})
	op.Quads = slices.Clone(op.Quads)
	for v := range need.All() {
		var global plan.Var
		s, global = p.converted(s, v, plan.Global)
		for i := 0; global != v && i < len(op.Quads); i++ {
			for position, slot := range op.Quads[i] {
				if slot.Var == v {
					op.Quads[i][position].Var = global
				}
			}
		}
	}
	return s.unordered(&op, s.rows*float64(len(op.Quads)), s.rows*cost.Copy)
}
