package executor

import (
	"cmp"
	"context"
	"slices"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/executor/internal/spill"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// sorting is rows on their way through a sort. When they outgrow its memory it writes them out as a sorted run.
type sorting struct {
	x       *Execution
	op      *plan.Sort
	rows    *batch.Table
	runs    []*spill.File
	account budget.Account
	// beforeSort, if it is set, fills in the keys.
	beforeSort func(*batch.Table)
}

// maxRuns is how many runs are merged at once.
const maxRuns = 64

func (x *Execution) newSorting(ctx context.Context, vars []plan.Var, op *plan.Sort) *sorting {
	s := &sorting{x: x, op: op, rows: batch.NewTable(vars), account: x.budget.Open()}
	s.rows.Stop = stopper(ctx)
	return s
}

func (s *sorting) close() {
	for _, run := range s.runs {
		run.Close()
	}
	s.runs = nil
	s.forgetRows()
}

func (s *sorting) forgetRows() {
	s.rows = &batch.Table{Vars: s.rows.Vars, Cols: make([][]id, len(s.rows.Vars)), Stop: s.rows.Stop}
	s.account.Hold(0)
}

// bytes is the memory that sorting the rows will take: their cells twice, their order, and their decoded keys.
func (s *sorting) bytes() int64 {
	each := 24 + 16*len(s.rows.Vars)
	if !s.op.ByID {
		each += 48
	}
	return int64(each) * int64(s.rows.Len)
}

// makeRoom is called after rows have been added.
func (s *sorting) makeRoom(w *worker) error {
	if s.account.Fits(s.bytes()) || s.rows.Len < minGroups {
		return nil
	}
	return s.spill(w)
}

func (s *sorting) sortRows(w *worker) error {
	if err := w.interrupted(); err != nil {
		return err
	}
	if s.beforeSort != nil {
		s.beforeSort(s.rows)
	}
	order := radix.Identity(make([]int32, s.rows.Len))
	if s.op.ByID {
		cols := make([][]id, len(s.op.Keys))
		for i, key := range s.op.Keys {
			cols[i] = s.rows.Col(key.Var)
		}
		w.sortRows(order, cols...)
	} else if order = w.rank(s.rows, order, s.op.Keys, s.op.Limit); s.op.Limit >= 0 {
		order = order[:min(s.op.Limit, int64(len(order)))]
	}
	if w.decoder.Fail(w.interrupted()); w.decoder.Flush() == nil {
		s.rows.Keep(order)
	}
	return cmp.Or(w.decoder.Flush(), w.interrupted())
}

func (s *sorting) newRun() *spill.File {
	s.runs = append(s.runs, spill.NewFile(s.x.budget, len(s.rows.Vars), s.x.settings.BatchRows))
	return s.runs[len(s.runs)-1]
}

func (s *sorting) spill(w *worker) error {
	if err := s.sortRows(w); err != nil {
		return err
	}
	run, cols := s.newRun(), make([][]id, len(s.rows.Vars))
	for from := 0; from < s.rows.Len; from += 16 * batch.Max {
		for c, v := range s.rows.Vars {
			cols[c] = s.rows.Col(v)[from:]
		}
		if err := run.Add(cols, min(16*batch.Max, s.rows.Len-from)); err != nil {
			return err
		}
		if err := w.interrupted(); err != nil {
			return err
		}
	}
	s.forgetRows()
	return s.limitRuns(w, 2*maxRuns)
}

// limitRuns merges the oldest runs until fewer than so many are left.
func (s *sorting) limitRuns(w *worker, limit int) error {
	for len(s.runs) >= limit {
		oldest := slices.Clone(s.runs[:maxRuns])
		err := s.merge(w, oldest, s.newRun().Add)
		for _, run := range oldest {
			run.Close()
		}
		if s.runs = s.runs[maxRuns:]; err != nil {
			return err
		}
	}
	return nil
}

// absorb takes over the rows of another worker's sorting.
func (s *sorting) absorb(other *sorting) {
	if s.rows.Len < other.rows.Len {
		s.rows, other.rows = other.rows, s.rows
	}
	s.rows.AddTable(other.rows)
	s.runs, other.runs = append(s.runs, other.runs...), nil
	other.close()
	s.account.Hold(s.bytes())
}

// finish sorts what is still in memory.
func (s *sorting) finish(ctx context.Context) error {
	return s.x.work(ctx, func(w *worker) error {
		if len(s.runs) == 0 {
			return s.sortRows(w)
		}
		if err := s.spill(w); err != nil {
			return err
		}
		return s.limitRuns(w, maxRuns+1)
	})
}

// push gives the rows of a finished sorting. One worker keeps their order.
func (s *sorting) push(ctx context.Context, workers int, open opener) error {
	if len(s.runs) == 0 {
		return s.x.table(ctx, s.rows, workers, open)
	}
	return s.x.work(ctx, func(w *worker) error { return s.merge(w, s.runs, w.asBatches(s.rows.Vars, open(w))) })
}

// emit finishes, pushes and closes s.
func (s *sorting) emit(ctx context.Context, workers int, open opener) error {
	defer s.close()
	if err := s.finish(ctx); err != nil {
		return err
	}
	return s.push(ctx, workers, open)
}
