package executor

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
)

// worker is what the operators on one goroutine share. Its buffers end with it.
type worker struct {
	*Execution
	batch.Buffers
	ctx       context.Context
	decoder   *materialize.Decoder
	env       *expr.Env
	sorter    *radix.Sorter
	scratches []*blocks.Scratch

	steps   int   // how often it has asked whether it must stop
	bytes   int64 // of its operators' buffers
	account budget.Account

	// semiJoin is, while the operators of a branch are set up, the Apply that wants only one match for each row, or nil.
	semiJoin *applier
	// atEndOfShare, unless it is nil, is called when all rows of a share of a clustered scan have been pushed.
	atEndOfShare func() error

	charged *plan.Actual
	since   time.Time
}

var sorters = sync.Pool{New: func() any { return new(radix.Sorter) }}

// interrupted returns why the worker must stop, if it must. Operators ask at least once a batch.
func (w *worker) interrupted() error {
	if w.ctx.Err() != nil {
		return context.Cause(w.ctx)
	}
	w.steps++
	return w.exhausted()
}

func (w *worker) exhausted() error {
	if most := w.settings.MaxSteps; most > 0 && w.steps > most {
		return plan.ErrTooMuchWork
	}
	return nil
}

func stopper(ctx context.Context) func() bool { return func() bool { return ctx.Err() != nil } }

// freeBytes is what the buffers of any ordinary chain take. It is not counted against the query's memory.
const freeBytes = 16 << 20

// outOfMemory is the panic that stops the setting up of operators, which has no errors. work recovers it.
type outOfMemory struct{ err error }

func (w *worker) hold(bytes int) {
	if w.bytes += int64(bytes); w.bytes > freeBytes {
		if err := cmp.Or(w.account.Need(w.bytes-freeBytes, "the operators of so large a query"), w.interrupted()); err != nil {
			panic(outOfMemory{err})
		}
	}
}

// columns returns room for the columns of a batch, and for some more.
func (w *worker) columns(more int) [][]id {
	w.hold(24 * (w.width + more))
	return make([][]id, w.width+more)
}

func (w *worker) newBatch() *batch.Batch { return &batch.Batch{Cols: w.columns(0)} }

// newScratch returns room for one reader to unpack blocks in.
func (w *worker) newScratch() *blocks.Scratch {
	s := new(blocks.Scratch)
	w.scratches = append(w.scratches, s)
	return s
}

func (w *worker) compile(e *plan.Expr) *expr.Program {
	if w.env == nil {
		w.env = &expr.Env{Context: w.ctx, Decoder: w.decoder, Buffers: &w.Buffers, Interrupted: w.interrupted, Memoize: w.settings.Uses(tuning.Memoize), Builtins: builtin.Env{
			Now: w.now, OnLimit: func(err error) { w.decoder.Fail(fmt.Errorf("%w: %w", fault.ErrLimit, err)) },
			NewBlank: func() rdf.Term { return w.decoder.Term(w.terms.NewBlank()) },
		}}
		w.env.Eager = w.settings.Eager
	}
	return expr.Compile(e, w.env)
}

func (w *worker) sortRows(rows []int32, cols ...[]id) {
	if w.sorter == nil {
		w.sorter = sorters.Get().(*radix.Sorter)
		w.sorter.Stop = stopper(w.ctx)
	}
	w.sorter.Sort(rows, cols...)
}

// work runs a job on a new worker.
func (x *Execution) work(ctx context.Context, job func(*worker) error) (err error) {
	w := &worker{Execution: x, ctx: ctx, decoder: x.terms.Decoder(), account: x.budget.Open()}
	w.Charge = w.hold
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case outOfMemory:
			err = cause.err
		default:
			panic(cause)
		}
		err = cmp.Or(err, w.end())
	}()
	return job(w)
}

func (w *worker) end() error {
	if w.charged != nil {
		w.charge(nil)
	}
	if w.Release(); w.sorter != nil {
		w.sorter.Shrink()
		sorters.Put(w.sorter)
	}
	for _, s := range w.scratches {
		s.Release()
	}
	w.account.Hold(0)
	return cmp.Or(w.decoder.Flush(), w.exhausted())
}

// largestShare is the most positions that a worker takes at a time.
func (x *Execution) largestShare() int64 { return 32 * int64(x.settings.BatchRows) }

// share has up to so many workers process the positions from 0 up to total. Each takes a range at a time,
// so one that is held up does not hold up the rest.
func (x *Execution) share(ctx context.Context, total int64, workers int, start func(*worker) func(from, to int64) error) error {
	if total == 0 {
		return nil
	}
	if workers = int(min(int64(workers), total)); workers == 1 {
		return x.work(ctx, func(w *worker) error { return start(w)(0, total) })
	}
	size := min(max(total/int64(8*workers), 1), x.largestShare())
	var taken atomic.Int64
	return pipeline.Parallel(ctx, workers, func(ctx context.Context, _ int) error {
		return x.work(ctx, func(w *worker) error {
			var process func(from, to int64) error
			for to := taken.Add(size); to-size < total; to = taken.Add(size) {
				if process == nil {
					process = start(w)
				}
				if err := process(to-size, min(to, total)); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

// table pushes the rows of a table. One worker keeps their order.
func (x *Execution) table(ctx context.Context, t *batch.Table, workers int, open opener) error {
	return x.share(ctx, int64(t.Len), workers, func(w *worker) func(from, to int64) error {
		b, next := w.newBatch(), open(w)
		return func(from, to int64) error { return w.pushRows(t, b, int(from), int(to), next) }
	})
}

// pushRows pushes some rows of a table, through a batch that it makes a view of them.
func (w *worker) pushRows(t *batch.Table, view *batch.Batch, from, to int, next sink) error {
	for ; from < to; from += view.Len {
		if err := w.interrupted(); err != nil {
			return err
		}
		t.View(view, from, min(to, from+w.settings.BatchRows))
		if err := next(view); err != nil {
			return err
		}
	}
	return nil
}

// states keeps one state for each worker that asks, for an operator to merge once they are done.
type states[T any] struct {
	mu  sync.Mutex
	all []T
}

func (s *states[T]) add(state T) T {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.all = append(s.all, state)
	return state
}
