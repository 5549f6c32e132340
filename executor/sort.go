package executor

import (
	"context"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func (x *Execution) sort(ctx context.Context, n *plan.Node, op *plan.Sort, workers int, open opener) error {
	columns := n.Out.With(plan.Weight)
	for _, key := range op.Keys {
		columns = columns.With(key.Var)
	}
	var parts states[*sorting]
	all := parts.add(x.newSorting(ctx, columns.List(), op))
	defer func() {
		for _, part := range parts.all {
			part.close()
		}
	}()
	vars := all.rows.Vars
	err := x.chain(ctx, n.Input, n, func(w *worker) sink {
		t := &topRows{w: w, sorting: parts.add(x.newSorting(ctx, vars, op))}
		t.out = w.newOutput(columns, nil, t.add)
		return t.push
	})
	if err != nil {
		return err
	}
	stop := x.measureUntil(n)
	for _, part := range parts.all[1:] {
		all.absorb(part)
	}
	err = all.finish(ctx)
	if stop(); err != nil {
		return err
	}
	if !op.ByID {
		workers = 1
	}
	return all.push(ctx, workers, open)
}

// topRows collects one worker's rows for a sort. Under a limit it keeps only those that can still be among
// the first, and turns the others away by their first key alone.
type topRows struct {
	w *worker
	*sorting
	out *output

	cut *cutoff // once rows have been dropped, the first key of the last row that was kept
}

func (t *topRows) push(in *batch.Batch) error {
	if t.cut == nil {
		return t.add(in)
	}
	key, kept := t.op.Keys[0], t.out.rows[:0]
	t.w.decoder.Expect(in.Col(key.Var))
	for row, x := range in.Col(key.Var) {
		var after, before bool
		if expr.OrderedByID(x, t.cut.id) {
			after, before = x > t.cut.id, x < t.cut.id
		} else {
			c := t.cut.compare(x)
			after, before = c > 0, c < 0
		}
		if key.Descending && !before || !key.Descending && !after {
			kept = append(kept, int32(row))
		}
	}
	t.w.decoder.Forget()
	t.cut.noteFailure()
	return t.out.keep(in, kept)
}

func (t *topRows) add(in *batch.Batch) error {
	t.rows.Add(in)
	limit := t.op.Limit
	if limit <= 0 || int64(t.rows.Len-t.w.settings.BatchRows)/2 < limit {
		return t.makeRoom(t.w)
	}
	// Rows that tie in the first key all stay if there is room, so that later keys are decoded only at the end.
	order := t.w.rank(t.rows, radix.Identity(make([]int32, t.rows.Len)), t.op.Keys[:1], limit)
	if len(order) > t.rows.Len*3/4 {
		order = t.w.rank(t.rows, order, t.op.Keys, limit)[:limit]
	}
	if t.rows.Keep(order); t.w.interrupted() != nil {
		return t.w.interrupted()
	}
	t.cut = newCutoff(t.w, t.rows.Col(t.op.Keys[0].Var)[limit-1])
	return t.w.decoder.Flush()
}
