package optimizer

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

// closure is a path with *, + or ?. Its step is a pattern from one new variable to another,
// so it can be followed either way.
type closure struct {
	ends               [2]plan.Slot // subject and object
	stepEnds           [2]plan.Var
	reflexive, repeats bool
	graphs             *node                // lists the active graph, if that is a variable
	nodes              func(plan.Var) *node // binds a variable to each subject and object, with repeats
}

func (r *resolver) hidden(name string) plan.Slot { return plan.Slot{Var: r.newVar(name)} }

// path resolves a property path. All but the closures are joins and unions of patterns.
func (r *resolver) path(subject plan.Slot, path algebra.Path, object plan.Slot) *node {
	defer r.leave()
	if !r.enter(path) {
		return newEmpty()
	}
	switch path := path.(type) {
	case *algebra.Link:
		return r.triple(subject, r.slot(rdf.IRI(path.IRI)), object)
	case *algebra.Inverse:
		return r.path(object, path.Path, subject)
	case *algebra.Sequence:
		middle := r.hidden(".via")
		return newConjunction(nil, nil, r.path(subject, path.Left, middle), r.path(middle, path.Right, object))
	case *algebra.Alternative:
		return newUnion(r.path(subject, path.Left, object), r.path(subject, path.Right, object))
	case *algebra.NegatedSet:
		predicate := r.hidden(".predicate")
		others := plan.Call(algebra.NotIn, plan.Ref(predicate.Var))
		for _, iri := range path.IRIs {
			others.Args = append(others.Args, &plan.Expr{Slot: r.slot(rdf.IRI(iri))})
		}
		return newFilter(r.triple(subject, predicate, object), []*condition{{expr: others, uses: others.Vars()}})
	case *algebra.ZeroOrMore:
		return r.closure(subject, path.Path, object, true, true)
	case *algebra.OneOrMore:
		return r.closure(subject, path.Path, object, false, true)
	case *algebra.ZeroOrOne:
		return r.closure(subject, path.Path, object, true, false)
	}
	return r.invalid("%T is not a path of the algebra", path)
}

func (r *resolver) triple(s, p, o plan.Slot) *node {
	return newConjunction([]*pattern{r.pattern(s, p, o)}, nil)
}

func (r *resolver) closure(subject plan.Slot, step algebra.Path, object plan.Slot, reflexive, repeats bool) *node {
	from, to, graph := r.hidden(".from"), r.hidden(".to"), *r
	c := &closure{
		ends: [2]plan.Slot{subject, object}, stepEnds: [2]plan.Var{from.Var, to.Var}, reflexive: reflexive, repeats: repeats,
		nodes: func(v plan.Var) *node {
			node, predicate, other := plan.Slot{Var: v}, graph.hidden(".predicate"), graph.hidden(".other")
			return newUnion(graph.triple(node, predicate, other), graph.triple(other, predicate, node))
		},
	}
	if r.graph.IsVar() {
		c.graphs = r.graphs()
	}
	n := &node{kind: kindClosure, closure: c, children: []*node{r.path(from, step, to)}, size: unknownSize / 8}
	if !subject.IsVar() || !object.IsVar() {
		n.size = 100
	}
	n.certain = plan.Set{}.WithSlots(subject, object, r.graph)
	n.possible = n.certain
	return n.derive()
}
