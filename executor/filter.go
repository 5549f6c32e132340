package executor

import (
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func filter(n *plan.Node, op *plan.Filter) step {
	return func(w *worker, next sink) sink {
		condition, out := w.compile(op.Expr), w.newOutput(n.Out, nil, next)
		return func(in *batch.Batch) error {
			rows := condition.Select(in, out.rows)
			if err := w.decoder.Flush(); err != nil {
				return err
			}
			return out.keep(in, rows)
		}
	}
}
