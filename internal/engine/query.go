// Package engine runs one query from its algebra to its terms: it plans, executes and decodes.
package engine

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/executor"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/optimizer"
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
	Resources []rdf.Term      // of a DESCRIBE
	Kept      *optimizer.Kept // the plans of a prepared query, or nil

	Terms *materialize.Materializer // set once it has begun
	Plan  *plan.Plan                // set once it has been planned

	inputs          []*input
	leading         *input // the one of them that is read as a stream, if any
	operandsCallOut bool

	running *running // set once it has begun
	tried   bool     // whether TryFew has been called
	planned bool     // whether that has left a Plan to run
}

// running is what a query needs once it has begun, in one allocation.
type running struct {
	life
	fewRoom
	memory  budget.Budget
	bounded tuning.Query  // the settings of a run that must be small
	read    []plan.Source // Held, for reads that end with the query
}

// Release ends one use of the snapshots of sources.
func Release(sources []plan.Source) {
	for _, source := range sources {
		source.Snapshot.Release()
	}
}

// Release frees a query that will not run.
func (q *Query) Release() {
	Release(q.Held)
	for _, in := range q.inputs {
		in.rows.Close()
	}
}

// Begin starts the query, and returns its context, which also ends when one of its stores is closed.
func (q *Query) Begin(ctx context.Context) context.Context {
	r := new(running)
	r.parent, r.others = plan.WithFunctions(ctx, q.Functions), append(r.room[:0], q.Contexts...)
	for _, source := range q.Held {
		r.others = append(r.others, source.Snapshot.Store().Life())
	}
	r.memory.Limit = q.Settings.MemoryBytes
	if len(q.Held) > 0 {
		r.memory.TempDir = q.Held[0].Snapshot.Store().TempDir()
	}
	r.read = plan.Within(&r.life, q.Held)
	q.running = r
	q.newTerms(&r.memory)
	return &r.life
}

func (q *Query) newTerms(memory *budget.Budget) {
	dictionaries := make([]*dictionary.Dictionary, 0, 4)
	for _, source := range q.running.read {
		dictionaries = append(dictionaries, source.Snapshot.Dictionary())
	}
	q.Terms = materialize.New(memory, dictionaries...)
	if q.Settings.Uses(tuning.TextIndex) {
		q.Terms.UseTextIndexes(q)
	}
}

// firstStore returns the state of the first source, for reads that end with the query.
func (q *Query) firstStore() *index.Snapshot {
	if len(q.Held) > 0 && q.Held[0].Snapshot == q.Sources[0].Snapshot {
		return q.running.read[0].Snapshot
	}
	return q.Sources[0].Snapshot.Within(&q.running.life)
}

// End frees a query that has begun.
func (q *Query) End() {
	q.running.end()
	q.Release()
}

// Stop ends the context of a query that has begun. Any goroutine may call it.
func (q *Query) Stop(cause error) { q.running.stop(cause) }

// Stopped returns why a query that has begun was stopped, or nil. Its own end does not count.
func (q *Query) Stopped() error { return q.running.failure() }

// Prepare plans the query.
func (q *Query) Prepare(ctx context.Context) (err error) {
	if err := q.Terms.Check(); err != nil {
		return err
	}
	for _, in := range q.inputs {
		if err := in.prepare(ctx, q); err != nil {
			return err
		}
	}
	q.Plan, err = optimizer.Plan(ctx, &q.Request, q.Terms, q.execution().Collect)
	return err
}

func (q *Query) execution() *executor.Execution { return executor.New(&q.Settings, q.Terms, q.Profile) }

// IDs plans and runs the query, and gives its rows undecoded.
func (q *Query) IDs(ctx context.Context, emit executor.Emit) error {
	if q.leading != nil {
		return q.stream(ctx, emit)
	}
	if !q.tried {
		few, err := q.TryFew(ctx, false)
		if few != nil && few.Len > 0 {
			return emit(few.Cols, few.Len)
		}
		if few != nil || err != nil {
			return err
		}
	}
	if !q.planned {
		if err := q.Prepare(ctx); err != nil {
			return err
		}
	}
	return q.execution().Run(ctx, q.Plan, emit)
}

// Rows plans and runs the query, and gives the terms of n rows at a time, one row after the other.
// They are valid only until emit returns.
func (q *Query) Rows(ctx context.Context, emit func(terms []rdf.Term, n int) error) error {
	var terms []rdf.Term
	return q.IDs(ctx, func(cols [][]dictionary.ID, n int) error {
		terms = slices.Grow(terms[:0], n*len(cols))[:n*len(cols)]
		if err := q.Terms.Decoder().Rows(terms, cols, n); err != nil {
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
