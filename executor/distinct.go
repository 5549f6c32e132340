package executor

import (
	"context"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/executor/internal/spill"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// recentKeys is how many keys a worker remembers by itself, which spares it the lock on the shared table.
const recentKeys = 1 << 13

// distinct passes on each new row at once, until its memory is full. It holds back the rows that are not among
// those, and gives the distinct ones of them at the end.
func (x *Execution) distinct(ctx context.Context, n *plan.Node, op *plan.Distinct, workers int, open opener) error {
	d := &deduplicator{x: x, ctx: ctx, op: op, seen: hashtab.NewKeys(len(op.Vars), 0), account: x.budget.Open()}
	d.seen.Stop = stopper(ctx)
	defer d.close()
	s := x.measure(n, func(w *worker, next sink) sink { return d.sink(w, w.newOutput(n.Out, nil, next)) })
	err := x.run(ctx, n.Input, workers, func(w *worker) sink { return s(w, open(w)) })
	if d.seen = nil; err != nil || d.held == nil && d.ordered == nil {
		return err
	}
	d.account.Hold(0)
	if open = x.countSource(n, open); d.held != nil {
		return x.replay(ctx, op.Vars, d.held.Drain, open)
	}
	return d.finishInOrder(open)
}

type deduplicator struct {
	x   *Execution
	ctx context.Context
	op  *plan.Distinct

	mu      sync.Mutex
	seen    *hashtab.Keys
	account budget.Account
	held    *spill.Set
	// If the order of rows matters they are held here instead, with their position in place of a weight.
	ordered  *sorting
	position id
}

func (d *deduplicator) close() {
	d.account.Hold(0)
	if d.held != nil {
		d.held.Close()
	}
	if d.ordered != nil {
		d.ordered.close()
	}
}

func (d *deduplicator) sink(w *worker, out *output) sink {
	view, cols := w.newBatch(), make([][]id, len(d.op.Vars))
	shared := func(in *batch.Batch) error {
		rows, err := d.admit(w, in, in.Select(cols, d.op.Vars), out)
		if err != nil {
			return err
		}
		return out.keep(in, rows)
	}
	recent, unseen := hashtab.NewKeys(len(cols), 0), w.newOutput(plan.SetOf(d.op.Vars...), nil, shared)
	return func(in *batch.Batch) error {
		if in = withColumn(view, in, plan.Weight, nil); recent.Len() > recentKeys || d.x.settings.Workers == 1 {
			return shared(in)
		}
		return unseen.keep(in, insertNew(recent, in.Select(cols, d.op.Vars), in.Len, unseen))
	}
}

// insertNew adds keys to a table, and returns the rows of the new ones, in the buffers of out.
func insertNew(table *hashtab.Keys, cols [][]id, n int, out *output) []int32 {
	known := table.Len()
	table.Insert(cols, out.spare[:n])
	return hashtab.Fresh(out.rows[:0], out.spare[:n], known)
}

// admit returns the rows that can be passed on now.
func (d *deduplicator) admit(w *worker, in *batch.Batch, cols [][]id, out *output) ([]int32, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.held == nil && d.ordered == nil {
		if d.account.Fits(d.seen.PeakBytes()) {
			return insertNew(d.seen, cols, in.Len, out), w.interrupted()
		}
		d.account.Hold(d.seen.Bytes())
		if d.op.Ordered {
			d.ordered = d.x.newSorting(d.ctx, withWeight(d.op.Vars), plan.SortByID(withWeight(d.op.Vars)...))
		} else {
			d.held = spill.NewSet(d.x.budget, len(cols), d.x.settings.BatchRows, func() error { return context.Cause(d.ctx) })
		}
	}
	d.seen.Find(cols, out.spare[:in.Len])
	rest := batch.NewTable(withWeight(d.op.Vars))
	for row, number := range out.spare[:in.Len] {
		if number == hashtab.Absent {
			for c, col := range cols {
				rest.Cols[c] = append(rest.Cols[c], col[row])
			}
			rest.Cols[len(cols)] = append(rest.Cols[len(cols)], d.position)
			rest.Len, d.position = rest.Len+1, d.position+1
		}
	}
	if d.held != nil {
		return nil, d.held.Add(rest.Cols[:len(cols)], rest.Len)
	}
	d.ordered.rows.AddTable(rest)
	return nil, d.ordered.makeRoom(w)
}

// finishInOrder keeps the first of each run of equal rows, and sorts those back by their position.
func (d *deduplicator) finishInOrder(open opener) error {
	x, vars := d.x, d.op.Vars
	firsts := x.newSorting(d.ctx, withWeight(vars), plan.SortByID(plan.Weight))
	defer firsts.close()
	var last, current []id
	err := d.ordered.emit(d.ctx, 1, func(w *worker) sink {
		out := w.newOutput(plan.SetOf(vars...), nil, func(in *batch.Batch) error {
			firsts.rows.Add(in)
			return firsts.makeRoom(w)
		})
		return func(in *batch.Batch) error {
			rows := out.rows[:0]
			for row := range in.Len {
				current = append(current[:0], 1) // so that no row equals the nil that last starts as
				for _, v := range vars {
					current = append(current, in.Col(v)[row])
				}
				if !slices.Equal(current, last) {
					rows, last, current = append(rows, int32(row)), current, last
				}
			}
			return out.keep(in, rows)
		}
	})
	if err != nil {
		return err
	}
	return firsts.emit(d.ctx, 1, func(w *worker) sink {
		view, next := w.newBatch(), open(w)
		return func(in *batch.Batch) error { return next(withColumn(view, in, plan.Weight, nil)) }
	})
}
