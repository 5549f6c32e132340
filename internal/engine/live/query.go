// Package live keeps the answer to a query up to date, and tells what each commit adds to it and removes from it.
//
// A store has one hub, which indexes the patterns that its watchers read. A writer looks each changed quad up in it, and
// puts the commit into the inboxes of the watchers that it touches. Each watcher has a goroutine, which takes commits from
// its inbox, works out their deltas, and sends those to its reader. An inbox is short: of the commits that do not fit, it
// keeps only the first and the last number, and the watcher reads them from the history.
//
// The delta of a query that is made of joins, unions and filters is computed from the changed quads. Any other query is run
// again, and its answer is compared with the last.
//
// Programs use it through the root package. It imports engine, delta, reason, index and what those import.
package live

import (
	"context"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/reason"
	"github.com/sluicedb/sluice/optimizer"
	"github.com/sluicedb/sluice/rdf"
)

// Query is what is watched.
type Query struct {
	plan.Request // a SELECT, without sources
}

// Row is a solution: a term for each of the query's columns.
type Row = []rdf.Term

// Delta is what a commit does to an answer, or a whole answer.
type Delta struct {
	Commit         index.Commit
	Initial        bool // whether Added is the whole answer
	Added, Removed []Row
}

func (d *Delta) isEmpty() bool { return len(d.Added)+len(d.Removed) == 0 }

// Guard runs one computation of a watcher, within limits of its own.
type Guard func(ctx context.Context, work func(context.Context) error) error

type guardKey struct{}

// WithGuard returns a context under which a watcher gives each of its computations to a guard.
func WithGuard(ctx context.Context, guard Guard) context.Context {
	return context.WithValue(ctx, guardKey{}, guard)
}

func guardOf(ctx context.Context) Guard {
	if guard, ok := ctx.Value(guardKey{}).(Guard); ok {
		return guard
	}
	return func(ctx context.Context, work func(context.Context) error) error { return work(ctx) }
}

// withSources runs work on the sources that the query reads in a state.
func (q *Query) withSources(ctx context.Context, state *index.Snapshot, work func([]plan.Source) error) error {
	state.Retain()
	return q.withEntailed(ctx, []plan.Source{{Snapshot: state}}, work)
}

// withEntailed runs work on some sources, which it takes over, with the derived facts that the query sees.
func (q *Query) withEntailed(ctx context.Context, asserted []plan.Source, work func([]plan.Source) error) error {
	sources, err := reason.Entail(ctx, asserted, &q.Request)
	if err != nil {
		return err
	}
	defer engine.Release(sources)
	return work(sources)
}

// over returns the query's request with some sources, all of which the caller holds.
func (q *Query) over(sources []plan.Source, kept *optimizer.Kept) *engine.Query {
	run := &engine.Query{Request: q.Request, Held: sources, Kept: kept}
	run.Sources = sources
	return run
}

// begin starts a query whose sources the caller holds. It must be ended.
func begin(ctx context.Context, run *engine.Query) context.Context {
	for _, source := range run.Held {
		source.Snapshot.Retain()
	}
	return run.Begin(ctx)
}

// eachRow runs a query whose sources the caller holds. A row is valid only until use returns.
func eachRow(ctx context.Context, run *engine.Query, use func(Row) error) error {
	ctx = begin(ctx, run)
	defer run.End()
	width := len(run.Columns)
	return run.Rows(ctx, func(terms []rdf.Term, n int) error {
		for i := range n {
			if err := use(terms[i*width : (i+1)*width]); err != nil {
				return err
			}
		}
		return nil
	})
}

// check plans the query, and so finds what is wrong with it without running it.
func (q *Query) check(ctx context.Context, sources []plan.Source) error {
	run := q.over(sources, nil)
	ctx = begin(ctx, run)
	defer run.End()
	return run.Prepare(ctx)
}
