package sluice

import (
	"context"
	"iter"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
)

// The ways of reading results. A small answer is computed at once on the reader's goroutine, and handed out from memory.
// Any other is computed by a goroutine that runs a little ahead of the reader.

const (
	batchBuffer   = 2
	channelBuffer = 256
)

// loopLeft stops the query whose reader left its loop, and so knows that there may have been more. To any other query
// that its context ends, such as one that a function or a matcher has asked, it is an error.
type loopLeft struct{ of *Results }

func (loopLeft) Error() string { return "the reader stopped" }

// spawn goes on with a query that has begun on a new goroutine, and returns the channel of what produce makes of it.
func spawn[T any](ctx context.Context, r *Results, buffer int, produce pipeline.Producer[T]) chan T {
	items := make(chan T, buffer)
	done := ctx.Done()
	send := func(item T) error {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		select {
		case items <- item: // a select of one case is much cheaper
			return nil
		default:
		}
		select {
		case items <- item:
			return nil
		case <-done:
			return context.Cause(ctx)
		}
	}
	go func() {
		defer close(items)
		_ = r.finish(ctx, func(ctx context.Context) error {
			err := produce(ctx, send)
			for ctx.Err() != nil && len(items) > 0 { // a reader who has cancelled wants none of these
				select {
				case <-items:
					err = context.Cause(ctx)
				default:
				}
			}
			return err
		})
	}()
	return items
}

// loop yields what produce makes of a query that has begun, and stops the query if the loop is left.
func loop[T any](ctx context.Context, r *Results, produce pipeline.Producer[[]T], yield func([]T) bool) {
	defer r.stop(loopLeft{r})
	for batch := range spawn(ctx, r, batchBuffer, produce) {
		if r.interrupted() || !yield(batch) {
			return
		}
	}
}

// each yields the items of a batch, for as long as the query has not been stopped, and reports whether to go on.
func each[T any](r *Results, batch []T, yield func(T) bool) bool {
	for _, item := range batch {
		if r.interrupted() || !yield(item) {
			return false
		}
	}
	return true
}

// graph yields the items of the batches that produce makes of a CONSTRUCT or a DESCRIBE.
func graph[T any](r *Results, produce pipeline.Producer[[]T]) iter.Seq[T] {
	return func(yield func(T) bool) {
		if ctx, err := r.begin(algebra.Construct, algebra.Describe); err == nil {
			loop(ctx, r, produce, func(batch []T) bool { return each(r, batch, yield) })
		}
	}
}

// few ends a query that has begun if its answer is small, or if it fails, and then returns all solutions.
func (r *Results) few(ctx context.Context, mayPlan bool) (all []Solution, ended bool) {
	err := guarded(ctx, func(ctx context.Context) error {
		few, err := r.query.TryFew(ctx, mayPlan)
		if few != nil {
			ended = true
			all, err = r.decode(few.Cols, few.Len)
		}
		return err
	})
	if ended || err != nil {
		r.end(err)
		return all, true
	}
	return nil, false
}

// sharedTerms is the most terms that solutions have in one allocation. A solution that is kept holds all of that.
const sharedTerms = 48

// decode returns the solutions of n rows.
func (r *Results) decode(cols [][]dictionary.ID, n int) ([]Solution, error) {
	if r.vars == nil {
		r.vars = new(r.query.Columns) // apart from the query, so that a solution does not hold that
	}
	solutions, width := make([]Solution, n), len(cols)
	var room [8][]dictionary.ID
	some, decoder := slices.Grow(room[:0], width)[:width], r.query.Terms.Decoder()
	decoder.ExpectRows(cols, n)
	for from, step := 0, max(sharedTerms/max(width, 1), 1); from < n; from += step {
		rows := min(step, n-from)
		for c, col := range cols {
			if col != nil {
				some[c] = col[from:]
			}
		}
		terms := make([]rdf.Term, rows*width)
		if err := decoder.Rows(terms, some, rows); err != nil {
			return nil, err
		}
		for i := range rows {
			solutions[from+i] = Solution{r.vars, terms[i*width : (i+1)*width : (i+1)*width]}
		}
	}
	return solutions, nil
}

func (r *Results) batches(ctx context.Context, emit func([]Solution) error) error {
	return r.query.IDs(ctx, func(cols [][]dictionary.ID, n int) error {
		solutions, err := r.decode(cols, n)
		if err != nil {
			return err
		}
		return emit(solutions)
	})
}

func (r *Results) solutions(ctx context.Context, emit func(Solution) error) error {
	return r.batches(ctx, func(solutions []Solution) error {
		for _, s := range solutions {
			if err := emit(s); err != nil {
				return err
			}
		}
		return nil
	})
}

// Batches yields the solutions up to 1,024 at a time, which is the fastest way to read many.
// The reader may keep each slice.
func (r *Results) Batches() iter.Seq[[]Solution] { return r.eachBatch }

func (r *Results) eachBatch(yield func([]Solution) bool) {
	ctx, err := r.begin(algebra.Select)
	if err != nil {
		return
	}
	if all, ended := r.few(ctx, true); !ended {
		loop(ctx, r, r.batches, yield)
	} else if len(all) > 0 {
		yield(all)
	}
}

// All yields the solutions. Leaving the loop early stops the query, and is no error. None comes after a cancel or a Close.
func (r *Results) All() iter.Seq[Solution] {
	return func(yield func(Solution) bool) {
		r.eachBatch(func(batch []Solution) bool { return each(r, batch, yield) })
	}
}

// Chan starts the query and returns the channel of its solutions, which is closed at their end.
// Several goroutines may receive from it. A reader that stops early must call [Results.Close] or end the context.
func (r *Results) Chan() <-chan Solution {
	r.once.Do(func() {
		var all []Solution
		if ctx, err := r.begin(algebra.Select); err == nil {
			var ended bool
			// Planning can take long, and the caller may have other channels to wait for.
			if all, ended = r.few(ctx, false); !ended {
				r.channel = spawn(ctx, r, channelBuffer, r.solutions)
				return
			}
		}
		r.channel = make(chan Solution, len(all))
		for _, s := range all {
			r.channel <- s
		}
		close(r.channel)
	})
	return r.channel
}

// Collect reads all solutions into memory.
func (r *Results) Collect() (all []Solution, err error) {
	err = r.run(func(ctx context.Context) error {
		return r.batches(ctx, func(solutions []Solution) error {
			if all == nil {
				all = solutions
			} else {
				all = append(all, solutions...)
			}
			return nil
		})
	}, algebra.Select)
	if err != nil {
		return nil, err
	}
	return all, nil
}

// Boolean returns the answer to an ASK.
func (r *Results) Boolean() (answer bool, err error) {
	err = r.run(func(ctx context.Context) error {
		return r.query.IDs(ctx, func([][]dictionary.ID, int) error { answer = true; return nil })
	}, algebra.Ask)
	return answer && err == nil, err
}

// Triples yields the graph of a CONSTRUCT or DESCRIBE, each triple once. If r [Results.HasGraphs], it fails: use [Results.Quads].
func (r *Results) Triples() iter.Seq[rdf.Triple] { return graph(r, r.triples) }
