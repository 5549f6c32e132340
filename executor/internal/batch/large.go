package batch

import "github.com/sluicedb/sluice/internal/base/huge"

// The functions here move whole columns, which can have many millions of cells. They ask stop after each chunk,
// so that a cancelled query need not wait for them, and leave the remaining cells unbound once it says so.
const chunk = 1 << 16

func copyUnless(stop func() bool, dst, src []ID) {
	for from := 0; from < len(src) && (from == 0 || !stop()); from += chunk {
		copy(dst[from:], src[from:min(from+chunk, len(src))])
	}
}

// Grow returns col with a capacity of at least size.
func Grow(col []ID, size int, stop func() bool) []ID {
	if size <= cap(col) {
		return col
	}
	grown := huge.Make[ID](size)
	copyUnless(stop, grown, col)
	return grown[:len(col)]
}

// GatherAll is [Gather] into a new column.
func GatherAll(src []ID, rows []int32, stop func() bool) []ID {
	dst := huge.Make[ID](len(rows))
	for from := 0; from < len(rows) && (from == 0 || !stop()); from += chunk {
		Gather(dst[from:], src, rows[from:min(from+chunk, len(rows))])
	}
	return dst
}
