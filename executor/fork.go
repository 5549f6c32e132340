package executor

import (
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func (x *Execution) fork(op *plan.Fork) step {
	branches := make([]step, len(op.Branches))
	for i, branch := range op.Branches {
		branches[i] = x.branch(branch)
	}
	return func(w *worker, next sink) sink {
		sinks := make([]sink, len(branches))
		for i, branch := range branches {
			sinks[i] = branch(w, next)
		}
		return func(in *batch.Batch) error {
			for _, push := range sinks {
				if err := push(in); err != nil {
					return err
				}
			}
			return nil
		}
	}
}
