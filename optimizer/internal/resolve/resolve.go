// Package resolve turns algebra into a logical tree. It numbers the variables, encodes the terms, and counts each
// pattern in the graph where it is to be matched. It is also where a malformed algebra is refused.
//
// It imports logical, source and planning.
package resolve

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/textquery"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/optimizer/internal/source"
	"github.com/sluicedb/sluice/rdf"
)

// maxDepth stops an algebra that a program built with a cycle. Parsed queries stay far below it.
const maxDepth = 20_000

// Query is a resolved request.
type Query struct {
	Root    *logical.Node
	Columns []plan.Slot
}

// Finish takes a resolved query through the later phases. The resolver needs it for the few shapes that are
// planned again for each row, while the query runs.
type Finish func(c *planning.Context, q Query) (*plan.Plan, error)

// Request resolves a request. A failure is kept by c.
func Request(c *planning.Context, request *plan.Request, finish Finish) Query {
	if c.Terms.IsDistant() {
		prefetchRequest(c, request)
	}
	r := newResolver(c, request, finish)
	root := r.op(request.Op)
	r.refuseWanted()
	if request.Templates != nil {
		return r.template(root)
	}
	return Query{root, r.columns(request.Columns)}
}

// resolver is the place in the algebra that has been reached. It is copied to enter a scope or a graph.
type resolver struct {
	c      *planning.Context
	finish Finish
	*plan.Request
	scope   *scope
	dataset *source.Dataset
	graph   activeGraph
	outer   plan.Set // inside EXISTS and LATERAL: the variables of the solution outside, which are visible throughout
	before  beforeLateral
	depth   int
	copies  int       // how many times this part of the algebra is resolved, once for each graph around it
	wanted  *plan.Set // the variables among the arguments of searches that nothing has given a value yet
}

func newResolver(c *planning.Context, request *plan.Request, finish Finish) *resolver {
	r := &resolver{c: c, finish: finish, scope: new(scope), copies: 1, wanted: new(plan.Set)}
	r.use(request)
	return r
}

// use makes a request's default graph the active one.
func (r *resolver) use(request *plan.Request) {
	r.Request, r.dataset = request, source.NewDataset(r.c, request)
	r.graph = activeGraph{Graph: r.dataset.Default()}
}

// invalid reports a malformed algebra, and returns a stand-in.
func (r *resolver) invalid(format string, args ...any) *logical.Node {
	r.c.Fail(fault.Invalid(format, args...))
	return logical.NewEmpty()
}

// enter reports whether it is safe to go one level down. The caller must leave.
func (r *resolver) enter(x any) bool {
	r.depth++
	if r.depth > maxDepth {
		r.c.Fail(fault.Limit("the query nests more than %d operators", maxDepth))
	} else if planning.IsNil(x) {
		r.invalid("a part of the query's algebra is nil")
	}
	return !r.c.Failed()
}

func (r *resolver) leave() { r.depth-- }

func (r *resolver) op(op algebra.Op) *logical.Node {
	defer r.leave()
	if !r.enter(op) {
		return logical.NewEmpty()
	}
	switch op := op.(type) {
	case *algebra.BGP:
		return r.bgp(op.Patterns)
	case *algebra.PathPattern:
		return r.pathPattern(op)
	case *algebra.Values:
		return r.inGraph(r.values(op))
	case *algebra.Join:
		return r.join(op)
	case *algebra.Union:
		return logical.NewUnion(r.op(op.Left), r.op(op.Right))
	case *algebra.LeftJoin:
		return r.leftJoin(op)
	case *algebra.Minus:
		return r.minus(op)
	case *algebra.Lateral:
		return r.lateral(op)
	case *algebra.Filter:
		input := r.op(op.Input)
		conditions := r.conjuncts(op.Expr, input.Possible)
		if _, isBGP := op.Input.(*algebra.BGP); isBGP {
			input = r.withTestedParts(input, conditions)
		}
		return logical.NewFilter(input, conditions...)
	case *algebra.Extend:
		return r.extend(op)
	case *algebra.Graph:
		return r.graphPattern(op)
	case *algebra.Service:
		return r.serviceOrPart(op)
	case *plan.From:
		inner := *r
		inner.use(op.Request)
		return inner.op(op.Op)
	case *plan.Arrivals:
		return r.arrivals(op)
	case *plan.Forced:
		return r.forced(op)
	case *algebra.Project, *algebra.Distinct, *algebra.Reduced, *algebra.Slice, *algebra.OrderBy, *algebra.Group:
		if r.graph.IsVar() && !r.before.certain.Has(r.graph.Var) {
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

func (r *resolver) bgp(triples []rdf.Triple) *logical.Node {
	if len(triples) == 0 {
		return r.inGraph(logical.NewUnit())
	}
	if textquery.In(triples) {
		return r.withSearches(triples)
	}
	patterns, inner := make([]*logical.Pattern, len(triples)), innerPatterns{r: r}
	var room [16][3]plan.Slot
	places := room[:0]
	for _, t := range triples {
		places = append(places, [3]plan.Slot{inner.place(t.Subject), inner.place(t.Predicate), inner.place(t.Object)})
	}
	if r.c.Terms.IsDistant() {
		r.prefetchCounts(places)
	}
	for i, slots := range places {
		patterns[i] = r.pattern(slots[0], slots[1], slots[2])
	}
	if r.dataset.HasExternal() {
		return inner.unpacked(logical.NewConjunction(patterns, nil))
	}
	return logical.NewConjunction(inner.indexed(patterns), nil)
}

func (r *resolver) pattern(s, p, o plan.Slot) *logical.Pattern {
	return logical.NewPattern(r.graph.Graph, [4]plan.Slot{s, p, o, {Var: r.graph.Var}})
}

func (r *resolver) values(op *algebra.Values) *logical.Node {
	slots := r.columns(op.Vars)
	table := &plan.Table{Cols: make([][]plan.ID, len(slots))}
	n := &logical.Node{Kind: logical.Table, Op: table, Possible: plan.Set{}.WithSlots(slots...)}
	n.Certain = n.Possible
	row := make([]plan.ID, len(slots))
rows:
	for _, terms := range op.Rows {
		if len(terms) != len(slots) {
			return r.invalid("a row of VALUES has %d terms for %d variables", len(terms), len(slots))
		}
		for i, t := range terms {
			row[i] = r.c.Decoder.Intern(t)
			if row[i] != 0 && !slots[i].IsVar() && row[i] != slots[i].ID {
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
				n.Certain = n.Certain.Without(slot.Var)
			}
		}
	}
	n.Size = float64(table.Len)
	return n.Derive()
}

func (r *resolver) leftJoin(op *algebra.LeftJoin) *logical.Node {
	left := r.op(op.Left)
	right, wants := r.wanting(func() *logical.Node { return r.op(op.Right) })
	var conditions []*logical.Condition
	if op.Expr != nil {
		conditions = r.conjuncts(op.Expr, left.Possible.Union(right.Possible))
	}
	return r.optional(op, left, right, wants, conditions)
}

func (r *resolver) minus(op *algebra.Minus) *logical.Node {
	left := r.op(op.Left)
	inner := r.seeing(left.Possible)
	inner.before.certain = plan.Set{} // the right side may be evaluated by itself
	right := inner.op(op.Right)
	if r.overlapsInLateral(op, left, right) {
		return (&logical.Node{Kind: logical.Optional, Children: []*logical.Node{left, right}, Unmatched: true}).Derive()
	}
	n := logical.New(logical.Minus, nil, left, right)
	n.Var = r.graph.Var
	return n
}

func (r *resolver) forced(op *plan.Forced) *logical.Node {
	left, right := r.op(op.Left), r.op(op.Right)
	if op.Hash {
		right = logical.New(logical.Substream, nil, right)
	}
	return logical.New(logical.Join, nil, left, right)
}
