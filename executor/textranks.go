package executor

import (
	"cmp"
	"math/bits"
	"slices"
	"sort"

	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/internal/storage/textindex"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

// The text index ranks the terms of each of its segments. So a sort orders the terms of a segment as it does numbers,
// and decodes only to merge those of several segments and the terms that none has.

// sortByRank is [worker.sortByValue] for rows whose terms are all in one segment. It does nothing to any others.
func (w *worker) sortByRank(rows []int32, col []id, descending bool) (ends []int32, ok bool) {
	s := expr.RankedWith(w.decoder, col[rows[0]])
	if slices.ContainsFunc(rows, func(row int32) bool { return !s.Has(col[row]) }) {
		return nil, false
	}
	keys := make([]id, len(rows))
	for i, row := range rows {
		keys[i] = col[row]
	}
	w.replaceByRanks(&s, keys)
	if descending {
		for i, rank := range keys {
			keys[i] = id(s.Segment.Len) - rank
		}
	}
	order := radix.Identity(make([]int32, len(rows)))
	if w.sortRows(order, keys); w.interrupted() != nil {
		return nil, true // whoever asked for the sort reports it
	}
	// order becomes the ends, none of which is written before its place has been read.
	unsorted, ends := slices.Clone(rows), order[:0]
	for i, k := range order {
		rows[i] = unsorted[k]
		if i+1 == len(order) || keys[k] != keys[order[i+1]] {
			ends = append(ends, int32(i+1))
		}
	}
	return ends, true
}

func (w *worker) replaceByRanks(s *expr.Indexed, ids []id) {
	ranks := textindex.RankReader{Segment: s.Segment}
	s.Segment.PrefetchRanks(ids, s.Local)
	for i, x := range ids {
		ids[i] = id(ranks.Rank(s.Local(x)))
	}
	w.decoder.Fail(ranks.Err)
}

// orderByRanks returns the indexes of some sorted, distinct IDs in the order of their values, and a function that tells
// whether two of them tie. It returns nil if none has a rank.
func (w *worker) orderByRanks(ids []id) (order []int32, tie func(a, b int32) bool) {
	lists, others := w.sortedSegments(ids)
	if lists == nil {
		return nil, nil
	}
	tie = noTies
	if len(others) > 0 {
		var sorted []int32
		sorted, tie = w.sortOthers(ids, others)
		lists = append(lists, sorted)
	}
	m := &rankMerge{w: w, ids: ids}
	for len(lists) > 1 && w.interrupted() == nil {
		slices.SortFunc(lists, func(a, b []int32) int { return cmp.Compare(len(a), len(b)) })
		lists = append(lists[2:], m.merge(lists[0], lists[1]))
	}
	return slices.Concat(lists...), tie
}

// sortedSegments returns, for each segment, the indexes of its IDs in the order of their ranks, and then those of the others.
func (w *worker) sortedSegments(ids []id) (lists [][]int32, others []int32) {
	if !slices.ContainsFunc(ids, func(x id) bool { return expr.RankedWith(w.decoder, x).Segment != nil }) {
		return nil, nil
	}
	keys, all := slices.Clone(ids), radix.Identity(make([]int32, len(ids)))
	for from := 0; from < len(ids); {
		s := expr.RankedWith(w.decoder, ids[from])
		if s.Segment == nil {
			others = append(others, int32(from))
			from++
			continue
		}
		to := from + sort.Search(len(ids)-from, func(i int) bool { return !s.Has(ids[from+i]) })
		w.replaceByRanks(&s, keys[from:to])
		w.sortRows(all[from:to], keys)
		lists, from = append(lists, all[from:to]), to
	}
	return lists, others
}

// sortOthers sorts the indexes of the IDs that have no rank. Only they can tie.
func (w *worker) sortOthers(ids []id, others []int32) (sorted []int32, tie func(a, b int32) bool) {
	own, places := make([]id, len(others)), make([]int32, len(ids))
	for i, k := range others {
		own[i], places[k] = ids[k], int32(i+1)
	}
	sorted, tieAmongOwn := w.orderByValues(own)
	for i, k := range sorted {
		sorted[i] = others[k]
	}
	return sorted, func(a, b int32) bool { return places[a] > 0 && places[b] > 0 && tieAmongOwn(places[a]-1, places[b]-1) }
}

// rankMerge merges sorted lists of indexes into ids.
type rankMerge struct {
	w   *worker
	ids []id
	// decoded compares the IDs once all have been decoded. That reads the dictionary in order, and so costs far less for each.
	decoded func(a, b int32) int
}

func (m *rankMerge) compare(a, b int32) int {
	if m.decoded != nil {
		return m.decoded(a, b)
	}
	return expr.Order(m.w.decoder, m.ids[a], m.ids[b])
}

// idsPerProbe is how many IDs can be decoded in order for the cost of decoding one here and there.
const idsPerProbe = 4

// merge finds the place of each item of a short list in a long one, by doubling its steps.
func (m *rankMerge) merge(short, long []int32) []int32 {
	switch {
	case len(short) == 0 || m.compare(short[len(short)-1], long[0]) < 0:
		return slices.Concat(short, long)
	case m.compare(long[len(long)-1], short[0]) < 0:
		return slices.Concat(long, short)
	}
	if probes := 2 * len(short) * bits.Len(uint(len(long)/len(short))); m.decoded == nil && probes > len(m.ids)/idsPerProbe {
		m.decoded = m.w.comparator(m.ids)
	}
	merged := make([]int32, 0, len(short)+len(long))
	for i, item := range short {
		if i%(1<<12) == 1<<12-1 && m.w.interrupted() != nil {
			return append(append(merged, short[i:]...), long...)
		}
		from, to := 0, 1
		for to <= len(long) && m.compare(long[to-1], item) < 0 {
			from, to = to, 2*to
		}
		to = min(to-1, len(long))
		before := from + sort.Search(to-from, func(k int) bool { return m.compare(long[from+k], item) > 0 })
		merged, long = append(append(merged, long[:before]...), item), long[before:]
	}
	return append(merged, long...)
}

// cutoff compares terms with the last one that a sort under a limit has kept.
type cutoff struct {
	w     *worker
	id    id
	value xsd.Value

	current  *cutSegment
	segments map[*textindex.Segment]*cutSegment
}

// cutSegment is where a cutoff lies among the ranks of a segment.
type cutSegment struct {
	expr.Indexed
	ranks    textindex.RankReader
	patience int    // how many more of its terms are decoded before the place is searched for
	place    uint32 // how many of its terms come before the cutoff, once patience is 0
}

// searchAfter is how many terms of a segment cost as much to decode as a search in it.
const searchAfter = 32

func newCutoff(w *worker, x id) *cutoff {
	c := &cutoff{w: w, id: x, value: w.decoder.Comparable(x), current: new(cutSegment)}
	if own := expr.RankedWith(w.decoder, x); own.Segment != nil {
		c.turnTo(own)
		c.current.patience, c.current.place = 0, c.current.ranks.Rank(own.Local(x))
	}
	return c
}

// compare orders a term and the cutoff.
func (c *cutoff) compare(x id) int {
	if x == c.id || expr.OrderedByID(x, c.id) {
		return cmp.Compare(x, c.id)
	}
	if s := c.current; s.Has(x) && s.patience == 0 || c.place(x) {
		if s = c.current; s.ranks.Rank(s.Local(x)) < s.place {
			return -1
		}
		return 1
	}
	return xsd.Order(c.w.decoder.Comparable(x), c.value)
}

// place reports whether the cutoff has been placed in the segment of a term, which is then the current one.
func (c *cutoff) place(x id) bool {
	d := c.w.decoder
	if !c.current.Has(x) {
		indexed := expr.RankedWith(d, x)
		if indexed.Segment == nil {
			return false
		}
		c.turnTo(indexed)
	}
	s := c.current
	if s.patience > 1 {
		s.patience--
		return false
	}
	if s.patience == 1 {
		place, err := s.Segment.Search(func(t rdf.Term) bool { return xsd.Order(xsd.FromTerm(t), c.value) >= 0 })
		d.Fail(err)
		s.patience, s.place = 0, uint32(place)
	}
	return true
}

func (c *cutoff) turnTo(indexed expr.Indexed) {
	c.noteFailure()
	if c.current = c.segments[indexed.Segment]; c.current != nil {
		return
	}
	c.current = &cutSegment{Indexed: indexed, ranks: textindex.RankReader{Segment: indexed.Segment}, patience: searchAfter}
	if c.segments == nil {
		c.segments = map[*textindex.Segment]*cutSegment{}
	}
	c.segments[indexed.Segment] = c.current
}

// noteFailure hands a failure to read ranks to the worker's decoder.
func (c *cutoff) noteFailure() { c.w.decoder.Fail(c.current.ranks.Err) }
