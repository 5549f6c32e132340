package live

import (
	"maps"
	"slices"
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/engine/delta"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/internal/query/textquery"
	"github.com/sluicedb/sluice/rdf"
)

// A query is linear if each of its solutions comes from one match of each of some triple patterns, and from nothing else in the
// data. Joins, unions, filters, BIND, VALUES, projections and paths without repetition keep a query linear. Its delta is then a sum
// with one term for each triple pattern, as that of a join is.

// linear is a query that has been brought into a form in which GRAPH stands only directly around triple patterns.
type linear struct {
	op     algebra.Op // without its projection, which the columns make
	leaves []*leaf    // from left to right
	// exposed has the variables that an expression reads where they may be unbound.
	exposed     map[string]bool
	hasSubquery bool
}

// leaf is one triple pattern.
type leaf struct {
	graph  rdf.Term     // the zero Term for the default graph
	bgp    []rdf.Triple // that it is a part of
	place  int          // in that
	around *frame
	seeded *seededTerm // nil until it is needed
}

// frame is an operator around a part of the query.
type frame struct {
	outer *frame
	op    algebra.Op
	left  bool // of a join, whether the part is its left side
}

// wrap returns the query with the part inside f replaced, and without the other branches of the unions around it. earlier
// and later give what is joined to it on the left and on the right.
func (f *frame) wrap(part algebra.Op, earlier, later func(algebra.Op) algebra.Op) algebra.Op {
	for ; f != nil; f = f.outer {
		switch op := f.op.(type) {
		case *algebra.Join:
			if f.left {
				part = &algebra.Join{Left: part, Right: later(op.Right)}
			} else {
				part = &algebra.Join{Left: earlier(op.Left), Right: part}
			}
		case *algebra.Filter:
			part = &algebra.Filter{Input: part, Expr: op.Expr}
		case *algebra.Extend:
			part = &algebra.Extend{Input: part, Var: op.Var, Expr: op.Expr}
		case *algebra.Project:
			part = &algebra.Project{Input: part, Vars: op.Vars}
		}
	}
	return part
}

// linearizer makes the linear form of a query.
type linearizer struct {
	*Query
	linear
	graph     rdf.Term // the active one
	graphVars []string // of each GRAPH around. They are unbound inside it, and would be bound once it has moved.
	hidden    int
	failed    bool
}

// linearPart is an operator in the linear form.
type linearPart struct {
	op          algebra.Op
	certain     map[string]bool // the variables that its patterns bind in every solution
	needsTriple bool            // whether each solution comes from a triple of the active graph
}

// linearize returns the linear form of an operator whose columns are those of the query, or nil if it has none.
func linearize(q *Query, op algebra.Op) *linear {
	if project, ok := op.(*algebra.Project); ok {
		op = project.Input
	}
	l := &linearizer{Query: q, linear: linear{exposed: map[string]bool{}}}
	l.op = l.part(op, nil).op
	if l.failed {
		return nil
	}
	return &l.linear
}

func (l *linearizer) fail() linearPart {
	l.failed = true
	return linearPart{certain: map[string]bool{}}
}

func (l *linearizer) part(op algebra.Op, around *frame) linearPart {
	switch op := op.(type) {
	case *algebra.BGP:
		return l.bgp(op.Patterns, around)
	case *algebra.PathPattern:
		return l.part(l.path(op.Subject, op.Path, op.Object), around)
	case *algebra.Values:
		return linearPart{op: op, certain: map[string]bool{}}
	case *algebra.Join:
		return l.join(op, around)
	case *algebra.Union:
		left, right := l.part(op.Left, around), l.part(op.Right, around)
		maps.DeleteFunc(left.certain, func(name string, _ bool) bool { return !right.certain[name] })
		return linearPart{&algebra.Union{Left: left.op, Right: right.op}, left.certain, left.needsTriple && right.needsTriple}
	case *algebra.Filter:
		input := l.part(op.Input, &frame{outer: around, op: op})
		l.expr(op.Expr, input.certain)
		input.op = &algebra.Filter{Input: input.op, Expr: op.Expr}
		return input
	case *algebra.Extend:
		input := l.part(op.Input, &frame{outer: around, op: op})
		l.expr(op.Expr, input.certain)
		l.failed = l.failed || slices.Contains(l.graphVars, op.Var)
		input.op = &algebra.Extend{Input: input.op, Var: op.Var, Expr: op.Expr}
		return input
	case *algebra.Project:
		input := l.part(op.Input, &frame{outer: around, op: op})
		l.hasSubquery, l.failed = true, l.failed || len(l.graphVars) > 0
		input.op = &algebra.Project{Input: input.op, Vars: op.Vars}
		return input
	case *algebra.OrderBy: // no LIMIT is around it, so it changes no solution
		return l.part(op.Input, around)
	case *algebra.Graph:
		return l.inGraph(op, around)
	}
	return l.fail()
}

func (l *linearizer) bgp(triples []rdf.Triple, around *frame) linearPart {
	if textquery.In(triples) {
		return l.fail()
	}
	part := linearPart{delta.In(l.graph, triples), map[string]bool{}, len(triples) > 0}
	for i, t := range triples {
		l.leaves = append(l.leaves, &leaf{graph: l.graph, bgp: triples, place: i, around: around})
		for _, term := range [...]rdf.Term{t.Subject, t.Predicate, t.Object, l.graph} {
			eachVariable(term, func(name string) { part.certain[name] = true })
		}
	}
	return part
}

func eachVariable(t rdf.Term, use func(name string)) {
	nested.Each(t, func(leaf rdf.Term) {
		if leaf.Kind() == rdf.KindVariable {
			use(leaf.Value())
		}
	})
}

func (l *linearizer) join(op *algebra.Join, around *frame) linearPart {
	join := new(algebra.Join)
	left, right := l.part(op.Left, &frame{around, join, true}), l.part(op.Right, &frame{around, join, false})
	join.Left, join.Right = left.op, right.op
	maps.Copy(left.certain, right.certain)
	return linearPart{join, left.certain, left.needsTriple || right.needsTriple}
}

// inGraph moves GRAPH down to the triple patterns. That is the same unless a solution needs only that the graph exists.
func (l *linearizer) inGraph(op *algebra.Graph, around *frame) linearPart {
	graph, graphVars := l.graph, l.graphVars
	l.graph = op.Name
	if l.given(op.Name).Kind() == rdf.KindVariable {
		l.graphVars = append(slices.Clip(graphVars), op.Name.Value())
	}
	part := l.part(op.Input, around)
	l.graph, l.graphVars = graph, graphVars
	if !part.needsTriple {
		return l.fail()
	}
	part.needsTriple = false
	return part
}

// path spells a path out as triple patterns. It returns nil, which is not linear, for one that repeats.
func (l *linearizer) path(from rdf.Term, path algebra.Path, to rdf.Term) algebra.Op {
	switch path := path.(type) {
	case *algebra.Link:
		return &algebra.BGP{Patterns: []rdf.Triple{rdf.NewTriple(from, rdf.IRI(path.IRI), to)}}
	case *algebra.Inverse:
		return l.path(to, path.Path, from)
	case *algebra.Sequence:
		middle := l.newVariable()
		return &algebra.Join{Left: l.path(from, path.Left, middle), Right: l.path(middle, path.Right, to)}
	case *algebra.Alternative:
		return &algebra.Union{Left: l.path(from, path.Left, to), Right: l.path(from, path.Right, to)}
	case *algebra.NegatedSet:
		predicate := l.newVariable()
		others := &algebra.Call{Func: algebra.NotIn, Args: []algebra.Expr{&algebra.Term{Term: predicate}}}
		for _, iri := range path.IRIs {
			others.Args = append(others.Args, &algebra.Term{Term: rdf.IRI(iri)})
		}
		return &algebra.Filter{Input: &algebra.BGP{Patterns: []rdf.Triple{rdf.NewTriple(from, predicate, to)}}, Expr: others}
	}
	return nil
}

func (l *linearizer) newVariable() rdf.Term {
	l.hidden++
	return rdf.Var(".onPath" + strconv.Itoa(l.hidden))
}

// expr requires that an expression depends on nothing but the solution, in which some variables are certain.
func (l *linearizer) expr(e algebra.Expr, certain map[string]bool) {
	switch e := e.(type) {
	case *algebra.Term:
		eachVariable(e.Term, func(name string) {
			l.exposed[name] = l.exposed[name] || !certain[name]
			l.failed = l.failed || slices.Contains(l.graphVars, name)
		})
	case *algebra.Call:
		l.failed = l.failed || varies(e.Func) || l.Functions[string(e.Func)] != nil
		for _, arg := range e.Args {
			l.expr(arg, certain)
		}
	default:
		l.failed = true
	}
}
