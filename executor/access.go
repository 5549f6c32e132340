package executor

import (
	"slices"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// access is a [plan.Access] with what its readers work out once.
type access struct {
	*plan.Access
	prefix  int        // the leading columns that are searched for
	depth   int        // the columns from this one on are skipped, so rows that agree before it are counted
	outputs []int      // the columns that bind a variable
	fresh   []plan.Var // those variables, and then Weight if rows are counted
	tests   []int      // the later columns that must have a given value, which is tested row by row
	read    []int      // the columns whose values are needed, beside the search
}

func newAccess(of *plan.Access) *access {
	a := &access{Access: of, prefix: of.Prefix()}
	a.depth = a.prefix
	for c := a.prefix; c < a.Run.Width; c++ {
		switch col := a.Cols[c]; col.Role {
		case plan.Skip:
		case plan.Output:
			a.outputs, a.fresh, a.depth = append(a.outputs, c), append(a.fresh, col.Var), c+1
		default:
			a.tests = append(a.tests, c)
		}
	}
	if a.tested() {
		a.depth = a.Run.Width
	}
	if a.depth < a.Run.Width && !a.Once {
		a.fresh = append(a.fresh, plan.Weight)
	}
	for c := a.prefix; c < a.depth; c++ {
		if a.Cols[c].Role != plan.Skip || a.depth < a.Run.Width {
			a.read = append(a.read, c)
		}
	}
	return a
}

func (a *access) tested() bool { return len(a.tests) > 0 }

// onlyCounts reports whether all that is wanted of the rows with a prefix is their number.
func (a *access) onlyCounts() bool { return a.depth == a.prefix && !a.tested() }

// reader turns rows of an access's blocks into output, for one worker.
type reader struct {
	*access
	out     *output
	scratch *blocks.Scratch
	cols    [4][]id // of the block that is being read
	src     [4][]id // those of them that bind a variable
	passed  matches // the parts of some ranges that pass the tests
}

// add extends each matched row of in by the rows of its range in a block. There is a range, and they are in order.
func (r *reader) add(in *batch.Batch, m *matches, b *blocks.Block) error {
	from, to := int(m.from[0]), int(m.to[m.n-1])
	for _, c := range r.read {
		r.cols[c] = r.scratch.Col(b, c, from, to)
	}
	if r.tested() {
		return r.addTested(in, m)
	}
	return r.addPassed(in, m)
}

// addPassed is add for rows that need no more tests.
func (r *reader) addPassed(in *batch.Batch, m *matches) error {
	switch {
	case len(r.outputs) == 0:
		return r.out.addCounts(in, m)
	case r.depth < r.Run.Width:
		return r.addGroups(in, m)
	}
	for i, c := range r.outputs {
		r.src[i] = r.cols[c]
	}
	return r.out.addRanges(in, m, r.src[:len(r.outputs)])
}

// addRange is add for one row and one range.
func (r *reader) addRange(in *batch.Batch, row int, b *blocks.Block, from, to int) error {
	cells := [3]int32{int32(row), int32(from), int32(to)}
	return r.add(in, &matches{cells[0:1], cells[1:2], cells[2:3], 1}, b)
}

// addGroups gives one row for each run of rows that agree up to the last output.
func (r *reader) addGroups(in *batch.Batch, m *matches) error {
	for k, row := range m.rows[:m.n] {
		for from, to := int(m.from[k]), int(m.to[k]); from < to; {
			var first blocks.Row
			end := to
			for c := r.prefix; c < r.depth; c++ {
				first[c] = r.cols[c][from]
				end = blocks.Gallop(r.cols[c][:end], from+1, first[c]+1)
			}
			if err := r.addRow(in, row, &first, end-from); err != nil {
				return err
			}
			from = end
		}
	}
	return nil
}

func (r *reader) addRow(in *batch.Batch, row int32, found *blocks.Row, times int) error {
	o := r.out
	for i, c := range r.outputs {
		o.cols[i][o.n] = found[c]
	}
	if len(r.fresh) > len(r.outputs) {
		o.cols[len(r.outputs)][o.n] = id(times)
	}
	return o.added(in, row)
}

// addTested is add for rows that must pass the tests. Each row that does becomes a range of its own.
func (r *reader) addTested(in *batch.Batch, m *matches) error {
	passed := &r.passed
	if passed.rows == nil {
		*passed, _ = r.out.w.newMatches()
	}
	passed.n = 0
	for k, row := range m.rows[:m.n] {
		for i := m.from[k]; i < m.to[k]; i++ {
			if !r.passes(i, in, row) {
				continue
			}
			passed.rows[passed.n], passed.from[passed.n], passed.to[passed.n] = row, i, i+1
			passed.n++
			if passed.n == batch.Max {
				if err := r.addPassed(in, passed); err != nil {
					return err
				}
				passed.n = 0
			}
		}
	}
	if err := r.addPassed(in, passed); err != nil {
		return err
	}
	return r.out.w.interrupted()
}

// passes reports whether row i of the block agrees with a row of in, in the columns that were not searched for.
func (r *reader) passes(i int32, in *batch.Batch, row int32) bool {
	for _, c := range r.tests {
		col := &r.Cols[c]
		want := col.ID
		switch col.Role {
		case plan.Key:
			want = in.Col(col.Var)[row]
		case plan.Repeat:
			want = r.cols[r.outputs[slices.Index(r.fresh, col.Var)]][i]
		}
		if r.cols[c][i] != want {
			return false
		}
	}
	return true
}

// addSpan extends one row of in by all rows of a span.
func (r *reader) addSpan(in *batch.Batch, row int, s blocks.Span) error {
	var ahead blocks.ReadAhead
	for i := r.Run.BlockAt(s.From); s.Len() > 0 && r.Run.Start(i) < s.To; i++ {
		ahead.Before(r.Run, i, s)
		b, err := r.Run.Block(i)
		if err != nil {
			return err
		}
		if from, to := r.Run.Within(s, i, b.Len); from < to {
			if err := r.addRange(in, row, b, from, to); err != nil {
				return err
			}
		}
	}
	return nil
}
