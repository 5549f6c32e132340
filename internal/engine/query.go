// Package engine runs one query from its algebra to its terms: it plans, executes and decodes.
package engine

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/executor"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/optimizer"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
)

// Query is a request with the snapshots that it reads. It runs once.
type Query struct {
	plan.Request
	// Held is every snapshot that the request, or one nested in it, reads. The Query is a user of each.
	Held []plan.Source
	// Contexts end the query, besides the one that it runs with.
	Contexts  []context.Context
	Profile   *plan.Profile
	Resources []rdf.Term // of a DESCRIBE

	Terms *materialize.Materializer // set once it has begun
	Plan  *plan.Plan                // the first, set once it has been planned
}

// Release ends one use of the snapshots of sources.
func Release(sources []plan.Source) {
	for _, source := range sources {
		source.Snapshot.Release()
	}
}

// Release frees a query that will not run.
func (q *Query) Release() { Release(q.Held) }

// Scope begins the query. Its context also ends when one of its stores is closed. end releases it.
func (q *Query) Scope(ctx context.Context) (_ context.Context, end func()) {
	contexts, dictionaries := slices.Clip(q.Contexts), make([]*dictionary.Dictionary, len(q.Held))
	for i, source := range q.Held {
		dictionaries[i] = source.Snapshot.Dictionary()
		contexts = append(contexts, source.Snapshot.Store().Life())
	}
	memory := &budget.Budget{Limit: q.Settings.MemoryBytes}
	if len(q.Held) > 0 {
		memory.TempDir = q.Held[0].Snapshot.Store().TempDir()
	}
	q.Terms = materialize.New(memory, dictionaries...)
	ctx, cancel := pipeline.Within(ctx, contexts...)
	return ctx, func() {
		cancel()
		q.Release()
	}
}

// Prepare plans the query.
func (q *Query) Prepare(ctx context.Context) (err error) {
	if err = q.Terms.Check(); err == nil {
		q.Plan, err = optimizer.Plan(ctx, &q.Request, q.Terms, q.execution().Collect)
	}
	return err
}

func (q *Query) execution() *executor.Execution { return executor.New(&q.Settings, q.Terms, q.Profile) }

// IDs plans and runs the query, and gives its rows undecoded.
func (q *Query) IDs(ctx context.Context, emit executor.Emit) error {
	if err := q.Prepare(ctx); err != nil {
		return err
	}
	return q.execution().Run(ctx, q.Plan, emit)
}

// Rows plans and runs the query, and gives the terms of n rows at a time, one row after the other.
// If reuse is set, they are valid only until emit returns.
func (q *Query) Rows(ctx context.Context, reuse bool, emit func(terms []rdf.Term, n int) error) error {
	var terms []rdf.Term
	decoder := q.Terms.Decoder()
	return q.IDs(ctx, func(cols [][]dictionary.ID, n int) error {
		if size := n * len(cols); reuse && size <= cap(terms) {
			terms = terms[:size]
		} else {
			terms = make([]rdf.Term, size)
		}
		if err := decoder.Rows(terms, cols, n); err != nil {
			return err
		}
		return emit(terms, n)
	})
}

// Triples runs a CONSTRUCT or a DESCRIBE.
func (q *Query) Triples(ctx context.Context, emit func([]rdf.Triple) error) error {
	if q.Templates == nil {
		return q.describe(ctx, emit)
	}
	var terms []rdf.Term
	decoder := q.Terms.Decoder()
	return q.IDs(ctx, func(cols [][]dictionary.ID, n int) error {
		terms = slices.Grow(terms[:0], 3*n)[:3*n]
		if err := decoder.Rows(terms, cols[:3], n); err != nil {
			return err
		}
		return emit(triplesOf(terms))
	})
}

func triplesOf(terms []rdf.Term) []rdf.Triple {
	triples := make([]rdf.Triple, len(terms)/3)
	for i := range triples {
		triples[i] = rdf.NewTriple(terms[3*i], terms[3*i+1], terms[3*i+2])
	}
	return triples
}
