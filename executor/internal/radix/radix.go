// Package radix sorts row numbers by columns of IDs.
package radix

import (
	"math/bits"
	"slices"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/base/huge"
)

type id = batch.ID

// Sorter holds the memory of one sort for the next. The zero value is ready.
type Sorter struct {
	// Stop, if it is set, is asked now and then. Once it says so, a sort leaves its rows in any order.
	Stop         func() bool
	items, spare []uint64
}

// chunk is how many items are moved between two calls of Stop.
const chunk = 1 << 18

func (s *Sorter) stopped(n int) bool { return n >= chunk && s.Stop != nil && s.Stop() }

// Shrink lets go of all that is not worth keeping for another query.
func (s *Sorter) Shrink() {
	if s.Stop = nil; cap(s.items) > chunk {
		s.items, s.spare = nil, nil
	}
}

func less(cols [][]id, a, b int32) bool {
	for _, col := range cols {
		if col[a] != col[b] {
			return col[a] < col[b]
		}
	}
	return false
}

// Sorted reports whether the first n rows of cols are in order.
func Sorted(cols [][]id, n int) bool {
	first := cols[0][:n]
	if len(cols) == 1 {
		return slices.IsSorted(first)
	}
	second := cols[1][:n]
	for i := 1; i < n; i++ {
		if first[i] == first[i-1] && second[i] > second[i-1] || first[i] > first[i-1] {
			continue
		}
		if less(cols, int32(i), int32(i-1)) {
			return false
		}
	}
	return true
}

// Identity sets rows to 0, 1, 2...
func Identity(rows []int32) []int32 {
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}

// Sort sorts rows by their cells in cols, stably.
func (s *Sorter) Sort(rows []int32, cols ...[]id) {
	if len(rows) <= 40 {
		for i, row := range rows {
			for ; i > 0 && less(cols, row, rows[i-1]); i-- {
				rows[i] = rows[i-1]
			}
			rows[i] = row
		}
		return
	}
	for _, col := range slices.Backward(cols) {
		low, differing := col[rows[0]], id(0)
		for part := range slices.Chunk(rows, chunk) {
			if s.stopped(len(rows)) {
				return
			}
			for _, row := range part {
				low, differing = min(low, col[row]), differing|(col[row]^col[rows[0]])
			}
		}
		for shift := uint(0); shift < 64 && differing>>shift != 0; shift += 32 {
			s.sortHalf(rows, col, low, shift)
		}
	}
}

// sortHalf sorts by 32 bits of each cell's distance from low, which share a word with the row's number.
func (s *Sorter) sortHalf(rows []int32, col []id, low id, shift uint) {
	if s.stopped(len(rows)) {
		return
	}
	if cap(s.items) < len(rows) {
		s.items, s.spare = huge.Make[uint64](max(len(rows), batch.Max)), huge.Make[uint64](max(len(rows), batch.Max))
	}
	items, spare := s.items[:len(rows)], s.spare[:len(rows)]
	var used uint64
	for i, row := range rows {
		items[i] = uint64(col[row]-low)>>shift<<32 | uint64(row)
		if used |= items[i]; i%chunk == chunk-1 && s.stopped(len(rows)) {
			return
		}
	}
	used &^= 1<<32 - 1
	first, end := bits.TrailingZeros64(used), bits.Len64(used)
	var counts [1 << 11]int32
	for widest := min(bits.Len(uint(len(rows))), 11); first < end; {
		passes := (end - first + widest - 1) / widest
		width := (end - first + passes - 1) / passes
		at, mask := uint(first)&63, uint64(1<<width-1)&(1<<11-1)
		clear(counts[:mask+1])
		for _, item := range items {
			counts[item>>at&mask]++
		}
		var total int32
		for digit, count := range counts[:mask+1] {
			counts[digit] = total
			total += count
		}
		for part := range slices.Chunk(items, chunk) {
			if s.stopped(len(items)) {
				return
			}
			for _, item := range part {
				next := &counts[item>>at&mask]
				spare[*next] = item
				*next++
			}
		}
		items, spare, first = spare, items, first+width
	}
	for i, item := range items {
		rows[i] = int32(uint32(item))
	}
	s.items, s.spare = items, spare
}
