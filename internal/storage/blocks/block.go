package blocks

import (
	"encoding/binary"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/cache"
)

// MaxRows is the most rows that a block can hold. They are cut to hold half as many.
const MaxRows = 2048

// blockOverhead is the memory of a block beside its columns.
const blockOverhead = int(unsafe.Sizeof(Block{}))

// Block is some consecutive rows of a run, by column. Its rows never change. Only in a view can it be empty.
//
// A stored block stays packed in memory, and a [Scratch] unpacks the parts that are read. Stored, it is its number
// of rows and then a vector for each column.
type Block struct {
	Len int
	// Lead is the first column that is not constant, or else the last. If its values repeat much, they are Keys,
	// and Keys[i] fills the rows from Starts[i] to Starts[i+1]. Otherwise both are nil.
	Lead   int
	Keys   []ID
	Starts []uint16

	// A column is in its slot, as a pointer to its first ID, or is constant, or is packed.
	columns   [4]cache.Slot[ID]
	constants Row
	packed    packed

	cache      *cache.Cache // that has the block, and may have copies of its packed columns; or nil
	work       atomic.Int32 // how many values have been unpacked since a copy was last made
	size       int32        // in bytes, without those copies
	width      uint8
	isConstant [4]bool
}

// newBlock makes a block of width columns and n rows, which is not packed. It calls fill with a buffer for each column.
func newBlock(width, n int, fill func(c int, col []ID)) *Block {
	b := &Block{Len: n, Lead: -1, width: uint8(width)}
	size := blockOverhead
	var col []ID
	for c := range width {
		if col == nil {
			col = make([]ID, n)
		}
		fill(c, col)
		if b.Lead < 0 && (c == width-1 || col[0] != col[n-1]) {
			b.Lead = c
			b.listKeys(col)
		}
		b.constants[c] = col[0]
		// A Scratch spells out a constant column, but has room only for a stored block.
		if n <= MaxRows && (b.Lead < 0 || c == 3 && allEqual(col)) {
			b.isConstant[c] = true
			continue
		}
		b.columns[c].Pin(&col[0])
		size += 8 * n
		col = nil
	}
	b.size = int32(size + 10*len(b.Keys))
	return b
}

func allEqual(col []ID) bool {
	return !slices.ContainsFunc(col, func(id ID) bool { return id != col[0] })
}

// listKeys sets Keys and Starts from the lead column, if its values repeat enough.
func (b *Block) listKeys(col []ID) {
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
	if runs > b.Len/2 {
		return
	}
	starts[runs] = uint16(b.Len)
	b.Keys, b.Starts = make([]ID, runs), append([]uint16(nil), starts[:runs+1]...)
	for i := range b.Keys {
		b.Keys[i] = col[starts[i]]
	}
}

// gather returns a block of some rows of b, with their first width columns.
func (b *Block) gather(s *Scratch, width int, rows []uint16) *Block {
	if len(rows) == 0 {
		return noRows
	}
	return newBlock(width, len(rows), func(c int, col []ID) {
		whole := s.Col(b, c, 0, b.Len)
		for i, row := range rows {
			col[i] = whole[row]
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

// Decode reads what [Append] wrote. It checks and copies the data, and leaves the columns packed.
func Decode(data []byte, width int) (*Block, error) {
	r := wire.NewReader(data)
	n := r.Count(MaxRows)
	if n == 0 {
		return nil, fault.Corrupt("a block has no valid length")
	}
	c := codecs.Get().(*codec)
	defer codecs.Put(c)
	p := c.parse(&r, width, n)
	if !r.Done() {
		return nil, fault.Corrupt("a block cannot be unpacked")
	}
	b := &Block{Len: n, Lead: width - 1, width: uint8(width), packed: p.clone()}
	for k, v := range slices.Backward(p.vectors[:width]) {
		if v.encoding == encodingFrame && v.width == 0 {
			b.isConstant[k], b.constants[k] = true, v.base
		} else {
			b.Lead = k
		}
	}
	if lead := &p.vectors[b.Lead]; lead.encoding == encodingRuns {
		b.Starts = b.packed.startsOf(lead)
		b.Keys = make([]ID, len(b.Starts)-1)
		p.unpack(c, int(lead.part), b.Keys, 0, 1)
	}
	b.size = int32(blockOverhead + b.packed.size() + 8*len(b.Keys))
	return b, nil
}

// keep puts b in the cache. Nobody else has seen it yet, unless it has been there before.
func (b *Block) keep(slot *cache.Slot[Block], c *cache.Cache, extraBytes int) {
	if b != noRows && b.cache == nil {
		b.cache = c
	}
	slot.Put(c, b, max(int(b.size), blockOverhead)+extraBytes)
}

// drop evicts the block in a slot, with the copies of its columns.
func drop(slot *cache.Slot[Block], c *cache.Cache) {
	if b := slot.Peek(); b != nil {
		for k := range b.columns {
			b.columns[k].Drop(c)
		}
		slot.Drop(c)
	}
}

// KeyAt returns which of Keys a row has.
func (b *Block) KeyAt(row int) int { return runAt(b.Starts, row) }

// Row returns row i.
func (b *Block) Row(i int) Row {
	var s Scratch
	defer s.Release()
	return s.Row(b, i)
}

// Narrow is [Scratch.Narrow] for a caller who searches the block once.
func (b *Block) Narrow(key *Row, n int) (from, to int) {
	var s Scratch
	defer s.Release()
	return s.Narrow(b, key, n)
}

// AppendRows appends all rows to dst.
func (b *Block) AppendRows(dst []Row) []Row {
	s := Scratch{Passing: true}
	defer s.Release()
	return s.appendRows(dst, b, int(b.width), 0, b.Len)
}
