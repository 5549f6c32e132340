package executor

import (
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func expand(n *plan.Node) step {
	return func(w *worker, next sink) sink {
		var out *output
		var view *batch.Batch
		return func(in *batch.Batch) error {
			weights := in.Cols[plan.Weight]
			if weights == nil {
				return next(in)
			}
			if out == nil {
				out, view = w.newOutput(n.Out, nil, next), w.newBatch()
			}
			out.n, in = 0, withColumn(view, in, plan.Weight, nil)
			for row, weight := range weights {
				for weight > 0 {
					rows := out.rows[out.n:min(id(out.size), id(out.n)+weight)]
					for i := range rows {
						rows[i] = int32(row)
					}
					if out.n, weight = out.n+len(rows), weight-id(len(rows)); out.n == out.size {
						if err := out.flush(in); err != nil {
							return err
						}
					}
				}
			}
			return out.flush(in)
		}
	}
}
