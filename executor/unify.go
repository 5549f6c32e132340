package executor

import (
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func unify(n *plan.Node, op *plan.Unify) step {
	return func(w *worker, next sink) sink {
		out := w.newOutput(n.Out, []plan.Var{op.Var}, next)
		return func(in *batch.Batch) error {
			with := in.Col(op.With)
			for row, have := range in.Col(op.Var) {
				if have == with[row] || have == 0 || with[row] == 0 {
					out.rows[out.n], out.cols[0][out.n] = int32(row), have|with[row]
					out.n++
				}
			}
			return out.flush(in)
		}
	}
}
