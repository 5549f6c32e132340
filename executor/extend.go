package executor

import (
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func extend(op *plan.Extend) step {
	return func(w *worker, next sink) sink {
		value, view := w.compile(op.Expr), w.newBatch()
		return func(in *batch.Batch) error {
			col := value.IDs(in)
			if err := w.decoder.Flush(); err != nil {
				return err
			}
			return next(withColumn(view, in, op.Var, col))
		}
	}
}
