package resolve

import (
	"maps"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/textquery"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/rdf"
)

// A search is open if an argument is a variable, as in { ?x :name ?q . ?s text:query ?q }. It resolves to a stand-in, and
// the variable becomes wanted. The nearest join whose other side binds that variable becomes a LATERAL, which resolves
// the search again for each row, with the value. Inside a LATERAL or an EXISTS that has the variable, the stand-in by itself
// makes the planner do so. It runs only for a row that leaves the variable unbound, and has no solutions.

// standIn returns the node of an open search.
func (r *resolver) standIn(pattern textquery.Pattern) *logical.Node {
	var inputs plan.Set
	for _, t := range pattern.Arguments {
		if t.Kind() == rdf.KindVariable {
			inputs = inputs.WithSlots(r.slot(t))
		}
	}
	*r.wanted = r.wanted.Union(inputs.Minus(r.outer))

	outputs := r.outputs(pattern)
	vars := plan.Set{}.WithSlots(outputs...).WithSlots(r.graph.Slot)
	table := &plan.Table{Vars: vars.List(), Cols: make([][]plan.ID, vars.Len())}
	n := &logical.Node{Kind: logical.Table, Op: table, Certain: vars, Possible: vars, Mentions: inputs, Size: logical.UnknownSize / 4}
	if len(outputs) > textquery.Graph {
		n.Certain = vars.Without(outputs[textquery.Graph].Var).WithSlots(r.graph.Slot)
	}
	return logical.New(logical.Substream, nil, n.Derive())
}

// wanting calls resolve, and also returns the variables that its searches want. They are not passed on.
func (r *resolver) wanting(resolve func() *logical.Node) (*logical.Node, plan.Set) {
	before := *r.wanted
	*r.wanted = plan.Set{}
	n := resolve()
	wanted := *r.wanted
	*r.wanted = before
	return n, wanted
}

func (r *resolver) join(op *algebra.Join) *logical.Node {
	left, leftWants := r.wanting(func() *logical.Node { return r.op(op.Left) })
	right, rightWants := r.wanting(func() *logical.Node { return r.op(op.Right) })
	if !rightWants.Meets(left.Possible) && leftWants.Meets(right.Possible) {
		*r.wanted = r.wanted.Union(rightWants)
		return r.feed(right, left, op.Left, leftWants)
	}
	*r.wanted = r.wanted.Union(leftWants)
	return r.feed(left, right, op.Right, rightWants)
}

// optional returns left OPTIONAL right, where right wants some variables.
func (r *resolver) optional(op *algebra.LeftJoin, left, right *logical.Node, wants plan.Set, conditions []*logical.Condition) *logical.Node {
	if !wants.Meets(left.Possible) {
		*r.wanted = r.wanted.Union(wants)
		return logical.New(logical.Optional, conditions, left, right)
	}
	alone := &algebra.LeftJoin{Left: &algebra.BGP{}, Right: op.Right, Expr: op.Expr}
	return r.feed(left, logical.New(logical.Optional, conditions, logical.NewUnit(), right), alone, wants)
}

// joinOpenSearch joins the rest of a basic graph pattern with an open search. Only the patterns that are connected to its
// arguments come before the search, so that it does not run for each row of a cross product.
func (r *resolver) joinOpenSearch(rest *logical.Node, pattern textquery.Pattern) *logical.Node {
	search, wants := r.wanting(func() *logical.Node { return r.standIn(pattern) })
	operands := []*logical.Node{rest}
	if rest.Kind == logical.Conjunction && len(rest.Conditions) == 0 {
		operands = slices.Clone(rest.Children)
		for _, group := range logical.Components(rest.Patterns, plan.Set{}.WithSlots(r.graph.Slot)) {
			operands = append(operands, logical.NewConjunction(group, nil))
		}
	}
	var before, after []*logical.Node
	for _, operand := range operands {
		if operand.Possible.Meets(wants) {
			before = append(before, operand)
		} else {
			after = append(after, operand)
		}
	}
	fed := r.feed(logical.NewJoin(before...), search, &algebra.BGP{Patterns: pattern.Triples()}, wants)
	return logical.NewJoin(append(after, fed)...)
}

// feed joins left with right, which is op resolved and wants some variables. If left has one of them, op is planned
// for each of its rows.
func (r *resolver) feed(left, right *logical.Node, op algebra.Op, wants plan.Set) *logical.Node {
	*r.wanted = r.wanted.Union(wants.Minus(left.Possible))
	if !wants.Meets(left.Possible) {
		return logical.NewJoin(left, right)
	}
	perRow, given := new(plan.Lateral), r.outer.Union(left.Possible)
	var constants, inputs, outputs []string
	for _, name := range slices.Sorted(maps.Keys(r.scope.slots)) {
		slot := r.scope.slots[name]
		if !slot.IsVar() {
			constants = append(constants, name)
			continue
		}
		if given.Has(slot.Var) && right.Mentions.Has(slot.Var) {
			inputs, perRow.In = append(inputs, name), append(perRow.In, slot.Var)
		}
		if right.Possible.Has(slot.Var) && !left.Certain.Has(slot.Var) && slot.Var != r.graph.Var {
			outputs, perRow.Out = append(outputs, name), append(perRow.Out, slot.Var)
		}
	}
	if r.graph.IsVar() {
		left, perRow.In = r.inGraph(left), append(perRow.In, r.graph.Var)
	}
	perRow.Plan = r.replan(op, constants, inputs, outputs)
	n := &logical.Node{Kind: logical.Dependent, Op: perRow, Children: []*logical.Node{left, right}, Mentions: plan.SetOf(perRow.In...), PerRow: true}
	return n.Derive()
}

// refuseWanted reports a search with an argument that nothing binds.
func (r *resolver) refuseWanted() {
	for v := range r.wanted.All() {
		name := "?" + r.c.Name(v)
		if algebra.Hidden(r.c.Name(v)) {
			name = "a blank node"
		}
		r.invalid("an argument of text:query is %s, to which nothing that the search is joined with gives a value", name)
	}
}
