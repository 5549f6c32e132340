package sluice

import (
	"context"
	"iter"
	"slices"
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

// Match yields the quads of one state of the dataset that match a pattern. An error ends the sequence.
//
// A subject, a predicate or an object that is the zero Term or a variable matches any term, also inside a triple
// term. A variable has one value wherever it occurs. The graph is the zero Term for the default graph, a name,
// or a variable for every graph, the default one included.
func (d dataset) Match(ctx context.Context, pattern rdf.Quad) iter.Seq2[rdf.Quad, error] {
	return func(yield func(rdf.Quad, error) bool) {
		if err := d.match(ctx, &pattern, yield); err != nil {
			yield(rdf.Quad{}, err)
		}
	}
}

// match returns an error that is still to be yielded.
func (d dataset) match(ctx context.Context, pattern *rdf.Quad, yield func(rdf.Quad, error) bool) error {
	sources, err := d.entailed(ctx, new(plan.Request))
	if err != nil {
		return err
	}
	defer engine.Release(sources)
	if done, err := engine.MatchFew(ctx, sources, pattern, yield); done || err != nil {
		return err
	}
	q := newQuadQuery(*pattern)
	results := q.over(ctx, sources, q.op, q.vars...)
	for s := range results.All() {
		if !yield(q.quad(s), nil) {
			return nil
		}
	}
	return results.Err()
}

// Count returns how many quads [DB.Match] would yield. In one store it mostly takes the same short time for any number.
func (d dataset) Count(ctx context.Context, pattern rdf.Quad) (int64, error) {
	return d.count(ctx, pattern, algebra.NoLimit)
}

// Has reports whether [DB.Match] would yield a quad.
func (d dataset) Has(ctx context.Context, pattern rdf.Quad) (bool, error) {
	n, err := d.count(ctx, pattern, 1)
	return n > 0, err
}

// count counts the matches of a pattern. It may stop at a limit.
func (d dataset) count(ctx context.Context, pattern rdf.Quad, limit int64) (int64, error) {
	sources, err := d.entailed(ctx, new(plan.Request))
	if err != nil {
		return 0, err
	}
	defer engine.Release(sources)
	if n, done, err := engine.CountAtOnce(ctx, sources, &pattern); done || err != nil {
		return n, err
	}
	q := newQuadQuery(pattern)
	if limit != algebra.NoLimit {
		q.op = &algebra.Slice{Input: q.op, Limit: limit}
	}
	group := &algebra.Group{Input: q.op, Aggregates: []algebra.Aggregate{{Var: ".count", Func: algebra.Count}}}
	return One[int64](q.over(ctx, sources, group, ".count"))
}

// NamedGraphs yields the name of each named graph. A graph exists while it has a triple. An error ends the sequence.
func (d dataset) NamedGraphs(ctx context.Context) iter.Seq2[rdf.Term, error] {
	return func(yield func(rdf.Term, error) bool) {
		graphs := &algebra.Query{Op: &algebra.Graph{Name: rdf.Var("g"), Input: &algebra.BGP{}}}
		Rows[rdf.Term](d.Execute(ctx, &Prepared{query: graphs}))(yield)
	}
}

// quadQuery is the query for the matches of a quad pattern.
type quadQuery struct {
	pattern rdf.Quad // with a variable for each term that is read
	op      algebra.Op
	vars    []string
	params  map[string]rdf.Term
}

func newQuadQuery(pattern rdf.Quad) *quadQuery {
	q := &quadQuery{params: map[string]rdf.Term{}}
	hidden := 0
	// Each constant becomes a variable with that value, so that it comes back as the store spells it.
	variable := func(t rdf.Term) rdf.Term {
		if t.Kind() == rdf.KindVariable {
			return t
		}
		hidden++
		name := "." + strconv.Itoa(hidden)
		if !t.IsZero() {
			q.params[name] = t
		}
		return rdf.Var(name)
	}
	for _, t := range [...]*rdf.Term{&pattern.Subject, &pattern.Predicate, &pattern.Object} {
		*t = nested.Map(*t, variable)
		q.noteVars(*t)
	}
	q.pattern, q.op = pattern, &algebra.BGP{Patterns: []rdf.Triple{pattern.Triple()}}
	switch named := (&algebra.Graph{Name: pattern.Graph, Input: q.op}); {
	case pattern.Graph.Kind() == rdf.KindVariable && !slices.Contains(q.vars, pattern.Graph.Value()):
		q.op = &algebra.Union{Left: q.op, Right: named}
	case !pattern.Graph.IsZero():
		q.op = named
	}
	q.noteVars(pattern.Graph)
	return q
}

func (q *quadQuery) noteVars(t rdf.Term) {
	nested.Each(t, func(leaf rdf.Term) {
		if leaf.Kind() == rdf.KindVariable && !slices.Contains(q.vars, leaf.Value()) {
			q.vars = append(q.vars, leaf.Value())
		}
	})
}

// over starts op, which is or holds that of q, on some sources. The caller keeps its own use of them.
func (q *quadQuery) over(ctx context.Context, sources []plan.Source, op algebra.Op, columns ...string) *Results {
	for _, source := range sources {
		source.Snapshot.Retain()
	}
	run := &engine.Query{Request: newQueryOptions().Request, Held: sources}
	run.Op, run.Columns, run.Params, run.Sources = op, columns, q.params, sources
	return newResults(ctx, algebra.Select, run)
}

// quad returns the match that a solution stands for.
func (q *quadQuery) quad(s Solution) rdf.Quad {
	value := func(t rdf.Term) rdf.Term {
		if t.Kind() == rdf.KindVariable {
			return s.Get(t.Value())
		}
		return t
	}
	p := &q.pattern
	return rdf.Quad{
		Subject: nested.Map(p.Subject, value), Predicate: nested.Map(p.Predicate, value), Object: nested.Map(p.Object, value),
		Graph: value(p.Graph),
	}
}
