package executor

import (
	"math"

	"github.com/sluicedb/sluice/executor/internal/aggregate"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func collapse(n *plan.Node) step {
	vars := n.Out.Without(plan.Weight).List()
	return func(w *worker, next sink) sink {
		out, view, differences := w.newOutput(n.Out, []plan.Var{plan.Weight}, next), w.newBatch(), w.IDs()
		return func(in *batch.Batch) error {
			differs := differences[:in.Len-1] // from the row before
			clear(differs)
			for _, v := range vars {
				if col := in.Cols[v]; col != nil {
					for i, x := range col[1:] {
						differs[i] |= x ^ col[i]
					}
				}
			}
			weights, sums, rows, k := in.Col(plan.Weight), out.cols[0], out.rows, 0
			sum, top := weights[0], id(0)
			sums[0], rows[0] = sum, 0
			for i, d := range differs {
				starts := (d | -d) >> 63
				k, sum = k+int(starts), sum&(starts-1)+weights[i+1]
				sums[k], rows[k], top = sum, int32(i+1), top|sum
			}
			if out.n = k + 1; top > math.MaxInt64 {
				return aggregate.ErrOverflow
			}
			return out.flush(withColumn(view, in, plan.Weight, nil))
		}
	}
}
