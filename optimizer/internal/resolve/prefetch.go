package resolve

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/rdf"
)

// The resolver meets one term and one pattern after the other, and in a store in a bucket each may cost round trips.
// So it first asks for all constants of the query together, and then for the counts of each group of patterns.

// prefetchRequest starts to fetch what any plan for a request needs.
func prefetchRequest(c *planning.Context, request *plan.Request) {
	for _, source := range request.Sources {
		source.Snapshot.PrefetchDirectories()
	}
	var room [16]rdf.Term
	found := constants{terms: room[:0], params: request.Params, budget: 10_000}
	found.in(request.Op)
	c.Fail(c.Terms.PrefetchConstants(found.terms))
}

// constants collects the terms of patterns, tables and expressions. It may miss some, which are then looked up by themselves.
type constants struct {
	terms  []rdf.Term
	params map[string]rdf.Term
	budget int // of parts, which also stops at a cycle
}

func (f *constants) add(terms ...rdf.Term) {
	for _, t := range terms {
		if t.Kind() == rdf.KindVariable {
			t = f.params[t.Value()]
		}
		if !t.IsZero() {
			f.terms = append(f.terms, t)
		}
	}
}

func (f *constants) in(parts ...any) {
	for _, part := range parts {
		f.budget--
		if f.budget >= 0 && !planning.IsNil(part) {
			f.inLeaf(part)
			f.inChildren(part)
		}
	}
}

func (f *constants) inLeaf(part any) {
	switch x := part.(type) {
	case *algebra.BGP:
		for i := range x.Patterns {
			f.add(x.Patterns[i].Subject, x.Patterns[i].Predicate, x.Patterns[i].Object)
		}
	case *algebra.PathPattern:
		f.add(x.Subject, x.Object)
	case *algebra.Graph:
		f.add(x.Name)
	case *algebra.Values:
		for _, row := range x.Rows {
			f.add(row...)
		}
	case *algebra.Term:
		f.add(x.Term)
	case *algebra.Link:
		f.add(rdf.IRI(x.IRI))
	}
}

func (f *constants) inChildren(part any) {
	switch x := part.(type) {
	case *algebra.Join:
		f.in(x.Left, x.Right)
	case *algebra.Union:
		f.in(x.Left, x.Right)
	case *algebra.Minus:
		f.in(x.Left, x.Right)
	case *algebra.Lateral:
		f.in(x.Left, x.Right)
	case *algebra.LeftJoin:
		f.in(x.Left, x.Right, x.Expr)
	case *algebra.Filter:
		f.in(x.Input, x.Expr)
	case *algebra.Extend:
		f.in(x.Input, x.Expr)
	case *algebra.Graph:
		f.in(x.Input)
	case *algebra.Group:
		f.in(x.Input)
	case *algebra.OrderBy:
		f.in(x.Input)
	case *algebra.Project:
		f.in(x.Input)
	case *algebra.Distinct:
		f.in(x.Input)
	case *algebra.Reduced:
		f.in(x.Input)
	case *algebra.Slice:
		f.in(x.Input)
	case *algebra.Exists:
		f.in(x.Pattern)
	case *algebra.Call:
		for _, arg := range x.Args {
			f.in(arg)
		}
	case *algebra.PathPattern:
		f.in(x.Path)
	case *algebra.Sequence:
		f.in(x.Left, x.Right)
	case *algebra.Alternative:
		f.in(x.Left, x.Right)
	case *algebra.Inverse:
		f.in(x.Path)
	case *algebra.ZeroOrMore:
		f.in(x.Path)
	case *algebra.OneOrMore:
		f.in(x.Path)
	case *algebra.ZeroOrOne:
		f.in(x.Path)
	}
}

// prefetchCounts starts to fetch what it takes to count some patterns in the active graph.
func (r *resolver) prefetchCounts(patterns [][3]plan.Slot) {
	var room [16][3]plan.ID
	keys := room[:0]
	for _, slots := range patterns {
		keys = append(keys, [3]plan.ID{slots[0].ID, slots[1].ID, slots[2].ID})
	}
	r.graph.Prefetch(keys)
}
