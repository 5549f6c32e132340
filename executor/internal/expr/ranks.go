package expr

import (
	"cmp"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/textindex"
	"github.com/sluicedb/sluice/materialize"
)

// Indexed is the IDs of a query that one segment of a text index has. The zero value has none.
type Indexed struct {
	Segment *textindex.Segment
	first   id // as the query has it, with the number of its space
	count   id
}

// IndexedWith returns the IDs that are in one segment with x.
func IndexedWith(d *materialize.Decoder, x id) Indexed {
	if !textindex.Covers(x.Tag()) {
		return Indexed{}
	}
	index, local := d.TextIndex(x)
	s := index.SegmentOf(local)
	if s == nil {
		return Indexed{}
	}
	return Indexed{s, s.First + (x - local), id(s.Len)}
}

// RankedWith is [IndexedWith] for a segment whose ranks are in the order of ORDER BY.
func RankedWith(d *materialize.Decoder, x id) Indexed {
	if !textindex.Orders(x.Tag()) {
		return Indexed{}
	}
	return IndexedWith(d, x)
}

// Has reports whether x is among the IDs.
func (s *Indexed) Has(x id) bool { return x-s.first < s.count }

// Local returns the ID that the segment has for one of the query's.
func (s *Indexed) Local(x id) dictionary.ID { return x - s.first + s.Segment.First }

// OrderByRank compares two terms as ORDER BY does, if one segment has the ranks of both.
func OrderByRank(d *materialize.Decoder, a, b id) (order int, ok bool) {
	s := RankedWith(d, a)
	if !s.Has(b) {
		return 0, false
	}
	ranks := textindex.RankReader{Segment: s.Segment}
	order = cmp.Compare(ranks.Rank(s.Local(a)), ranks.Rank(s.Local(b)))
	d.Fail(ranks.Err)
	return order, true
}
