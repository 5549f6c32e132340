package executor

import (
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func entityFilter(n *plan.Node, op *plan.EntityFilter) step {
	return func(w *worker, next sink) sink {
		out := w.newOutput(n.Out, nil, next)
		return func(in *batch.Batch) error { return out.keep(in, op.Filter.Select(in.Col(op.Var), out.rows)) }
	}
}
