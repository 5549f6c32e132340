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
	tested  bool       // whether rows must be tested one by one
}

func newAccess(of *plan.Access) *access {
	a := &access{Access: of, prefix: of.Prefix(), tested: of.Graphs != nil || of.Merged}
	a.depth = a.prefix
	for c := a.prefix; c < a.Run.Width; c++ {
		switch col := a.Cols[c]; col.Role {
		case plan.Skip:
		case plan.Output:
			a.outputs, a.fresh, a.depth = append(a.outputs, c), append(a.fresh, col.Var), c+1
		default:
			a.tested = true
		}
	}
	if a.tested {
		a.depth = a.Run.Width
	}
	if a.depth < a.Run.Width && !a.Once {
		a.fresh = append(a.fresh, plan.Weight)
	}
	return a
}

// reader turns rows of an access's blocks into output, for one worker.
type reader struct {
	*access
	out *output
	src [4][]id
	// last is the last triple given for the present input row, for graphs that are merged.
	last blocks.Row
}

// add extends each matched row of in by the rows of its range in a block.
func (r *reader) add(in *batch.Batch, m *matches, b *blocks.Block) error {
	switch {
	case r.tested:
		return r.addTested(in, m, b)
	case len(r.outputs) == 0:
		return r.out.addCounts(in, m)
	case r.depth < r.Run.Width:
		return r.addGroups(in, m, b)
	}
	for i, c := range r.outputs {
		r.src[i] = b.Cols[c]
	}
	return r.out.addRanges(in, m, r.src[:len(r.outputs)])
}

// addRange is add for one row and one range.
func (r *reader) addRange(in *batch.Batch, row int, b *blocks.Block, from, to int) error {
	cells := [3]int32{int32(row), int32(from), int32(to)}
	return r.add(in, &matches{cells[0:1], cells[1:2], cells[2:3], 1}, b)
}

// addGroups gives one row for each run of rows that agree up to the last output.
func (r *reader) addGroups(in *batch.Batch, m *matches, b *blocks.Block) error {
	for k, row := range m.rows[:m.n] {
		for from, to := int(m.from[k]), int(m.to[k]); from < to; {
			end := to
			for c := r.prefix; c < r.depth; c++ {
				end = blocks.Gallop(b.Cols[c][:end], from+1, b.Cols[c][from]+1)
			}
			first := b.Row(from)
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

func (r *reader) addTested(in *batch.Batch, m *matches, b *blocks.Block) error {
	for k, row := range m.rows[:m.n] {
		for i := m.from[k]; i < m.to[k]; i++ {
			found := b.Row(int(i))
			if !r.passes(&found, in, row) || r.Merged && found.Shares(&r.last, 3) {
				continue
			}
			r.last = found
			if err := r.addRow(in, row, &found, 1); err != nil {
				return err
			}
		}
	}
	return r.out.w.interrupted()
}

func (r *reader) passes(found *blocks.Row, in *batch.Batch, row int32) bool {
	for c := r.prefix; c < r.Run.Width; c++ {
		want := found[c]
		switch col := &r.Cols[c]; col.Role {
		case plan.Constant:
			want = col.ID
		case plan.Key:
			want = in.Col(col.Var)[row]
		case plan.Repeat:
			want = found[r.outputs[slices.Index(r.fresh, col.Var)]]
		}
		if found[c] != want {
			return false
		}
	}
	if r.Graphs == nil {
		return true
	}
	graph := found[3]
	if r.Order.Columns()[0] == 3 {
		graph = found[0]
	}
	_, chosen := slices.BinarySearch(r.Graphs, graph)
	return chosen
}

// addSpan extends one row of in by all rows of a span.
func (r *reader) addSpan(in *batch.Batch, row int, s blocks.Span) error {
	for i := r.Run.BlockAt(s.From); s.Len() > 0; i++ {
		b, err := r.Run.Block(i)
		if err != nil {
			return err
		}
		start := r.Run.Start(i)
		if err := r.addRange(in, row, b, int(s.From-start), int(min(s.To-start, int64(b.Len)))); err != nil {
			return err
		}
		s.From = r.Run.Start(i + 1)
	}
	return nil
}
