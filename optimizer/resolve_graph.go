package optimizer

import (
	"context"
	"fmt"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// inGraph makes a node that has no patterns bind the active graph, as every other does.
func (r *resolver) inGraph(n *node) *node {
	if !r.graph.IsVar() {
		return n
	}
	return newConjunction(nil, nil, n, r.graphs())
}

func (r *resolver) graphs() *node {
	v := plan.SetOf(r.graph.Var)
	return &node{kind: kindGraphs, v: r.graph.Var, parts: r.view.named, certain: v, possible: v, mentions: v, size: unknownSize / 2}
}

func (r *resolver) graphPattern(op *algebra.Graph) *node {
	inner := *r
	inner.graph = r.place(op.Name)
	if !inner.graph.IsVar() {
		n := inner.op(op.Input)
		if !r.hasGraph(r.view, inner.graph.ID) {
			n = newConjunction(nil, nil, n, newEmpty())
		}
		return r.inGraph(n)
	}
	// The variable is bound after the pattern, not inside it. Where the pattern could tell, the graph goes
	// through it under another name.
	name := inner.graph.Var
	if _, isBGP := op.Input.(*algebra.BGP); isBGP || !mentions(op.Input, op.Name.Value()) {
		return r.inGraph(inner.op(op.Input))
	}
	inner.graph.Var = r.newVar(fmt.Sprint(".graph", len(r.names)))
	n := newExtend(inner.op(op.Input), name, &condition{expr: plan.Ref(inner.graph.Var), uses: plan.SetOf(inner.graph.Var)})
	return r.inGraph(n)
}

// perGraph evaluates a subquery once for each named graph, since its LIMIT or its groups are per graph.
func (r *resolver) perGraph(op algebra.Op) *node {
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
	n := &node{kind: kindLateral, op: lateral, children: []*node{r.graphs()}, size: unknownSize / 4}
	n.certain = plan.SetOf(r.graph.Var)
	n.possible = n.certain.With(lateral.Out...)
	return n.derive()
}

// replan returns the Plan function of a Lateral. The variables called constants keep their present values.
// Those called inputs take theirs from the row, after which comes the graph if that is a variable.
func (r *resolver) replan(op algebra.Op, constants, inputs, columns []string) func(context.Context, []plan.ID) (*plan.Plan, error) {
	request, settings, terms, view, graph, values := r.Request, r.settings, r.terms, r.view, r.graph, r.columns(constants)
	return func(ctx context.Context, row []plan.ID) (*plan.Plan, error) {
		inner := resolver{query: newQuery(ctx, settings, terms), Request: request, scope: new(scope), view: view, graph: graph}
		inner.nested = true
		for i, name := range constants {
			inner.scope.set(name, values[i])
		}
		for i, name := range inputs {
			if row[i] != 0 {
				inner.scope.set(name, plan.Slot{ID: row[i]})
			}
		}
		if graph.IsVar() {
			inner.graph = plan.Slot{ID: row[len(inputs)]}
		}
		return inner.finish(inner.op(op), inner.columns(columns))
	}
}
