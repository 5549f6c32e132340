package reuse

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/textquery"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/optimizer/internal/source"
	"github.com/sluicedb/sluice/rdf"
)

// origin is where a term of a plan comes from: a parameter, or else the query itself.
type origin struct {
	param string
	term  rdf.Term
}

// maxParts is the most operators, patterns and expressions of a query that has a recipe.
const maxParts = 256

// survey goes through a request's algebra, to learn the origin of each ID in its plan, and whether it can have a recipe.
type survey struct {
	c       *planning.Context
	request *plan.Request
	dataset *source.Dataset
	graph   source.Graph // the active one

	ids       []plan.ID
	origins   []origin // of ids
	functions []string
	hasGraphs bool
	parts     int
	unfit     bool
}

func newSurvey(c *planning.Context, request *plan.Request) *survey {
	s := &survey{c: c, request: request, dataset: source.NewDataset(c, request)}
	s.graph = s.dataset.Default()
	s.op(request.Op)
	s.variables(request.Columns...)
	if t := request.Templates; t != nil {
		for _, quad := range slices.Concat(t.Delete, t.Insert) {
			s.terms(quad.Subject, quad.Predicate, quad.Object, quad.Graph)
		}
	}
	// With both, a plan would not tell which of its patterns are in the default graph.
	s.unfit = s.unfit || s.hasGraphs && choosesGraphs(request)
	return s
}

func choosesGraphs(request *plan.Request) bool { return request.Graphs != nil || request.UnionDefault }

// enter counts a part, and reports whether the survey goes on.
func (s *survey) enter(part any) bool {
	s.parts++
	s.unfit = s.unfit || s.parts > maxParts || planning.IsNil(part)
	return !s.unfit
}

// term notes a term, and returns its ID, or 0 for a variable that has no value.
func (s *survey) term(t rdf.Term) plan.ID {
	from := origin{term: t}
	if t.Kind() == rdf.KindVariable {
		from = origin{param: t.Value()}
		t = s.request.Params[from.param]
	}
	if t.IsZero() {
		return 0
	}
	if t.Kind() == rdf.KindTriple { // it may be taken apart while planning
		s.unfit = true
		return 0
	}
	id := s.c.Decoder.Intern(t)
	if i := slices.Index(s.ids, id); i < 0 {
		s.ids, s.origins = append(s.ids, id), append(s.origins, from)
	} else if s.origins[i].param != from.param { // this time, the plan cannot tell them apart
		s.unfit = true
	}
	return id
}

func (s *survey) terms(terms ...rdf.Term) {
	for _, t := range terms {
		s.term(t)
	}
}

func (s *survey) variables(names ...string) {
	for _, name := range names {
		s.term(rdf.Var(name))
	}
}

func (s *survey) ops(ops ...algebra.Op) {
	for _, op := range ops {
		s.op(op)
	}
}

func (s *survey) op(op algebra.Op) {
	if !s.enter(op) {
		return
	}
	switch op := op.(type) {
	case *algebra.BGP:
		s.patterns(op.Patterns)
	case *algebra.Join:
		s.ops(op.Left, op.Right)
	case *algebra.Union:
		s.ops(op.Left, op.Right)
	case *algebra.Minus:
		s.ops(op.Left, op.Right)
	case *algebra.LeftJoin:
		s.ops(op.Left, op.Right)
		s.exprIfAny(op.Expr)
	case *algebra.Filter:
		s.op(op.Input)
		s.expr(op.Expr)
	case *algebra.Extend:
		s.op(op.Input)
		s.expr(op.Expr)
		s.variables(op.Var)
	case *algebra.Graph:
		s.inGraph(op)
	case *algebra.Group:
		s.op(op.Input)
		for _, a := range op.Aggregates {
			s.function(a.Func)
			s.exprIfAny(a.Expr)
			s.variables(a.Var)
		}
	case *algebra.OrderBy:
		s.op(op.Input)
		for _, key := range op.Keys {
			s.expr(key.Expr)
		}
	case *algebra.Project:
		s.op(op.Input)
	case *algebra.Distinct:
		s.op(op.Input)
	case *algebra.Reduced:
		s.op(op.Input)
	case *algebra.Slice:
		s.op(op.Input)
	default:
		s.unfit = true
	}
}

// patterns requires a match of each, since a pattern that has none would be missing from the plan.
func (s *survey) patterns(patterns []rdf.Triple) {
	for _, t := range patterns {
		constants := [3]plan.ID{s.term(t.Subject), s.term(t.Predicate), s.term(t.Object)}
		s.unfit = !s.enter(t) || textquery.Is(t) || len(s.graph.Match(constants)) == 0
	}
}

// inGraph takes only patterns. Those have no solutions in a graph that does not exist, which is all that a recipe checks.
func (s *survey) inGraph(op *algebra.Graph) {
	name, outer := s.term(op.Name), s.graph
	if bgp, ok := op.Input.(*algebra.BGP); name == 0 || !ok || bgp == nil || len(bgp.Patterns) == 0 {
		s.unfit = true
		return
	}
	// A closure that stands for a named graph is read as the default graph, which it is not in another store or state.
	if s.dataset.IsClosure(name) {
		s.unfit = true
		return
	}
	s.graph, _ = s.dataset.Named(name)
	s.op(op.Input)
	s.graph, s.hasGraphs = outer, true
}

func (s *survey) exprIfAny(e algebra.Expr) {
	if e != nil {
		s.expr(e)
	}
}

func (s *survey) expr(e algebra.Expr) {
	if !s.enter(e) {
		return
	}
	switch e := e.(type) {
	case *algebra.Term:
		s.term(e.Term)
	case *algebra.Exists:
		s.op(e.Pattern)
	case *algebra.Call:
		s.function(e.Func)
		for _, arg := range e.Args {
			s.expr(arg)
		}
	default:
		s.unfit = true
	}
}

func (s *survey) function(f algebra.Func) {
	s.functions = append(s.functions, string(f))
	s.unfit = s.unfit || isCustom(s.request, string(f))
}

func isCustom(request *plan.Request, function string) bool {
	_, isFunction := request.Functions[function]
	_, isAggregate := request.Aggregates[function]
	return isFunction || isAggregate
}
