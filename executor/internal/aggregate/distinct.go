package aggregate

import (
	"cmp"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/executor/internal/spill"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// distinct collects the distinct pairs of value and group, and aggregates them at the end.
// That makes any aggregate with DISTINCT one that workers can merge, and that can spill.
//
// It keeps them in the fastest of three ways that their number and order allow, and only ever moves on to a later one.
type distinct struct {
	inner       State
	width       int // of a value: one column, or several for COUNT(DISTINCT *)
	groups      int
	account     budget.Account
	interrupted func() error

	way       way
	seen      hashtab.Seen
	ascending ascendingPairs
	pairs     *spill.Set // the group is the last column
	cols      [][]id
	group     []id
}

type way uint8

const (
	ascending  way = iota // the values of each group have come in ascending order, as the index gives them
	inOneGroup            // the values of the only group are in seen
	hashed                // they are in pairs
)

func newDistinct(inner State, width int, b *budget.Budget, interrupted func() error) *distinct {
	s := &distinct{inner: inner, width: width, account: b.Open(), interrupted: interrupted}
	if width != 1 {
		s.startHashing()
	}
	return s
}

func (s *distinct) Grow(groups int) { s.groups = groups }

func (s *distinct) Bytes() int64 { return 0 } // it keeps its own accounts

func (s *distinct) Close() {
	s.inner.Close()
	if s.pairs != nil {
		s.pairs.Close()
	}
	s.ascending.release()
	s.account.Hold(0)
}

func (s *distinct) Add(d *decoder, rows *Rows) {
	if s.way == inOneGroup && s.groups > 1 {
		s.moveOn(d, hashed)
	}
	switch s.way {
	case inOneGroup:
		s.seen.Add(rows.Cols[0])
		if !s.account.Fits(s.seen.Bytes()) {
			s.moveOn(d, hashed)
		}
	case ascending:
		taken := s.ascending.add(rows.Cols[0], rows.Groups, s.groups)
		if taken < len(rows.Groups) || !s.account.Fits(s.ascending.bytes()) {
			s.giveUpOrder(d)
			s.Add(d, rows)
		}
	default:
		for row, group := range rows.Groups {
			s.group[row] = id(group)
		}
		s.cols = append(append(s.cols[:0], rows.Cols...), s.group[:len(rows.Groups)])
		d.Fail(s.pairs.Add(s.cols, len(rows.Groups)))
	}
}

func (s *distinct) startHashing() {
	s.way, s.group = hashed, make([]id, batch.Max)
	s.pairs = spill.NewSet(s.account.Budget, s.width+1, batch.Max, s.interrupted)
}

func (s *distinct) giveUpOrder(d *decoder) {
	if s.groups == 1 {
		s.moveOn(d, inOneGroup)
	} else {
		s.moveOn(d, hashed)
	}
}

// moveOn changes to a later way, and adds the pairs so far again.
func (s *distinct) moveOn(d *decoder, to way) {
	old := &distinct{way: s.way, seen: s.seen, ascending: s.ascending, interrupted: s.interrupted}
	s.way, s.seen, s.ascending = to, hashtab.Seen{}, ascendingPairs{}
	s.account.Hold(0)
	if to == hashed {
		s.startHashing()
	}
	old.drain(d, func(rows *Rows) { s.Add(d, rows) })
	old.ascending.release()
}

// drain calls use with each distinct pair, a batch at a time.
func (s *distinct) drain(d *decoder, use func(*Rows)) {
	var rows Rows
	give := func(values []id, groups []int32) error {
		rows.Cols, rows.Groups = append(rows.Cols[:0], values), groups
		use(&rows)
		return cmp.Or(d.Flush(), s.interrupted())
	}
	switch s.way {
	case inOneGroup:
		groups := make([]int32, min(len(s.seen.List), batch.Max))
		for list := s.seen.List; len(list) > 0 && d.Flush() == nil; list = list[min(len(list), batch.Max):] {
			n := min(len(list), batch.Max)
			clear(groups)
			d.Fail(give(list[:n], groups[:n]))
		}
	case ascending:
		d.Fail(s.ascending.each(s.interrupted, give))
	default:
		groups := make([]int32, batch.Max)
		d.Fail(s.pairs.Drain(func(cols [][]id, n int) error {
			rows.Cols, rows.Groups = cols[:s.width], groups[:n]
			for row, group := range cols[s.width][:n] {
				rows.Groups[row] = int32(group)
			}
			use(&rows)
			return d.Flush()
		}))
	}
}

func (s *distinct) Merge(d *decoder, state State, group []int32) {
	other := state.(*distinct)
	if s.way == ascending && other.way == ascending {
		other.account.Hold(0)
		s.ascending.absorb(&other.ascending, group, s.groups)
		if !s.account.Fits(s.ascending.bytes()) {
			s.giveUpOrder(d)
		}
		return
	}
	other.drain(d, func(rows *Rows) {
		for row, theirs := range rows.Groups {
			rows.Groups[row] = group[theirs]
		}
		s.Add(d, rows)
	})
}

var ones = func() []id {
	ones := make([]id, batch.Max)
	blocks.Fill(ones, 1)
	return ones
}()

func (s *distinct) Results(d *decoder) []id {
	s.inner.Grow(s.groups)
	s.drain(d, func(rows *Rows) {
		rows.Weights = ones[:len(rows.Groups)]
		if len(rows.Cols) > 0 {
			rows.Values = expr.Column(rows.Cols[0])
		}
		s.inner.Add(d, rows)
	})
	s.seen = hashtab.Seen{}
	s.ascending.release()
	s.account.Hold(0)
	return s.inner.Results(d)
}
