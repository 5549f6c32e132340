package blocks

import (
	"cmp"
	"sort"
)

// Stream returns the next rows of a sorted set, and none at its end. They are valid until the next call.
type Stream func() ([]Row, error)

// NoRows is the empty Stream.
func NoRows() ([]Row, error) { return nil, nil }

// head is a Stream whose next rows can be looked at.
type head struct {
	next  Stream
	rows  []Row
	ended bool
}

// fill makes sure that h has rows, unless its stream has ended.
func (h *head) fill() (err error) {
	if len(h.rows) == 0 && !h.ended {
		h.rows, err = h.next()
		h.ended = len(h.rows) == 0
	}
	return err
}

// Union merges streams. A row that several of them have comes once.
func Union(streams []Stream) Stream { return mergeAll(streams, false) }

// Parity merges streams, and gives the rows that an odd number of them have.
func Parity(streams []Stream) Stream { return mergeAll(streams, true) }

func mergeAll(streams []Stream, pairsCancel bool) Stream {
	switch len(streams) {
	case 0:
		return NoRows
	case 1:
		return streams[0]
	}
	half := len(streams) / 2
	m := &streamMerge{pairsCancel: pairsCancel}
	m.a.next, m.b.next = mergeAll(streams[:half], pairsCancel), mergeAll(streams[half:], pairsCancel)
	return m.next
}

type streamMerge struct {
	a, b        head
	pairsCancel bool
	merged      []Row
}

// minStretch is how many rows of one stream, if they all come before the other's, are handed on without being copied.
const minStretch = 16

func (m *streamMerge) next() ([]Row, error) {
	for {
		if err := cmp.Or(m.a.fill(), m.b.fill()); err != nil {
			return nil, err
		}
		if rows := m.a.takeStretchBelow(&m.b); rows != nil {
			return rows, nil
		}
		if rows := m.b.takeStretchBelow(&m.a); rows != nil || m.a.ended {
			return rows, nil
		}
		if m.interleave(); len(m.merged) > 0 {
			return m.merged, nil
		}
	}
}

// takeStretchBelow returns the rows of h that come before those of other, if they are all that it has or many, or else nil.
func (h *head) takeStretchBelow(other *head) []Row {
	rows, n := h.rows, len(h.rows)
	if n > 0 && !other.ended && !rows[n-1].Less(&other.rows[0]) {
		if n <= minStretch || !rows[minStretch].Less(&other.rows[0]) {
			return nil
		}
		n = sort.Search(n, func(i int) bool { return !rows[i].Less(&other.rows[0]) })
	}
	if n == 0 {
		return nil
	}
	h.rows = rows[n:]
	return rows[:n]
}

// interleave merges the rows at hand, until one stream has none left or a stretch to itself.
func (m *streamMerge) interleave() {
	x, y, merged := m.a.rows, m.b.rows, m.merged[:0]
	for fromX, fromY := 0, 0; len(x) > 0 && len(y) > 0 && fromX < minStretch && fromY < minStretch; {
		switch {
		case x[0].Less(&y[0]):
			merged, x, fromX, fromY = append(merged, x[0]), x[1:], fromX+1, 0
		case x[0] != y[0]:
			merged, y, fromX, fromY = append(merged, y[0]), y[1:], 0, fromY+1
		case m.pairsCancel:
			x, y = x[1:], y[1:]
		default:
			merged, x, y = append(merged, x[0]), x[1:], y[1:]
		}
	}
	m.a.rows, m.b.rows, m.merged = x, y, merged
}

// Each calls use with the rows of s, some at a time.
func (s Stream) Each(use func([]Row) error) error {
	for {
		rows, err := s()
		if len(rows) == 0 || err != nil {
			return err
		}
		if err := use(rows); err != nil {
			return err
		}
	}
}
