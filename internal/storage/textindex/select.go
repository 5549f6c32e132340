package textindex

import (
	"math"
	"slices"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/sluicedb/sluice/dictionary"
)

// Range is the texts from Low on, and below High if it is Bounded. The zero Range has all.
type Range struct {
	Low, High string
	Bounded   bool
}

// After returns the least text that is greater than another.
func After(text string) string { return text + "\x00" }

// StartingWith returns the texts that have a prefix.
func StartingWith(prefix string) Range {
	for end := len(prefix) - 1; end >= 0; end-- {
		if prefix[end] < 0xff {
			return Range{prefix, prefix[:end] + string([]byte{prefix[end] + 1}), true}
		}
	}
	return Range{Low: prefix}
}

// Intersect returns the texts in both ranges.
func (r Range) Intersect(other Range) Range {
	r.Low = max(r.Low, other.Low)
	if other.Bounded && (!r.Bounded || other.High < r.High) {
		r.High, r.Bounded = other.High, true
	}
	return r
}

// RanksOf returns the ranks of the terms whose texts are in a range.
func (s *Segment) RanksOf(r Range) (ranks Ranks, err error) {
	ranks.To = s.Len
	if r.Low != "" {
		ranks.From, err = s.search(r.Low)
	}
	if r.Bounded && err == nil {
		ranks.To, err = s.search(r.High)
	}
	ranks.To = max(ranks.From, ranks.To)
	return ranks, err
}

// Selection is the terms of a segment that are in a range, and may contain some parts.
type Selection struct {
	Segment *Segment
	Ranks   Ranks
	terms   *roaring.Bitmap // nil for all
}

// rowsPerSelection is how many terms can be decoded and tested in the time of the two searches for a range.
// For each trigram, it is one more, and another for every termsPerRow terms of the segment.
const rowsPerSelection, termsPerRow = 256, 1024

// SelectCost returns about how many terms can be decoded and tested in the time that [Segment.Select] takes.
func (s *Segment) SelectCost(p *Parts) int {
	return int(min(rowsPerSelection+int64(1+s.Len/termsPerRow)*int64(p.trigrams()), math.MaxInt32))
}

func (p *Parts) trigrams() int {
	n := len(trigramsOf(p.All))
	for _, choices := range p.Choices {
		for i := range choices {
			n += choices[i].trigrams()
		}
	}
	return n
}

// fewTerms is how many terms are checked sooner than trigrams can narrow them.
const fewTerms = 32

// Select finds the terms of s that are in a range, and may contain some parts.
func (s *Segment) Select(r Range, p *Parts) (selection Selection, err error) {
	selection.Segment = s
	selection.Ranks, err = s.RanksOf(r)
	if err == nil && (selection.Ranks.Len() > fewTerms || r == Range{}) {
		selection.terms, err = s.Candidates(p)
	}
	return selection, err
}

// Most returns an upper bound on the number of terms.
func (s *Selection) Most() int {
	if s.terms == nil {
		return s.Ranks.Len()
	}
	return min(s.Ranks.Len(), int(s.terms.GetCardinality()))
}

// IDs lists the terms in the order of their IDs.
func (s *Selection) IDs() (ids []dictionary.ID, err error) {
	first := s.Segment.First
	if s.Most() < s.Ranks.Len() {
		ranks := RankReader{Segment: s.Segment}
		for _, n := range s.terms.ToArray() {
			if id := first + dictionary.ID(n); s.hasRankOf(&ranks, id) {
				ids = append(ids, id)
			}
		}
		return ids, ranks.Err
	}
	ids, err = s.Segment.AppendTerms(nil, s.Ranks)
	if s.terms != nil {
		ids = slices.DeleteFunc(ids, func(id dictionary.ID) bool { return !s.terms.Contains(uint32(id - first)) })
	}
	slices.Sort(ids)
	return ids, err
}

func (s *Selection) hasRankOf(ranks *RankReader, id dictionary.ID) bool {
	width := s.Ranks.To - s.Ranks.From
	return width == s.Segment.Len || ranks.Rank(id)-uint32(s.Ranks.From) < uint32(width)
}

// Tester tells one goroutine which terms a [Selection] has.
type Tester struct {
	RankReader
	selection Selection
	bits      []uint64 // of the selection's bitmap, which is faster to test this way
}

// Tester returns a new Tester.
func (s *Selection) Tester() *Tester {
	t := &Tester{RankReader: RankReader{Segment: s.Segment}, selection: *s}
	if s.terms != nil {
		t.bits = make([]uint64, s.Segment.Len/64+1)
		s.terms.WriteDenseTo(t.bits)
	}
	return t
}

// Has reports whether a term of the segment is selected.
func (t *Tester) Has(id dictionary.ID) bool {
	if n := id - t.Segment.First; t.bits != nil && t.bits[n/64]>>(n%64)&1 == 0 {
		return false
	}
	return t.selection.hasRankOf(&t.RankReader, id)
}
