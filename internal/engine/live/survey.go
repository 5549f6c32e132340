package live

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/textquery"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/rdf"
)

// survey goes through any query, to learn what it reads, and whether it gives the same answer each time.
type survey struct {
	*Query
	patterns map[pattern]struct{}
	// varies names something in the query that makes two runs over the same data differ, or is "".
	varies string
}

var (
	anyTerm   = rdf.Var(".any")
	anyTriple = rdf.NewTriple(anyTerm, anyTerm, anyTerm)
)

func newSurvey(q *Query) *survey {
	s := &survey{Query: q, patterns: map[pattern]struct{}{}}
	s.op(q.Op, rdf.Term{})
	if q.Rules != nil { // its own rules may derive anything from anything
		s.readAll()
	}
	return s
}

func (s *survey) read(t rdf.Triple, graph rdf.Term) {
	for _, p := range s.patternsOf(t, graph) {
		s.patterns[p] = struct{}{}
	}
}

// op visits an operator in a graph. It reports whether each solution needs a triple of that graph.
func (s *survey) op(op algebra.Op, graph rdf.Term) (needsTriple bool) {
	switch op := op.(type) {
	case *algebra.BGP:
		return s.bgp(op.Patterns, graph)
	case *algebra.PathPattern:
		return s.path(op.Subject, op.Path, op.Object, graph)
	case *algebra.Values:
		return false
	case *algebra.Join:
		left, right := s.op(op.Left, graph), s.op(op.Right, graph)
		return left || right
	case *algebra.Lateral:
		left, right := s.op(op.Left, graph), s.op(op.Right, graph)
		return left || right
	case *algebra.Union:
		left, right := s.op(op.Left, graph), s.op(op.Right, graph)
		return left && right
	case *algebra.LeftJoin:
		s.expr(op.Expr, graph)
		s.op(op.Right, graph)
		return s.op(op.Left, graph)
	case *algebra.Minus:
		s.op(op.Right, graph)
		return s.op(op.Left, graph)
	case *algebra.Filter:
		s.expr(op.Expr, graph)
		return s.op(op.Input, graph)
	case *algebra.Extend:
		s.expr(op.Expr, graph)
		return s.op(op.Input, graph)
	case *algebra.Graph:
		if !s.op(op.Input, op.Name) { // then it matters whether the graph exists, which any triple of it decides
			s.read(anyTriple, op.Name)
		}
		return false
	case *algebra.Service:
		s.varies = "SERVICE"
		s.op(op.Input, graph) // it may name a part of the dataset
		return false
	}
	return s.modifier(op, graph)
}

func (s *survey) modifier(op algebra.Op, graph rdf.Term) (needsTriple bool) {
	switch op := op.(type) {
	case *algebra.Project:
		return s.op(op.Input, graph)
	case *algebra.Distinct:
		return s.op(op.Input, graph)
	case *algebra.Reduced:
		return s.op(op.Input, graph)
	case *algebra.Slice:
		if !isOrdered(op.Input) {
			s.varies = "LIMIT or OFFSET without ORDER BY"
		}
		return s.op(op.Input, graph)
	case *algebra.OrderBy:
		for _, key := range op.Keys {
			s.expr(key.Expr, graph)
		}
		return s.op(op.Input, graph)
	case *algebra.Group:
		for _, a := range op.Aggregates {
			s.expr(a.Expr, graph)
		}
		return s.op(op.Input, graph) && len(op.Keys) > 0
	}
	s.readAll()
	return false
}

// readAll is for a part that any change may concern.
func (s *survey) readAll() {
	for f := range families {
		s.patterns[pattern{family: f}] = struct{}{}
	}
}

func isOrdered(op algebra.Op) bool {
	switch op := op.(type) {
	case *algebra.OrderBy:
		return true
	case *algebra.Project:
		return isOrdered(op.Input)
	case *algebra.Distinct:
		return isOrdered(op.Input)
	case *algebra.Reduced:
		return isOrdered(op.Input)
	}
	return false
}

func (s *survey) bgp(triples []rdf.Triple, graph rdf.Term) (needsTriple bool) {
	if textquery.In(triples) { // a score depends on all text of the store
		s.readAll()
	}
	for _, t := range triples {
		s.read(t, graph)
	}
	return len(triples) > 0
}

// path visits a path between two ends, and reports whether it takes at least one step.
func (s *survey) path(from rdf.Term, path algebra.Path, to, graph rdf.Term) (needsTriple bool) {
	var repeated algebra.Path
	switch path := path.(type) {
	case *algebra.Link:
		s.read(rdf.NewTriple(from, rdf.IRI(path.IRI), to), graph)
		return true
	case *algebra.NegatedSet:
		s.read(rdf.NewTriple(from, anyTerm, to), graph)
		return true
	case *algebra.Inverse:
		return s.path(to, path.Path, from, graph)
	case *algebra.Sequence:
		left, right := s.path(from, path.Left, anyTerm, graph), s.path(anyTerm, path.Right, to, graph)
		if !left && !right { // its middle must be a node of the graph
			s.read(anyTriple, graph)
		}
		return left || right
	case *algebra.Alternative:
		left, right := s.path(from, path.Left, to, graph), s.path(from, path.Right, to, graph)
		return left && right
	case *algebra.OneOrMore:
		return s.path(anyTerm, path.Path, anyTerm, graph)
	case *algebra.ZeroOrMore:
		repeated = path.Path
	case *algebra.ZeroOrOne:
		repeated = path.Path
	default:
		s.readAll()
		return false
	}
	s.path(anyTerm, repeated, anyTerm, graph)
	if s.constant(from).IsZero() && s.constant(to).IsZero() { // with no step, it matches each node of the graph
		s.read(anyTriple, graph)
	}
	return false
}

// expr visits an expression, which may be nil.
func (s *survey) expr(e algebra.Expr, graph rdf.Term) {
	switch e := e.(type) {
	case *algebra.Exists:
		s.op(e.Pattern, graph)
	case *algebra.Call:
		if varies(e.Func) {
			s.varies = string(e.Func)
		}
		for _, arg := range e.Args {
			s.expr(arg, graph)
		}
	}
}

// varies reports whether a built-in function can give another value when the query runs again.
func varies(f algebra.Func) bool {
	f = builtin.Keyword(f)
	return builtin.Volatile(f) || f == "NOW"
}
