package executor

import (
	"context"
	"errors"
	"sync"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// slice stops every stage before it once it has its rows.
func (x *Execution) slice(ctx context.Context, n *plan.Node, op *plan.Slice, workers int, open opener) error {
	if op.Limit == 0 {
		return nil
	}
	var mu sync.Mutex
	skip, left, enough := op.Offset, op.Limit, errors.New("the limit is reached")
	s := x.measure(n, func(w *worker, next sink) sink {
		view := w.newBatch()
		return func(in *batch.Batch) error {
			// The lock is held until the rows are through. Otherwise the worker that reaches the limit
			// could cancel another that is still delivering rows which have been counted.
			mu.Lock()
			defer mu.Unlock()
			if left == 0 {
				return enough
			}
			from, to := min(skip, int64(in.Len)), int64(in.Len)
			if skip -= from; from == to {
				return nil
			}
			if left > 0 {
				to = from + min(to-from, left)
				left -= to - from
			}
			view.Len = int(to - from)
			for v, col := range in.Cols {
				if view.Cols[v] = nil; col != nil {
					view.Cols[v] = col[from:to]
				}
			}
			if err := next(view); err != nil || left != 0 {
				return err
			}
			return enough
		}
	})
	err := x.run(ctx, n.Input, workers, func(w *worker) sink { return s(w, open(w)) })
	if errors.Is(err, enough) {
		return nil
	}
	return err
}
