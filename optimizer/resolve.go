package optimizer

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

// maxDepth stops an algebra that a program built with a cycle. Parsed queries stay far below it.
const maxDepth = 20_000

// resolver turns algebra into a logical tree. It is copied to enter a scope or a graph.
type resolver struct {
	*query
	*plan.Request
	scope *scope
	view  *view
	graph plan.Slot // the active graph; the zero Slot is the default graph
	outer plan.Set  // inside EXISTS: the variables of the tested solution, which are visible throughout
	depth int
}

// invalid reports a malformed algebra, and returns a stand-in.
func (r *resolver) invalid(format string, args ...any) *node {
	r.fail(fault.Invalid(format, args...))
	return newEmpty()
}

// enter reports whether it is safe to go one level down. The caller must leave.
func (r *resolver) enter(x any) bool {
	if r.depth++; r.depth > maxDepth {
		r.fail(fault.Limit("the query nests more than %d operators", maxDepth))
	} else if isNil(x) {
		r.invalid("a part of the query's algebra is nil")
	}
	return !r.failed()
}

func (r *resolver) leave() { r.depth-- }

func (r *resolver) op(op algebra.Op) *node {
	defer r.leave()
	if !r.enter(op) {
		return newEmpty()
	}
	switch op := op.(type) {
	case *algebra.BGP:
		return r.bgp(op.Patterns)
	case *algebra.PathPattern:
		return r.path(r.place(op.Subject), op.Path, r.place(op.Object))
	case *algebra.Values:
		return r.inGraph(r.values(op))
	case *algebra.Join:
		return newConjunction(nil, nil, r.op(op.Left), r.op(op.Right))
	case *algebra.Union:
		return newUnion(r.op(op.Left), r.op(op.Right))
	case *algebra.LeftJoin:
		return r.leftJoin(op)
	case *algebra.Minus:
		left := r.op(op.Left)
		n := newNode(kindMinus, nil, left, r.seeing(left.possible).op(op.Right))
		n.v = r.graph.Var
		return n
	case *algebra.Filter:
		input := r.op(op.Input)
		return newFilter(input, r.conjuncts(op.Expr, input.possible))
	case *algebra.Extend:
		return r.extend(op)
	case *algebra.Graph:
		return r.graphPattern(op)
	case *algebra.Service:
		return r.service(op)
	case *plan.From:
		inner := *r
		inner.Request, inner.view = op.Request, r.newView(op.Request)
		return inner.op(op.Op)
	case *plan.Forced:
		return r.forced(op)
	case *algebra.Project, *algebra.Distinct, *algebra.Reduced, *algebra.Slice, *algebra.OrderBy, *algebra.Group:
		if r.graph.IsVar() {
			return r.perGraph(op)
		}
		return r.modifier(op)
	}
	return r.invalid("%T is not an operator of the algebra", op)
}

// place resolves a position of a pattern.
func (r *resolver) place(t rdf.Term) plan.Slot {
	if t.IsZero() {
		r.invalid("a pattern has the zero Term where it needs a term or a variable")
	}
	return r.slot(t)
}

func (r *resolver) bgp(triples []rdf.Triple) *node {
	if len(triples) == 0 {
		return r.inGraph(newConjunction(nil, nil))
	}
	patterns := make([]*pattern, len(triples))
	for i, t := range triples {
		patterns[i] = r.pattern(r.place(t.Subject), r.place(t.Predicate), r.place(t.Object))
	}
	return newConjunction(patterns, nil)
}

func (r *resolver) values(op *algebra.Values) *node {
	slots := r.columns(op.Vars)
	table := &plan.Table{Cols: make([][]plan.ID, len(slots))}
	n := &node{kind: kindTable, op: table, possible: plan.Set{}.WithSlots(slots...)}
	n.certain = n.possible
	row := make([]plan.ID, len(slots))
rows:
	for _, terms := range op.Rows {
		if len(terms) != len(slots) {
			return r.invalid("a row of VALUES has %d terms for %d variables", len(terms), len(slots))
		}
		for i, t := range terms {
			if row[i] = r.decoder.Intern(t); row[i] != 0 && !slots[i].IsVar() && row[i] != slots[i].ID {
				continue rows
			}
		}
		for i, id := range row {
			// A variable that is listed twice must agree with itself.
			if first := slices.Index(slots, slots[i]); first < i && id != 0 {
				if row[first] != 0 && row[first] != id {
					continue rows
				}
				row[first] = id
			}
		}
		for i, id := range row {
			table.Cols[i] = append(table.Cols[i], id)
		}
		table.Len++
	}
	cols := table.Cols
	table.Cols = nil
	for i, slot := range slots {
		if slot.IsVar() && slices.Index(slots, slot) == i {
			table.Vars, table.Cols = append(table.Vars, slot.Var), append(table.Cols, cols[i])
			if slices.Contains(cols[i], 0) {
				n.certain = n.certain.Without(slot.Var)
			}
		}
	}
	n.size = float64(table.Len)
	return n.derive()
}

func (r *resolver) leftJoin(op *algebra.LeftJoin) *node {
	left, right := r.op(op.Left), r.op(op.Right)
	var conditions []*condition
	if op.Expr != nil {
		conditions = r.conjuncts(op.Expr, left.possible.Union(right.possible))
	}
	return newNode(kindOptional, conditions, left, right)
}

func (r *resolver) forced(op *plan.Forced) *node {
	left, right := r.op(op.Left), r.op(op.Right)
	if op.Hash {
		right = newNode(kindSubstream, nil, right)
	}
	return newNode(kindJoin, nil, left, right)
}
