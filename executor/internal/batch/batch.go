// Package batch holds the unit in which rows move between operators, and the buffers it is made of.
package batch

import (
	"sync"
	"unsafe"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
)

// ID is a cell.
type ID = plan.ID

// Max is the most rows that a batch has.
const Max = tuning.MaxBatchRows

// Batch is some rows, by column. Its receiver must not change it, nor keep it: the columns may be parts of
// cached blocks, or buffers that its sender fills again.
type Batch struct {
	Len  int
	Cols [][]ID // by variable; each has Len cells, or is nil if the variable is unbound in all rows
}

var unbound [Max]ID

var ones, positions = func() (ones, positions [Max]ID) {
	for i := range ones {
		ones[i], positions[i] = 1, ID(i)
	}
	return ones, positions
}()

// Col returns a column, which is never nil.
func (b *Batch) Col(v plan.Var) []ID {
	switch {
	case b.Cols[v] != nil:
		return b.Cols[v]
	case v == plan.Weight:
		return ones[:b.Len]
	}
	return unbound[:b.Len]
}

// Select sets each of cols to the column of one of vars.
func (b *Batch) Select(cols [][]ID, vars []plan.Var) [][]ID {
	for i, v := range vars {
		cols[i] = b.Col(v)
	}
	return cols
}

// Positions returns the column 0, 1, ..., n-1.
func Positions(n int) []ID { return positions[:n] }

var pool = sync.Pool{New: func() any { return new([Max]ID) }}

// Buffers lends buffers of [Max] cells to one goroutine. They are not cleared.
type Buffers struct {
	lent []*[Max]ID
	// Charge, if it is set, is told of each buffer's bytes.
	Charge func(bytes int)
}

// IDs returns a buffer for a column.
func (b *Buffers) IDs() []ID {
	if b.Charge != nil {
		b.Charge(8 * Max)
	}
	buffer := pool.Get().(*[Max]ID)
	if b.lent == nil {
		b.lent = make([]*[Max]ID, 0, 64)
	}
	b.lent = append(b.lent, buffer)
	return buffer[:]
}

// Indexes returns two buffers for row numbers.
func (b *Buffers) Indexes() (first, second []int32) {
	both := (*[2 * Max]int32)(unsafe.Pointer(&b.IDs()[0]))
	return both[:Max:Max], both[Max:]
}

// Release takes back all buffers.
func (b *Buffers) Release() {
	for _, buffer := range b.lent {
		if poison {
			for i := range buffer {
				buffer[i] = ^ID(0) >> 1
			}
		}
		pool.Put(buffer)
	}
	b.lent = nil
}

// Gather sets dst[i] to src[rows[i]].
func Gather(dst, src []ID, rows []int32) []ID {
	dst = dst[:len(rows)]
	for i, row := range rows {
		dst[i] = src[row]
	}
	return dst
}
