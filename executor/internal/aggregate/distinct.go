package aggregate

import (
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/internal/blocks"
)

// distinct collects the distinct pairs of value and group, and aggregates them at the end.
// That makes any aggregate with DISTINCT one that workers can merge.
type distinct struct {
	inner   State
	pairs   *hashtab.Keys // the group is the last column
	groups  int
	cols    [][]id
	group   [batch.Max]id
	numbers [batch.Max]int32
}

func newDistinct(inner State, width int) *distinct {
	return &distinct{inner: inner, pairs: hashtab.NewKeys(width+1, 0)}
}

func (s *distinct) Grow(groups int) { s.groups = groups }

func (s *distinct) Add(_ *decoder, rows *Rows) {
	for row, group := range rows.Groups {
		s.group[row] = id(group)
	}
	s.cols = append(append(s.cols[:0], rows.Cols...), s.group[:len(rows.Groups)])
	s.pairs.Insert(s.cols, s.numbers[:len(rows.Groups)])
}

// each calls use with the pairs, a batch at a time.
func (s *distinct) each(use func(*Rows)) {
	last := len(s.pairs.Cols) - 1
	rows := Rows{Cols: make([][]id, last)}
	inBatches(s.pairs.Len(), func(from, to int) {
		for c := range rows.Cols {
			rows.Cols[c] = s.pairs.Cols[c][from:to]
		}
		rows.Groups = s.numbers[:to-from]
		for row, group := range s.pairs.Cols[last][from:to] {
			rows.Groups[row] = int32(group)
		}
		use(&rows)
	})
}

func (s *distinct) Merge(d *decoder, other State, group []int32) {
	other.(*distinct).each(func(rows *Rows) {
		for row, theirs := range rows.Groups {
			rows.Groups[row] = group[theirs]
		}
		s.Add(d, rows)
	})
}

func (s *distinct) Results(d *decoder) []id {
	s.inner.Grow(s.groups)
	ones := s.group[:min(s.pairs.Len(), batch.Max)]
	blocks.Fill(ones, 1)
	s.each(func(rows *Rows) {
		if rows.Weights = ones[:len(rows.Groups)]; len(rows.Cols) > 0 {
			rows.Values = expr.Column(rows.Cols[0])
		}
		s.inner.Add(d, rows)
	})
	return s.inner.Results(d)
}
