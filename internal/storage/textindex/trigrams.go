package textindex

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"unsafe"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/cache"
)

// Parts is what a text must contain, once it is folded and has its marks. The zero value asks for nothing.
type Parts struct {
	All     []string  // each of these
	Choices [][]Parts // and one of each of these lists
}

// Narrows reports whether p has a trigram that a text must have, or a choice among such trigrams.
func (p *Parts) Narrows() bool {
	isWide := func(choice Parts) bool { return !choice.Narrows() }
	return slices.ContainsFunc(p.All, func(part string) bool { return len(part) >= 3 }) ||
		slices.ContainsFunc(p.Choices, func(choices []Parts) bool { return !slices.ContainsFunc(choices, isWide) })
}

const (
	// postingsPerCheck is how many postings can be decoded in the time that checking one candidate takes.
	postingsPerCheck = 128
	// maxTrigrams is how many trigrams of a long text are looked up. More would hardly narrow its candidates.
	maxTrigrams = 48
)

// Candidates returns the terms of s that may contain some parts, counted from its first, or nil if that may be any.
// The bitmap must not be changed.
func (s *Segment) Candidates(p *Parts) (*roaring.Bitmap, error) {
	trigrams := trigramsOf(p.All)
	if err := s.prefetchPostings(trigrams); err != nil {
		return nil, err
	}
	var lists []*postings
	for _, t := range trigrams {
		list, err := s.postingsOf(t)
		if list == nil {
			return roaring.New(), err
		}
		lists = append(lists, list)
	}
	slices.SortStableFunc(lists, func(a, b *postings) int { return cmp.Compare(a.count, b.count) })
	var found *roaring.Bitmap
	for _, list := range lists {
		if list.count == s.Len || found != nil && uint64(list.count) > postingsPerCheck*found.GetCardinality() {
			break
		}
		terms, err := s.decoded(list)
		if err != nil {
			return nil, err
		}
		found = both(found, terms)
	}
	for _, choices := range p.Choices {
		if found != nil && found.IsEmpty() {
			break
		}
		terms, err := s.candidatesOfAny(choices)
		if err != nil {
			return nil, err
		}
		found = both(found, terms)
	}
	return found, nil
}

// Share guesses which share of the terms of s contain some parts, from the counts of their trigrams.
// The trigrams of a word come together far more often than by chance, so only the two rarest count, and the second by half.
func (s *Segment) Share(p *Parts) (float64, error) {
	trigrams := trigramsOf(p.All)
	if err := s.prefetchPostings(trigrams); err != nil {
		return 0, err
	}
	shares := []float64{1, 1}
	for _, t := range trigrams {
		list, err := s.postingsOf(t)
		if list == nil {
			return 0, err
		}
		shares = append(shares, float64(list.count)/float64(s.Len))
	}
	slices.Sort(shares)
	share := shares[0] * math.Sqrt(shares[1])
	for _, choices := range p.Choices {
		var sum float64
		for i := range choices {
			one, err := s.Share(&choices[i])
			if err != nil {
				return 0, err
			}
			sum += one
		}
		share *= min(sum, 1)
	}
	return share, nil
}

func (s *Segment) candidatesOfAny(choices []Parts) (*roaring.Bitmap, error) {
	all := make([]*roaring.Bitmap, len(choices))
	for i := range choices {
		terms, err := s.Candidates(&choices[i])
		if terms == nil || err != nil {
			return nil, err
		}
		all[i] = terms
	}
	return roaring.FastOr(all...), nil
}

// both intersects two sets, where nil is everything.
func both(a, b *roaring.Bitmap) *roaring.Bitmap {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	return roaring.And(a, b)
}

// trigramsOf returns the distinct trigrams of some texts. Of too many it keeps the last, since the start of an IRI says least.
func trigramsOf(texts []string) (all []trigram) {
	for _, text := range texts {
		for i := len(text) - 3; i >= 0 && len(all) < maxTrigrams; i-- {
			if t := trigram(text[i])<<16 | trigram(text[i+1])<<8 | trigram(text[i+2]); !slices.Contains(all, t) {
				all = append(all, t)
			}
		}
	}
	return all
}

// postings is one entry of a page.
type postings struct {
	trigram  trigram
	isBitmap bool
	count    int
	page     int
	data     []byte
	terms    cache.Slot[roaring.Bitmap]
}

const maxTrigram = 1<<24 - 1

// postingsOf returns the entry of a trigram, or nil if no term of s has it.
func (s *Segment) postingsOf(t trigram) (*postings, error) {
	pages := &s.sections[trigramsSection]
	firsts, err := Load(pages, pages.Len()-1, decodeTrigramDirectory)
	if err != nil {
		return nil, err
	}
	after, _ := slices.BinarySearch(*firsts, t+1)
	if after == 0 {
		return nil, nil
	}
	entries, err := Load(pages, after-1, func(data []byte) (*[]*postings, int, error) { return s.decodeTrigramPage(after-1, data) })
	if err != nil {
		return nil, err
	}
	if i, found := slices.BinarySearchFunc(*entries, t, func(p *postings, t trigram) int { return cmp.Compare(p.trigram, t) }); found {
		return (*entries)[i], nil
	}
	return nil, nil
}

func decodeTrigramDirectory(data []byte) (*[]trigram, int, error) {
	var firsts []trigram
	var first trigram
	r := wire.NewReader(data)
	for r.Len() > 0 {
		first += trigram(r.Count(maxTrigram))
		firsts = append(firsts, first)
	}
	if r.Bad() {
		return nil, 0, fault.Corrupt("its list of pages cannot be read")
	}
	return &firsts, 4 * cap(firsts), nil
}

func (s *Segment) decodeTrigramPage(page int, data []byte) (*[]*postings, int, error) {
	var entries []*postings
	var t trigram
	r := wire.NewReader(bytes.Clone(data))
	for r.Len() > 0 {
		t += trigram(r.Count(maxTrigram))
		count, size := r.Count(s.Len), r.Count(2*len(data))
		entries = append(entries, &postings{trigram: t, isBitmap: size%2 == 1, count: count, page: page, data: r.Bytes(size / 2)})
	}
	if r.Bad() {
		return nil, 0, fault.Corrupt("its trigrams cannot be read")
	}
	return &entries, len(data) + len(entries)*int(unsafe.Sizeof(postings{})), nil
}

// decoded returns the terms of an entry.
func (s *Segment) decoded(list *postings) (*roaring.Bitmap, error) {
	if terms := list.terms.Get(); terms != nil {
		return terms, nil
	}
	pages := &s.sections[trigramsSection]
	var terms *roaring.Bitmap
	var ok bool
	if list.isBitmap {
		terms = roaring.New()
		ok = terms.UnmarshalBinary(list.data) == nil && terms.Validate() == nil && !terms.IsEmpty() && int(terms.Maximum()) < s.Len
	} else {
		terms, ok = decodeGaps(list.data, list.count, s.Len)
	}
	if !ok {
		return nil, pages.failure(list.page, fault.Corrupt("the terms of trigram %06x cannot be read", list.trigram))
	}
	const overhead = 256
	list.terms.PutCopy(pages.cache, terms, int(terms.GetSizeInBytes())+overhead)
	return terms, nil
}
