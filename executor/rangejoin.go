package executor

import (
	"math"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// rangeJoin sorts the rows of each key of a hash table by one column, and finds by binary search those that are
// within an input row's limits.
func (x *Execution) rangeJoin(n *plan.Node, op *plan.RangeJoin) step {
	get := lazily(func(w *worker) (*sortedTable, error) {
		table, err := x.build(w.ctx, n, &op.HashJoin)
		if err != nil {
			return nil, err
		}
		return newSortedTable(w, table, op.Ranges)
	})
	return func(w *worker, next sink) sink {
		r := &rangeProber{op: op, semiJoin: w.semiJoin, keyCols: make([][]id, len(op.Keys))}
		var push sink
		return func(in *batch.Batch) error {
			if push == nil {
				table, err := get(w)
				if err != nil {
					return err
				}
				push = r.start(w, n, table, next)
			}
			return push(in)
		}
	}
}

type rangeProber struct {
	*sortedTable
	op       *plan.RangeJoin
	semiJoin *applier // or nil
	out      *output
	keyCols  [][]id
	limits   [][]*expr.Program // of each range
	values   [][]expr.Vector   // that those have given
	numbers  []int32
	found    matches
	some     matches // those of one round
}

func (r *rangeProber) start(w *worker, n *plan.Node, table *sortedTable, next sink) sink {
	if table.onDisk != nil {
		return table.prober(w, n, &r.op.HashJoin, next)
	}
	r.sortedTable, r.out = table, w.newOutput(n.Out, table.fresh, next)
	for _, one := range r.op.Ranges {
		r.limits, r.values = append(r.limits, w.compileLimits(one.Limits)), append(r.values, make([]expr.Vector, len(one.Limits)))
	}
	r.found, r.numbers = w.newMatches()
	r.some, _ = w.newMatches()
	return r.push
}

func (w *worker) compileLimits(limits []plan.Limit) (programs []*expr.Program) {
	for _, limit := range limits {
		programs = append(programs, w.compile(limit.Expr))
	}
	return programs
}

func (r *rangeProber) push(in *batch.Batch) error {
	r.out.n = 0
	r.find(in)
	if err := r.out.w.decoder.Flush(); err != nil {
		return err
	}
	if r.semiJoin != nil {
		return r.pushInRounds(in)
	}
	if err := r.out.addRanges(in, &r.found, r.cols); err != nil {
		return err
	}
	return r.out.flush(in)
}

// find sets the range of built rows for each input row that has any.
func (r *rangeProber) find(in *batch.Batch) {
	numbers, m := r.numbers[:in.Len], &r.found
	r.index.Find(in.Select(r.keyCols, r.keys), numbers)
	for k, limits := range r.limits {
		for i, limit := range limits {
			r.values[k][i] = limit.Eval(in)
		}
	}
	m.n = 0
	for row, number := range numbers {
		from, to := r.rangeOf(number)
		for k, column := range r.ranked {
			first, last := id(0), id(math.MaxInt64)
			for i := range r.values[k] {
				low, high := column.allowed(r.out.w.decoder, &r.op.Ranges[k].Limits[i], &r.values[k][i], row)
				first, last = max(first, low), min(last, high)
			}
			from, to = column.narrow(from, to, first, last)
		}
		if from < to {
			m.rows[m.n], m.from[m.n], m.to[m.n] = int32(row), from, to
			m.n++
		}
	}
}

// pushInRounds serves an EXISTS, which needs only one match for each row. It gives each row a few of its candidates,
// those far from the limit first, and four times as many in each later round, until the row has had a match.
func (r *rangeProber) pushInRounds(in *batch.Batch) error {
	left, some := &r.found, &r.some
	for size := int32(1); left.n > 0; size = min(4*size, 1<<20) {
		some.n = 0
		kept := 0
		for k, row := range left.rows[:left.n] {
			if r.semiJoin.hasMatch(in, row) {
				continue
			}
			from, to := left.from[k], left.to[k]
			n := min(size, to-from)
			if r.op.Ranges[0].Limits[0].IsLow {
				some.from[some.n], some.to[some.n] = to-n, to
				to -= n
			} else {
				some.from[some.n], some.to[some.n] = from, from+n
				from += n
			}
			some.rows[some.n] = row
			some.n++
			if from < to {
				left.rows[kept], left.from[kept], left.to[kept] = row, from, to
				kept++
			}
		}
		left.n = kept
		if err := r.out.addRanges(in, some, r.cols); err != nil {
			return err
		}
		if err := r.out.flush(in); err != nil {
			return err
		}
	}
	return nil
}
