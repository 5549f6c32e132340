package executor

import (
	"context"
	"errors"
	"sync"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

var errTooMany = errors.New("too many rows")

// Collect runs the start of a plan for the optimizer, and returns its rows with their weights,
// or nil if there are more than limit.
func (x Execution) Collect(ctx context.Context, p *plan.Plan, limit int) (*plan.Table, error) {
	defer x.begin(p)()
	var mu sync.Mutex
	rows := batch.NewTable(withWeight(p.Columns))
	err := x.chain(ctx, p.Root, nil, func(*worker) sink {
		return func(b *batch.Batch) error {
			mu.Lock()
			defer mu.Unlock()
			if rows.Add(b); rows.Len > limit {
				return errTooMany
			}
			return nil
		}
	})
	if errors.Is(err, errTooMany) {
		return nil, nil
	}
	return &plan.Table{Vars: rows.Vars, Cols: rows.Cols, Len: rows.Len, From: p.Root}, err
}
