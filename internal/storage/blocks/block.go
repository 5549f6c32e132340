package blocks

import (
	"encoding/binary"
	"slices"
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
)

// MaxRows is the most rows that a block can hold. They are cut to hold half as many.
const MaxRows = 2048

// maxViewRows is the most rows in a block of a view, which may merge several stored blocks.
const maxViewRows = MaxMerged * (MaxRows + 1)

// blockOverhead is the memory of a block beside its columns.
const blockOverhead = 256

// Block is some consecutive rows of a run, by column. It is never changed. Only in a view can it be empty.
//
// Stored, it is its number of rows and then a vector for each column.
type Block struct {
	Len  int
	Cols [4][]ID
	// Lead is the first column that is not constant, or else the last. Its distinct values are Keys,
	// and Keys[i] fills the rows from Starts[i] to Starts[i+1].
	Lead   int
	Keys   []ID
	Starts []uint16

	size int // bytes that it alone holds
}

// everyRow is the Starts of a block whose lead column has no repeats.
var everyRow = func() (starts [maxViewRows + 1]uint16) {
	for i := range starts {
		starts[i] = uint16(i)
	}
	return starts
}()

// constants lets neighbouring blocks share a constant column, such as the predicate in PSO.
var constants [256]atomic.Pointer[[MaxRows]ID]

// constantColumn returns a column of one ID. Only an ID that is asked for twice in a row gets a shared one.
func constantColumn(id ID, n int) (col []ID, shared bool) {
	slot := &constants[uint64(id)*0x9e3779b97f4a7c15>>56]
	known := slot.Load()
	if shared = known != nil && known[0] == id; !shared {
		known = new([MaxRows]ID)
		Fill(known[:], id)
		slot.Store(known)
	}
	return known[:n:n], shared
}

// newBlock makes a block of width columns and n rows. It calls fill with a buffer for each column.
func newBlock(width, n int, fill func(c int, col []ID)) *Block {
	b := &Block{Len: n, Lead: -1, size: blockOverhead}
	var spare []ID
	for c := range width {
		col := spare
		if col == nil {
			col = make([]ID, n)
		}
		fill(c, col)
		isConstant := b.Lead < 0 && c < width-1 && col[0] == col[n-1] || b.Lead >= 0 && c == 3 && allEqual(col)
		if isConstant && n >= MaxRows/8 && n <= MaxRows {
			var shared bool
			if b.Cols[c], shared = constantColumn(col[0], n); !shared {
				b.size += 8 * MaxRows
			}
			spare = col
			continue
		}
		b.Cols[c], spare = col, nil
		b.size += 8 * n
		if b.Lead < 0 && (c == width-1 || col[0] != col[n-1]) {
			b.Lead = c
		}
	}
	b.indexLead()
	return b
}

func allEqual(col []ID) bool {
	return !slices.ContainsFunc(col, func(id ID) bool { return id != col[0] })
}

func (b *Block) indexLead() {
	col := b.Cols[b.Lead]
	var buffer [MaxRows + 1]uint16
	starts := buffer[:]
	if b.Len > MaxRows {
		starts = make([]uint16, b.Len+1)
	}
	runs := 1
	for i, v := range col[1:] {
		starts[runs] = uint16(i + 1)
		change := v ^ col[i]
		runs += int((change | -change) >> 63)
	}
	if runs == b.Len {
		b.Keys, b.Starts = col, everyRow[:runs+1]
		return
	}
	starts[runs] = uint16(b.Len)
	b.Keys, b.Starts = make([]ID, runs), append([]uint16(nil), starts[:runs+1]...)
	for i := range b.Keys {
		b.Keys[i] = col[starts[i]]
	}
	b.size += 10 * runs
}

// gather returns a block of some rows of b, with their first width columns.
func (b *Block) gather(width int, rows []uint16) *Block {
	if len(rows) == 0 {
		return noRows
	}
	return newBlock(width, len(rows), func(c int, col []ID) {
		for i, row := range rows {
			col[i] = b.Cols[c][row]
		}
	})
}

// FromRows makes a block of some sorted rows, of which there is at least one.
func FromRows(width int, rows []Row) *Block {
	return newBlock(width, len(rows), func(c int, col []ID) {
		for i := range col {
			col[i] = rows[i][c]
		}
	})
}

// Append appends the stored form of 1 to [MaxRows] rows to dst.
func Append(dst []byte, width int, rows []Row) []byte {
	c := codecs.Get().(*codec)
	defer codecs.Put(c)
	dst = binary.AppendUvarint(dst, uint64(len(rows)))
	col := c.buffers[maxDepth-1][0][:len(rows)] // encoding never nests that deep
	for k := range width {
		for i := range col {
			col[i] = rows[i][k]
		}
		dst = c.append(dst, col, 0)
	}
	return dst
}

// Decode reads what [Append] wrote.
func Decode(data []byte, width int) (*Block, error) {
	r := wire.NewReader(data)
	n := r.Count(MaxRows)
	if n == 0 {
		return nil, fault.Corrupt("a block has no valid length")
	}
	c := codecs.Get().(*codec)
	defer codecs.Put(c)
	b := newBlock(width, n, func(_ int, col []ID) { c.read(&r, col, 0) })
	if !r.Done() {
		return nil, fault.Corrupt("a block cannot be unpacked")
	}
	return b, nil
}

// Row returns row i.
func (b *Block) Row(i int) Row {
	row := Row{b.Cols[0][i], b.Cols[1][i], b.Cols[2][i]}
	if b.Cols[3] != nil {
		row[3] = b.Cols[3][i]
	}
	return row
}

// AppendRows appends all rows to dst.
func (b *Block) AppendRows(dst []Row) []Row {
	return b.appendRange(dst, 4, 0, b.Len)
}

// appendRange appends the first width columns of some rows.
func (b *Block) appendRange(dst []Row, width, from, to int) []Row {
	dst = slices.Grow(dst, to-from)
	rows := dst[len(dst):][:to-from]
	first, second, third := b.Cols[0][from:to], b.Cols[1][from:to], b.Cols[2][from:to]
	for i := range rows {
		rows[i][0], rows[i][1], rows[i][2], rows[i][3] = first[i], second[i], third[i], 0
	}
	for i := 0; i < len(rows) && width == 4 && b.Cols[3] != nil; i++ {
		rows[i][3] = b.Cols[3][from+i]
	}
	return dst[:len(dst)+len(rows)]
}

// Narrow returns the rows that share their first n columns with key. If there are none,
// both results are the position that they would have.
func (b *Block) Narrow(key *Row, n int) (from, to int) {
	to = b.Len
	for c := 0; c < n && from < to; c++ {
		switch id := key[c]; {
		case c < b.Lead:
			if constant := b.Cols[c][0]; id < constant {
				to = 0
			} else if id > constant {
				from = to
			}
		case c == b.Lead:
			i := LowerBound(b.Keys, id)
			if from, to = int(b.Starts[i]), int(b.Starts[i]); i < len(b.Keys) && b.Keys[i] == id {
				to = int(b.Starts[i+1])
			}
		default:
			col := b.Cols[c][:to]
			from += LowerBound(col[from:], id)
			to = Gallop(col, from, id+1)
		}
	}
	return from, to
}
