package resolve

import (
	"context"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/optimizer/internal/source"
)

// activeGraph is where patterns are matched. Its Slot is the zero Slot for the default graph.
type activeGraph struct {
	source.Graph
	plan.Slot
}

// inGraph makes a node that has no patterns bind the active graph, as every other does.
func (r *resolver) inGraph(n *logical.Node) *logical.Node {
	if !r.graph.IsVar() {
		return n
	}
	return logical.NewJoin(n, r.graphs())
}

// graphs returns the node that lists the names of the active graph, which is a variable.
func (r *resolver) graphs() *logical.Node {
	v := plan.SetOf(r.graph.Var)
	quads := r.triple(r.hidden(".subject"), r.hidden(".predicate"), r.hidden(".object"))
	return &logical.Node{Kind: logical.Graphs, Var: r.graph.Var, Quads: quads, Certain: v, Possible: v, Mentions: v, Size: logical.UnknownSize / 2}
}

func (r *resolver) graphPattern(op *algebra.Graph) *logical.Node {
	name := r.place(op.Name)
	if !name.IsVar() {
		return r.inGraph(r.inNamedGraph(name.ID, op.Input))
	}
	if n := r.graphByGraph(name.Var, op.Input); n != nil {
		return r.inGraph(n)
	}
	// The variable is bound after the pattern, not inside it. Where the pattern could tell, the graph goes
	// through it under another name.
	inner := *r
	inner.graph = activeGraph{r.dataset.EachNamed(), name}
	if r.before.certain.Has(name.Var) { // LATERAL gives it a value, which the pattern sees
		return r.inGraph(inner.inGraph(inner.op(op.Input)))
	}
	if _, isBGP := op.Input.(*algebra.BGP); isBGP || !mentions(op.Input, op.Name.Value()) {
		return r.inGraph(inner.op(op.Input))
	}
	inner.graph.Var = r.c.NewVar(".graph")
	return r.inGraph(logical.NewExtend(inner.op(op.Input), name.Var, logical.NewCondition(plan.Ref(inner.graph.Var))))
}

// inNamedGraph resolves op in one named graph. If there is no such graph, it has no solutions.
func (r *resolver) inNamedGraph(name plan.ID, op algebra.Op) *logical.Node {
	graph, exists := r.dataset.Named(name)
	inner := *r
	inner.graph = activeGraph{graph, plan.Slot{ID: name}}
	if !exists {
		return logical.NewJoin(inner.op(op), logical.NewEmpty())
	}
	return inner.op(op)
}

// maxGraphCopies is for how many graphs a part of a query is resolved, and later planned, one by one.
const maxGraphCopies = 8

// graphByGraph resolves GRAPH ?g as the specification defines it: as the union, over all named graphs, of the pattern
// in that graph with ?g set to its name. Each branch then has no column for the graph, and is counted and joined like
// a pattern in the default graph. It returns nil if there are too many graphs for that, or it would gain nothing.
func (r *resolver) graphByGraph(v plan.Var, op algebra.Op) *logical.Node {
	if !r.c.Uses(tuning.GraphByGraph) {
		return nil
	}
	limit := maxGraphCopies / r.copies
	if isOnePattern(op) {
		limit = 1 // one pattern joins with those around it more freely than a union does
	}
	names, ok := r.dataset.Names(limit)
	if !ok || len(names) == 0 {
		return nil
	}
	each := *r
	each.copies *= len(names)
	var branches []*logical.Node
	for i, name := range names {
		n := each.inNamedGraph(name, op)
		if n.Size == 0 && (len(branches) > 0 || i+1 < len(names)) {
			continue
		}
		if n.Possible.Has(v) {
			n = logical.NewJoin(logical.NewTerms(v, name), n)
		} else {
			n = logical.NewExtend(n, v, logical.NewCondition(plan.Const(name)))
		}
		branches = append(branches, n)
	}
	return logical.NewUnion(branches...)
}

// perGraph evaluates a subquery once for each named graph, since its LIMIT or its groups are per graph.
func (r *resolver) perGraph(op algebra.Op) *logical.Node {
	lateral := &plan.Lateral{In: []plan.Var{r.graph.Var}}
	var given, bound []string
	for _, name := range algebra.Vars(op) {
		if slot := r.variable(name); slot.IsVar() {
			bound, lateral.Out = append(bound, name), append(lateral.Out, slot.Var)
		} else {
			given = append(given, name)
		}
	}
	lateral.Plan = r.replan(op, given, nil, bound)
	n := &logical.Node{Kind: logical.Lateral, Op: lateral, Children: []*logical.Node{r.graphs()}, Size: logical.UnknownSize / 4}
	n.Certain = plan.SetOf(r.graph.Var)
	n.Possible = n.Certain.With(lateral.Out...)
	return n.Derive()
}

// replan returns the Plan function of a Lateral. The variables called constants keep their present values.
// Those called inputs take theirs from the row, after which comes the graph if that is a variable.
func (r *resolver) replan(op algebra.Op, constants, inputs, columns []string) func(context.Context, []plan.ID) (*plan.Plan, error) {
	settings, terms, finish := r.c.Settings, r.c.Terms, r.finish
	request, graph, values, before := r.Request, r.graph.Slot, r.columns(constants), r.before.names
	return func(ctx context.Context, row []plan.ID) (*plan.Plan, error) {
		inner := newResolver(planning.New(ctx, settings, terms), request, finish)
		inner.before.names = before
		for i, name := range constants {
			inner.scope.set(name, values[i])
		}
		for i, name := range inputs {
			if row[i] != 0 {
				inner.scope.set(name, plan.Slot{ID: row[i]})
			}
		}
		name := graph.ID
		if graph.IsVar() {
			name = row[len(inputs)]
		}
		if name != 0 {
			named, _ := inner.dataset.Named(name)
			inner.graph = activeGraph{named, plan.Slot{ID: name}}
		}
		root := inner.op(op)
		return finish(inner.c, Query{root, inner.columns(columns)})
	}
}
