package aggregate

import (
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/executor/internal/spill"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// distinct collects the distinct pairs of value and group, and aggregates them at the end.
// That makes any aggregate with DISTINCT one that workers can merge, and that can spill.
type distinct struct {
	inner  State
	pairs  *spill.Set // the group is the last column
	groups int
	cols   [][]id
	group  [batch.Max]id

	// While there is one group and memory for it, its values are kept here instead, which is faster.
	seen    hashtab.Seen
	account budget.Account
	crowded bool
}

func (s *distinct) Grow(groups int) { s.groups = groups }

func (s *distinct) Bytes() int64 { return 0 } // it keeps its own accounts

func (s *distinct) Close() {
	s.inner.Close()
	s.pairs.Close()
	s.account.Hold(0)
}

func (s *distinct) Add(d *decoder, rows *Rows) {
	if s.groups == 1 && len(rows.Cols) == 1 && !s.crowded {
		s.seen.Add(rows.Cols[0])
		s.crowded = !s.account.Fits(s.seen.Bytes())
		return
	}
	for row, group := range rows.Groups {
		s.group[row] = id(group)
	}
	s.cols = append(append(s.cols[:0], rows.Cols...), s.group[:len(rows.Groups)])
	d.Fail(s.pairs.Add(s.cols, len(rows.Groups)))
	s.crowded = true
}

// drain calls use with each distinct pair, a batch at a time.
func (s *distinct) drain(d *decoder, use func(*Rows)) {
	var rows Rows
	groups := make([]int32, batch.Max)
	give := func(cols [][]id, n int) error {
		rows.Cols, rows.Groups = cols[:len(cols)-1], groups[:n]
		for row, group := range cols[len(cols)-1][:n] {
			rows.Groups[row] = int32(group)
		}
		use(&rows)
		return d.Flush()
	}
	first := give
	if s.crowded {
		first = s.pairs.Add
	}
	clear(s.group[:])
	for list := s.seen.List; len(list) > 0; list = list[min(len(list), batch.Max):] {
		n := min(len(list), batch.Max)
		d.Fail(first([][]id{list[:n], s.group[:n]}, n))
	}
	s.seen = hashtab.Seen{}
	s.account.Hold(0)
	d.Fail(s.pairs.Drain(give))
}

func (s *distinct) Merge(d *decoder, other State, group []int32) {
	other.(*distinct).drain(d, func(rows *Rows) {
		for row, theirs := range rows.Groups {
			rows.Groups[row] = group[theirs]
		}
		s.Add(d, rows)
	})
}

func (s *distinct) Results(d *decoder) []id {
	s.inner.Grow(s.groups)
	ones := make([]id, batch.Max)
	blocks.Fill(ones, 1)
	s.drain(d, func(rows *Rows) {
		if rows.Weights = ones[:len(rows.Groups)]; len(rows.Cols) > 0 {
			rows.Values = expr.Column(rows.Cols[0])
		}
		s.inner.Add(d, rows)
	})
	return s.inner.Results(d)
}
