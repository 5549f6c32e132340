package sluice

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer"
	"github.com/sluicedb/sluice/rdf"
)

// Query parses a SPARQL query and returns its results, which are computed as they are read.
// They are those of the dataset as it is now.
func (d dataset) Query(ctx context.Context, text string, options ...QueryOption) (*Results, error) {
	query, err := prepare(text, newQueryOptions(options).lend(d), options)
	if err != nil {
		return nil, err
	}
	results := d.Execute(ctx, query)
	if err := results.Err(); err != nil {
		return nil, err
	}
	return results, nil
}

// Prepared is a parsed query. It belongs to no store, and can run any number of times at once.
// If it is small, it keeps its plan for as long as the counts that chose that plan roughly hold.
type Prepared struct {
	query   *algebra.Query
	options []QueryOption
	text    *parsedText // nil if a program built the query
	kept    optimizer.Kept

	described sync.Once
	columns   []string // of a SELECT
	malformed error
}

// Prepare parses a query. Its options hold each time that it runs. Give values to its variables with [Bind],
// instead of pasting them into its text.
func Prepare(text string, options ...QueryOption) (*Prepared, error) {
	return prepare(text, newQueryOptions(options), options)
}

func prepare(text string, o *queryOptions, options []QueryOption) (*Prepared, error) {
	query, parsed, err := o.parseQuery(text)
	if err != nil {
		return nil, err
	}
	return &Prepared{query: query, options: slices.Clone(options), text: parsed}, nil
}

// PrepareAlgebra is [Prepare] for a query that a program has built. It must not be changed afterwards.
func PrepareAlgebra(query *algebra.Query, options ...QueryOption) *Prepared {
	return &Prepared{query: query, options: slices.Clone(options)}
}

// Form returns the kind of answer that the query gives.
func (p *Prepared) Form() algebra.Form { return p.query.Form }

// Execute runs a prepared query, with more options if given. Any error is that of its results.
func (d dataset) Execute(ctx context.Context, query *Prepared, options ...QueryOption) *Results {
	if query == nil || query.query == nil || query.query.Form > algebra.Describe {
		return failed(fault.Invalid("there is no query to execute"))
	}
	q, o := query.query, newQueryOptions(query.options, options)
	if o.err != nil {
		return failed(o.err)
	}
	if err := o.advise(ctx, d, q, query.text); err != nil {
		return failed(err)
	}
	run := &engine.Query{Request: o.Request}
	if q.Form != algebra.Describe {
		run.Kept = &query.kept
	}
	run.Op, run.Base, run.Graphs = q.Op, cmp.Or(q.Base, o.Base), cmp.Or(o.Graphs, q.Dataset)
	switch q.Form {
	case algebra.Select:
		query.described.Do(func() { query.columns, query.malformed = engine.Columns(q.Op) })
		if query.malformed != nil {
			return failed(query.malformed)
		}
		run.Columns = query.columns
	case algebra.Ask:
		run.Op = &algebra.Slice{Input: q.Op, Limit: 1}
	case algebra.Construct:
		run.Templates = new(plan.Templates)
		for _, triple := range q.Template {
			run.Templates.Insert = append(run.Templates.Insert, triple.In(rdf.Term{}))
		}
		run.Templates.Insert = append(run.Templates.Insert, q.GraphTemplate...)
	case algebra.Describe:
		run.Resources = q.Resources
	}
	return d.start(ctx, query, run)
}

// start returns the results of a query on the dataset as it is now.
func (d dataset) start(ctx context.Context, query *Prepared, run *engine.Query) *Results {
	sources, err := d.entailed(ctx, &run.Request)
	if err != nil {
		return failed(err)
	}
	run.Sources, run.Held = sources, sources
	results := newResults(ctx, query.query.Form, run)
	results.prepared = query
	return results
}
