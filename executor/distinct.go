package executor

import (
	"sync"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/internal/plan"
)

// recentKeys is how many keys a worker remembers by itself, which spares it the lock on the shared table.
const recentKeys = 1 << 13

func distinct(n *plan.Node, op *plan.Distinct) step {
	var mu sync.Mutex
	seen := hashtab.NewKeys(len(op.Vars), 0)
	return func(w *worker, next sink) sink {
		view, cols := w.newBatch(), make([][]id, len(op.Vars))
		keepNew := func(table *hashtab.Keys, in *batch.Batch, out *output) []int32 {
			known := table.Len()
			table.Insert(in.Select(cols, op.Vars), out.spare[:in.Len])
			return hashtab.Fresh(out.rows[:0], out.spare[:in.Len], known)
		}
		out := w.newOutput(n.Out, nil, next)
		shared := func(in *batch.Batch) error {
			mu.Lock()
			rows := keepNew(seen, in, out)
			mu.Unlock()
			return out.keep(in, rows)
		}
		recent, unseen := hashtab.NewKeys(len(op.Vars), 0), w.newOutput(plan.SetOf(op.Vars...), nil, shared)
		return func(in *batch.Batch) error {
			if in = withColumn(view, in, plan.Weight, nil); recent.Len() > recentKeys {
				return shared(in)
			}
			return unseen.keep(in, keepNew(recent, in, unseen))
		}
	}
}
