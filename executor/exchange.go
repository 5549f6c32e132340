package executor

import (
	"context"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/pipeline"
)

// exchange runs a plan on several workers as one stage, and emit as the next. The channel between them
// is short, so a slow reader holds the workers back, and its batches go back to them to be filled again.
func (x *Execution) exchange(ctx context.Context, p *plan.Plan, emit Emit) error {
	depth := 2 * x.settings.Workers
	spare := make(chan *batch.Batch, 2*depth)
	return pipeline.New(ctx, depth, func(ctx context.Context, send func(*batch.Batch) error) error {
		return x.chain(ctx, p.Root, nil, func(*worker) sink {
			return func(b *batch.Batch) error {
				var copied *batch.Batch
				select {
				case copied = <-spare:
				default:
					copied = &batch.Batch{Cols: make([][]id, len(p.Columns))}
				}
				for i, v := range p.Columns {
					copied.Cols[i] = append(copied.Cols[i][:0], b.Col(v)...)
				}
				copied.Len = b.Len
				return send(copied)
			}
		})
	}).Each(func(b *batch.Batch) error {
		err := emit(b.Cols, b.Len)
		select {
		case spare <- b:
		default:
		}
		return err
	})
}
