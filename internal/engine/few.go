package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/executor"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/point"
	"github.com/sluicedb/sluice/internal/tuning"
)

// Most queries of an application have a few rows and take microseconds. Those are run to their end at once, and their rows
// are then handed out from memory, which needs no goroutine and no channel. A query that was only thought to be small is
// given up after a bounded amount of work, of which nothing has been seen, and runs again as a stream.

// Few is all the rows of a small answer.
type Few struct {
	Cols [][]dictionary.ID // nil is unbound
	Len  int
}

const (
	// fewRows is the most rows of a small answer.
	fewRows = tuning.MaxBatchRows
	// fewSteps is how many batches the operators of a small query may handle in all.
	fewSteps = 256
	// littleCost is the estimate, in nanoseconds, up to which a new plan is tried as a small one.
	littleCost = 50e3
)

// TryFew returns the whole answer if that takes little work, and otherwise nil. It can be called once, before any other way
// of running q. Unless mayPlan is set, it does not even wait for a plan to be made.
func (q *Query) TryFew(ctx context.Context, mayPlan bool) (*Few, error) {
	q.tried = true
	if q.Profile != nil || len(q.inputs) > 0 || slices.ContainsFunc(q.Held, plan.Source.IsExternal) {
		return nil, nil
	}
	if few, err := q.readPoint(); few != nil || err != nil {
		return few, err
	}
	if q.Kept != nil && q.Settings.Uses(tuning.KeepPlans) {
		if few, err := q.runKept(ctx); few != nil || err != nil {
			return few, err
		}
	}
	if !mayPlan {
		return nil, nil
	}
	if err := q.Prepare(ctx); err != nil {
		return nil, err
	}
	q.planned = true
	// What is given up runs again, and neither a caller's function nor an endpoint may be asked the same thing twice.
	if root := q.Plan.Root; q.callsOut() || root.Cost > littleCost || root.Rows > fewRows {
		return nil, nil
	}
	return q.runFew(ctx, q.Plan)
}

// runKept runs a kept plan, and returns nil if there is none or it is not small. It may be offered two: first a recipe, which
// can only be walked, and then a finished plan. Only one walk is tried, since a second would give up as the first did.
func (q *Query) runKept(ctx context.Context) (few *Few, err error) {
	walked := false
	err = q.Kept.Run(ctx, &q.Request, q.Terms, func(p *plan.Plan, terms []plan.ID) (small bool, err error) {
		isRecipe := terms != nil
		if isRecipe || !walked && point.CanWalk(p.Root) {
			few, err = q.walk(p, terms)
			walked = true
		}
		if few == nil && err == nil && !isRecipe {
			few, err = q.runFew(ctx, p)
		}
		return few != nil, err
	})
	return few, err
}

func (q *Query) callsOut() bool {
	return len(q.Functions) > 0 || len(q.Aggregates) > 0 || q.operandsCallOut || len(q.Allowed.Hosts) > 0
}

// runFew runs a plan, and returns nil if it is not small.
func (q *Query) runFew(ctx context.Context, p *plan.Plan) (*Few, error) {
	settings := &q.running.bounded
	*settings = q.Settings
	settings.Workers, settings.MaxSteps = 1, fewSteps
	few := q.running.newFew(len(p.Columns))
	err := executor.New(settings, q.Terms, nil).Run(ctx, p, func(cols [][]dictionary.ID, n int) error {
		if few.Len+n > fewRows {
			return plan.ErrTooMuchWork
		}
		for c, col := range cols {
			few.Cols[c] = q.running.grow(few.Cols[c], n)
			if col != nil {
				copy(few.Cols[c][few.Len:], col)
			}
		}
		few.Len += n
		return nil
	})
	return ifSmall(few, err)
}

// walk is runFew for a kept plan of so few rows that batches do not pay.
func (q *Query) walk(p *plan.Plan, terms []plan.ID) (*Few, error) {
	var rowRoom [16]dictionary.ID
	var resultRoom [64]dictionary.ID
	row, results, n := append(rowRoom[:0], make([]dictionary.ID, len(p.Names))...), resultRoom[:0], 0
	err := point.Walk(p, terms, q.firstStore(), row, func() error {
		for _, v := range p.Columns {
			results = append(results, row[v])
		}
		n++
		return nil
	})
	few := q.running.newFew(len(p.Columns))
	few.Len = n
	for c := range few.Cols {
		few.Cols[c] = q.running.grow(nil, n)
		for i := range n {
			few.Cols[c][i] = results[i*len(few.Cols)+c]
		}
	}
	return ifSmall(few, err)
}

func ifSmall(few *Few, err error) (*Few, error) {
	switch {
	case errors.Is(err, plan.ErrTooMuchWork):
		return nil, nil
	case err != nil:
		return nil, err
	}
	return few, nil
}

// fewRoom is the memory of a small answer, as long as that is very small.
type fewRoom struct {
	few   Few
	cols  [6][]dictionary.ID
	cells [24]dictionary.ID
	used  int // of cells
}

func (r *fewRoom) newFew(width int) *Few {
	r.cols = [len(r.cols)][]dictionary.ID{}
	r.few = Few{Cols: slices.Grow(r.cols[:0], width)[:width]}
	return &r.few
}

// grow returns a column with n more cells, which are unbound.
func (r *fewRoom) grow(col []dictionary.ID, n int) []dictionary.ID {
	if len(col) > 0 || r.used+n > len(r.cells) {
		return append(col, make([]dictionary.ID, n)...)
	}
	r.used += n
	return r.cells[r.used-n : r.used : r.used]
}
