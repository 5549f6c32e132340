package textindex

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/rdf"
)

// A term's rank is its place, from 0, among the terms of its segment in the order of their texts. Equal texts are in the
// order of their languages, so for IRIs and strings this is the order of ORDER BY.
//
// One section has the rank of each term, and another the term of each rank, counted from the segment's first. A page of
// either has 2,048 numbers, packed as a column of a block is.
const numbersInPage = 2048

// Orders reports whether the ranks of a tag are in the order of ORDER BY, which sorts other literals by their datatypes first.
func Orders(tag dictionary.Tag) bool {
	return tag >= dictionary.TagIRI && tag <= dictionary.TagLangString
}

type numberPage [numbersInPage]uint32

func numberPages(terms int) int { return (terms-1)/numbersInPage + 1 }

func buildRanks(ctx context.Context, in *Input, ranksOut, orderOut *PageWriter) error {
	order := make([]uint32, len(in.Texts))
	for n := range order {
		order[n] = uint32(n)
	}
	comparisons, stopped := 0, false
	slices.SortFunc(order, func(a, b uint32) int {
		if comparisons++; comparisons%(1<<16) == 0 {
			stopped = ctx.Err() != nil
		}
		if stopped {
			return 0 // which ends the sort in linear time
		}
		if c := strings.Compare(in.Texts[a], in.Texts[b]); c != 0 {
			return c
		}
		if in.languages != nil {
			return strings.Compare(in.languages[a], in.languages[b])
		}
		return cmp.Compare(a, b)
	})
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	ranks := make([]uint32, len(order))
	for rank, n := range order {
		ranks[n] = uint32(rank)
	}
	in.report(len(order))
	return cmp.Or(writeNumbers(ranks, ranksOut), writeNumbers(order, orderOut))
}

func writeNumbers(numbers []uint32, out *PageWriter) error {
	var values []blocks.ID
	var page []byte
	for some := range slices.Chunk(numbers, numbersInPage) {
		values = values[:0]
		for _, n := range some {
			values = append(values, blocks.ID(n))
		}
		page = blocks.AppendVector(page[:0], values)
		if err := out.Put(page); err != nil {
			return err
		}
	}
	return nil
}

// numbers returns a page of the ranks or of the order.
func (s *Segment) numbers(section, page int) (*numberPage, error) {
	slot := &s.cached.numbers[section][page]
	if numbers := slot.Get(); numbers != nil {
		return numbers, nil
	}
	numbers, pages := new(numberPage), &s.sections[section]
	err := pages.read(page, func(data []byte) error {
		values, r := make([]blocks.ID, min(s.Len-page*numbersInPage, numbersInPage)), wire.NewReader(data)
		blocks.ReadVector(&r, values)
		if !r.Done() || slices.Max(values) >= blocks.ID(s.Len) {
			return fault.Corrupt("its numbers cannot be read")
		}
		for i, value := range values {
			numbers[i] = uint32(value)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	slot.Put(pages.cache, numbers, 4*numbersInPage)
	return numbers, nil
}

// RankReader reads the ranks of one segment for one goroutine. It is fastest for IDs that lie near each other.
type RankReader struct {
	Segment *Segment
	// Err is the first failure. The ranks from then on mean nothing.
	Err error

	page    *numberPage
	pageEnd dictionary.ID // the ID after those that page has room for
}

// Rank returns the rank of a term of the segment.
func (r *RankReader) Rank(id dictionary.ID) uint32 {
	i := id + numbersInPage - r.pageEnd
	if i >= numbersInPage {
		return r.turnTo(id)
	}
	return r.page[i]
}

func (r *RankReader) turnTo(id dictionary.ID) uint32 {
	n := int(id - r.Segment.First)
	page, err := r.Segment.numbers(ranksSection, n/numbersInPage)
	if err != nil {
		r.Err = cmp.Or(r.Err, err)
		return 0
	}
	r.page, r.pageEnd = page, id+dictionary.ID(numbersInPage-n%numbersInPage)
	return page[n%numbersInPage]
}

// Ranks is the ranks from From up to To.
type Ranks struct{ From, To int }

// Len returns the number of ranks.
func (r Ranks) Len() int { return max(r.To-r.From, 0) }

// AppendTerms appends the IDs that have some ranks, in the order of those.
func (s *Segment) AppendTerms(ids []dictionary.ID, ranks Ranks) ([]dictionary.ID, error) {
	if first, last := ranks.From/numbersInPage, (ranks.To-1)/numbersInPage; first < last {
		s.sections[orderSection].prefetchRange(first, last)
	}
	for rank := ranks.From; rank < ranks.To; {
		page, err := s.numbers(orderSection, rank/numbersInPage)
		if err != nil {
			return nil, err
		}
		some := page[rank%numbersInPage:]
		some = some[:min(len(some), ranks.To-rank)]
		for _, n := range some {
			ids = append(ids, s.First+dictionary.ID(n))
		}
		rank += len(some)
	}
	return ids, nil
}

// TermAt returns the ID that has a rank.
func (s *Segment) TermAt(rank int) (dictionary.ID, error) {
	page, err := s.numbers(orderSection, rank/numbersInPage)
	if err != nil {
		return s.First, err
	}
	return s.First + dictionary.ID(page[rank%numbersInPage]), nil
}

// Search returns the first rank whose term has reached some point in their order, or s.Len. It decodes the terms itself,
// since a segment may have later ones than its reader's dictionary.
func (s *Segment) Search(hasReached func(rdf.Term) bool) (int, error) {
	left := Ranks{To: s.Len}
	for prefetched := 0; left.Len() > 0; prefetched-- { // for so many more steps
		if prefetched <= 0 {
			started, err := s.prefetchSearch(left)
			if err != nil {
				return 0, err
			}
			if started {
				prefetched = searchSteps
			}
		}
		id, rankErr := s.TermAt(left.middle())
		t, termErr := s.dict.Term(id)
		if err := cmp.Or(rankErr, termErr); err != nil {
			return 0, err
		}
		if hasReached(t) {
			left.To = left.middle()
		} else {
			left.From = left.middle() + 1
		}
	}
	return left.From, nil
}

// search returns the first rank whose text is at least some text, or s.Len.
func (s *Segment) search(least string) (int, error) {
	return s.Search(func(t rdf.Term) bool { return t.Value() >= least })
}
