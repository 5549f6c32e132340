package executor

import (
	"context"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/internal/plan"
	"github.com/sluicedb/sluice/internal/xsd"
)

func (x *Execution) sort(ctx context.Context, n *plan.Node, op *plan.Sort, workers int, open opener) error {
	columns := n.Out.With(plan.Weight)
	for _, key := range op.Keys {
		columns = columns.With(key.Var)
	}
	vars := columns.List()
	var parts states[*batch.Table]
	err := x.chain(ctx, n.Input, x.measureInput(n, func(w *worker) sink {
		t := &topRows{w: w, op: op, rows: parts.add(batch.NewTable(vars))}
		t.out = w.newOutput(columns, nil, t.add)
		return t.push
	}))
	if err != nil {
		return err
	}
	stop := x.measureUntil(n)
	rows := concatenate(vars, parts.all)
	err = x.work(ctx, func(w *worker) error {
		order := radix.Identity(make([]int32, rows.Len))
		if op.ByID {
			cols := make([][]id, len(op.Keys))
			for i, key := range op.Keys {
				cols[i] = rows.Col(key.Var)
			}
			w.sortRows(order, cols...)
		} else if order = w.rank(rows, order, op.Keys, op.Limit); op.Limit >= 0 {
			order = order[:min(op.Limit, int64(len(order)))]
		}
		rows.Keep(order)
		return w.interrupted()
	})
	if stop(); err != nil {
		return err
	}
	if !op.ByID {
		workers = 1
	}
	return x.table(ctx, rows, workers, open)
}

// topRows collects one worker's rows for a sort. Under a limit it keeps only those that can still be among
// the first, and turns the others away by their first key alone.
type topRows struct {
	w    *worker
	op   *plan.Sort
	rows *batch.Table
	out  *output

	cut      bool // whether rows have been dropped; then this is the first key of the last row that was kept:
	cutID    id
	cutValue xsd.Value
}

func (t *topRows) push(in *batch.Batch) error {
	if !t.cut {
		return t.add(in)
	}
	key, kept := t.op.Keys[0], t.out.rows[:0]
	for row, x := range in.Col(key.Var) {
		var after, before bool
		if expr.OrderedByID(x, t.cutID) || x == t.cutID {
			after, before = x > t.cutID, x < t.cutID
		} else {
			c := xsd.Order(t.w.decoder.Comparable(x), t.cutValue)
			after, before = c > 0, c < 0
		}
		if key.Descending && !before || !key.Descending && !after {
			kept = append(kept, int32(row))
		}
	}
	return t.out.keep(in, kept)
}

func (t *topRows) add(in *batch.Batch) error {
	t.rows.Add(in)
	limit := t.op.Limit
	if limit <= 0 || int64(t.rows.Len-t.w.settings.BatchRows)/2 < limit {
		return nil
	}
	// Rows that tie in the first key all stay if there is room, so that later keys are decoded only at the end.
	order := t.w.rank(t.rows, radix.Identity(make([]int32, t.rows.Len)), t.op.Keys[:1], limit)
	if len(order) > t.rows.Len*3/4 {
		order = t.w.rank(t.rows, order, t.op.Keys, limit)[:limit]
	}
	t.rows.Keep(order)
	t.cut, t.cutID = true, t.rows.Col(t.op.Keys[0].Var)[limit-1]
	t.cutValue = t.w.decoder.Comparable(t.cutID)
	return t.w.decoder.Flush()
}
