package spill

import (
	"math/rand/v2"

	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/internal/base/budget"
)

const fanout = 32

// Partitions spreads rows over files so that equal keys meet in one. Each has its own hash function,
// so a file that is still too large can be spread again.
type Partitions struct {
	Files [fanout]*File
	keys  int
	salt  uint64
}

// NewPartitions returns the partitions of rows of a width, whose first columns are their keys.
func NewPartitions(b *budget.Budget, width, keys, batchRows int) *Partitions {
	p := &Partitions{keys: keys, salt: rand.Uint64()}
	for i := range p.Files {
		p.Files[i] = NewFile(b, width, batchRows)
	}
	return p
}

// AddRow adds one row of cols.
func (p *Partitions) AddRow(cols [][]id, row int) error {
	return p.Files[hashtab.Hash(p.salt, cols[:p.keys], row)>>32%fanout].AddRow(cols, row)
}

// Close removes the files. It can be called on nil.
func (p *Partitions) Close() {
	for i := 0; p != nil && i < fanout; i++ {
		p.Files[i].Close()
	}
}

// Set collects distinct rows. When they outgrow its memory it moves them to partitions, and starts afresh.
type Set struct {
	account     budget.Account
	batchRows   int
	interrupted func() error
	table       *hashtab.Keys
	numbers     []int32
	spilled     *Partitions
}

// NewSet returns an empty Set for rows of a width. Long loops ask interrupted.
func NewSet(b *budget.Budget, width, batchRows int, interrupted func() error) *Set {
	s := &Set{account: b.Open(), batchRows: batchRows, interrupted: interrupted}
	s.restart(width)
	return s
}

func (s *Set) restart(width int) {
	s.table = hashtab.NewKeys(width, 0)
	s.table.Stop = func() bool { return s.interrupted() != nil }
	s.account.Hold(0)
}

// Add adds the first n rows of cols.
func (s *Set) Add(cols [][]id, n int) error {
	s.numbers = append(s.numbers[:0], make([]int32, n)...)
	if s.table.Insert(cols, s.numbers); s.account.Fits(s.table.PeakBytes()) || s.table.Len() < minRows {
		return s.interrupted()
	}
	return s.spill()
}

// minRows is how many keys stay in memory whatever the budget, so that partitioning comes to an end.
const minRows = 16

func (s *Set) spill() error {
	width := len(s.table.Cols)
	if s.spilled == nil {
		s.spilled = NewPartitions(s.account.Budget, width, width, s.batchRows)
	}
	for row := range s.table.Len() {
		err := s.spilled.AddRow(s.table.Cols, row)
		if err == nil && row%4096 == 0 {
			err = s.interrupted()
		}
		if err != nil {
			return err
		}
	}
	s.restart(width)
	return nil
}

// Drain gives each distinct row once, and closes the set.
func (s *Set) Drain(use Use) error {
	defer s.Close()
	if s.spilled == nil {
		cols := make([][]id, len(s.table.Cols))
		for from := 0; from < s.table.Len(); from += s.batchRows {
			to := min(from+s.batchRows, s.table.Len())
			for c := range cols {
				cols[c] = s.table.Cols[c][from:to]
			}
			if err := s.interrupted(); err != nil {
				return err
			}
			if err := use(cols, to-from); err != nil {
				return err
			}
		}
		return nil
	}
	err := s.spill()
	for i := 0; i < fanout && err == nil; i++ {
		part := NewSet(s.account.Budget, len(s.table.Cols), s.batchRows, s.interrupted)
		err = s.spilled.Files[i].Each(func(cols [][]id, n int) error {
			if err := s.interrupted(); err != nil {
				return err
			}
			return part.Add(cols, n)
		})
		if s.spilled.Files[i].Close(); err == nil {
			err = part.Drain(use)
		}
		part.Close()
	}
	return err
}

// Close frees the set. It can be called again.
func (s *Set) Close() {
	s.spilled.Close()
	s.table.Release()
	s.account.Hold(0)
}
