package sorter

import (
	"slices"

	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// codebook gives the IDs of some rows small numbers in the same order. With these, a column is sorted by
// one pass of counting, and a row takes half the memory.
type codebook struct {
	tags [64]tagCodes
	ids  []blocks.ID // by code
}

// tagCodes numbers the IDs of one tag: by subtraction if they are dense, as stored terms are, or else by rank.
type tagCodes struct {
	low, high blocks.ID
	count     int
	first     uint32
	ranks     map[blocks.ID]uint32
}

func newCodebook(chunks [][]blocks.ID) *codebook {
	book := new(codebook)
	for i := range book.tags {
		book.tags[i].low = ^blocks.ID(0)
	}
	for _, cells := range chunks {
		for _, id := range cells {
			t := &book.tags[id.Tag()]
			t.low, t.high = min(t.low, id), max(t.high, id)
			t.count++
		}
	}
	sparse := false
	for i := range book.tags {
		if t := &book.tags[i]; t.count > 0 && t.high-t.low > blocks.ID(t.count) {
			t.ranks, sparse = map[blocks.ID]uint32{}, true
		}
	}
	if sparse {
		for _, cells := range chunks {
			for _, id := range cells {
				if ranks := book.tags[id.Tag()].ranks; ranks != nil {
					ranks[id] = 0
				}
			}
		}
	}
	for i := range book.tags {
		book.number(&book.tags[i])
	}
	return book
}

func (b *codebook) number(t *tagCodes) {
	t.first = uint32(len(b.ids))
	if t.ranks == nil {
		for id := t.low; id <= t.high; id++ {
			b.ids = append(b.ids, id)
		}
		return
	}
	for id := range t.ranks {
		b.ids = append(b.ids, id)
	}
	slices.Sort(b.ids[t.first:])
	for code := t.first; code < uint32(len(b.ids)); code++ {
		t.ranks[b.ids[code]] = code
	}
}

func (b *codebook) code(id blocks.ID) uint32 {
	t := &b.tags[id.Tag()]
	if t.ranks != nil {
		return t.ranks[id]
	}
	return t.first + uint32(id-t.low)
}
