package executor

import (
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func translate(n *plan.Node, op *plan.Translate) step {
	return func(w *worker, next sink) sink {
		out, convert := w.newOutput(n.Out, []plan.Var{op.To}, next), w.decoder.Global
		if op.Kind == plan.ToLocal {
			convert = w.decoder.Local
		}
		var from, to id
		return func(in *batch.Batch) error {
			for row, x := range in.Col(op.From) {
				if x != from {
					from, to = x, convert(x, op.Space)
				}
				if to != 0 {
					out.rows[out.n], out.cols[0][out.n] = int32(row), to
					out.n++
				}
			}
			if err := w.decoder.Flush(); err != nil {
				return err
			}
			return out.flush(in)
		}
	}
}
