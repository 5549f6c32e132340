package executor

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sluicedb/sluice/executor/internal/aggregate"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// output builds the batches of an operator each of whose rows extends one input row. The operator notes
// that row's number and writes only the new columns; the others are gathered a batch at a time.
type output struct {
	w     *worker
	next  sink
	batch batch.Batch
	size  int

	carry   []plan.Var
	carried [][]id

	fresh []plan.Var // the new columns; if Weight is among them, it multiplies the input's
	cols  [][]id     // their buffers
	rows  []int32    // the input row of each output row
	spare []int32    // a buffer for the operator
	n     int        // the rows so far
}

// newOutput returns the output of an operator whose later ones read the columns out.
func (w *worker) newOutput(out plan.Set, fresh []plan.Var, next sink) *output {
	o := &output{w: w, next: next, size: w.settings.BatchRows, fresh: fresh, carry: out.With(plan.Weight).Without(fresh...).List()}
	all := w.columns(len(o.carry) + len(fresh))
	o.batch.Cols, o.carried, o.cols = all[:w.width], all[w.width:][:len(o.carry)], all[w.width+len(o.carry):]
	for i := range o.cols {
		o.cols[i] = w.IDs()
	}
	o.rows, o.spare = w.Indexes()
	return o
}

// flush pushes the rows so far, which extend rows of in.
func (o *output) flush(in *batch.Batch) error {
	rows := o.rows[:o.n]
	if o.n = 0; len(rows) == 0 {
		return o.w.interrupted()
	}
	return o.push(in, rows)
}

// keep pushes some rows of in as they are.
func (o *output) keep(in *batch.Batch, rows []int32) error {
	switch len(rows) {
	case 0:
		return nil
	case in.Len:
		return o.next(in)
	}
	return o.push(in, rows)
}

func (o *output) push(in *batch.Batch, rows []int32) error {
	if err := o.w.interrupted(); err != nil {
		return err
	}
	out := &o.batch
	out.Len = len(rows)
	for i, v := range o.carry {
		if in.Cols[v] == nil {
			out.Cols[v] = nil
			continue
		}
		if o.carried[i] == nil {
			o.carried[i] = o.w.IDs()
		}
		out.Cols[v] = batch.Gather(o.carried[i], in.Cols[v], rows)
	}
	for i, v := range o.fresh {
		if out.Cols[v] = o.cols[i][:len(rows)]; v == plan.Weight && in.Cols[v] != nil {
			if !multiply(out.Cols[v], in.Cols[v], rows) {
				return aggregate.ErrOverflow
			}
		}
	}
	return o.next(out)
}

func multiply(weights, by []id, rows []int32) (ok bool) {
	var overflow uint64
	for i, row := range rows {
		high, low := bits.Mul64(uint64(weights[i]), uint64(by[row]))
		weights[i], overflow = id(low), overflow|high|low&^math.MaxInt64
	}
	return overflow == 0
}

// added counts the row that the operator has written at position n, as an extension of a row of in.
func (o *output) added(in *batch.Batch, row int32) error {
	o.rows[o.n] = row
	if o.n++; o.n < o.size {
		return nil
	}
	return o.flush(in)
}

// matches lists, for some input rows, a range of rows that each of them joins with.
type matches struct {
	rows, from, to []int32
	n              int
}

func (w *worker) newMatches() (m matches, spare []int32) {
	m.rows, spare = w.Indexes()
	m.from, m.to = w.Indexes()
	return m, spare
}

// addRanges extends each matched row of in by each row of its range in src, which has a column for each new one.
func (o *output) addRanges(in *batch.Batch, m *matches, src [][]id) error {
	rows, from, to := m.rows[:m.n], m.from[:m.n], m.to[:m.n]
	for len(rows) > 0 {
		// List the source row of each output row first, so that every column is then one gather.
		start, n, k := o.n, o.n, 0
		for ; k < len(rows) && n < o.size; k++ {
			row, at, end := rows[k], from[k], to[k]
			if end-at == 1 {
				o.rows[n], o.spare[n] = row, at
				n++
				continue
			}
			count := min(int(end-at), o.size-n)
			into, sources := o.rows[n:n+count], o.spare[n:n+count]
			for i := range into {
				into[i], sources[i] = row, at+int32(i)
			}
			if n += count; at+int32(count) < end {
				from[k] += int32(count)
				break
			}
		}
		for c, col := range src {
			batch.Gather(o.cols[c][start:], col, o.spare[start:n])
		}
		if o.n, rows, from, to = n, rows[k:], from[k:], to[k:]; n == o.size {
			if err := o.flush(in); err != nil {
				return err
			}
		}
	}
	return nil
}

// addCounts adds each matched row of in once, with the size of its range as its weight if that is a new column.
func (o *output) addCounts(in *batch.Batch, m *matches) error {
	for k := 0; k < m.n; {
		n := copy(o.rows[o.n:o.size], m.rows[k:m.n])
		if len(o.cols) > 0 {
			weights, from, to := o.cols[0][o.n:o.n+n], m.from[k:k+n], m.to[k:k+n]
			for i := range weights {
				weights[i] = id(to[i] - from[i])
			}
		}
		if o.n, k = o.n+n, k+n; o.n == o.size {
			if err := o.flush(in); err != nil {
				return err
			}
		}
	}
	return nil
}

// withColumn makes view the batch in with one column replaced.
func withColumn(view, in *batch.Batch, v plan.Var, col []id) *batch.Batch {
	copy(view.Cols, in.Cols)
	view.Len, view.Cols[v] = in.Len, col
	return view
}

func withWeight(vars []plan.Var) []plan.Var { return append(slices.Clip(vars), plan.Weight) }
