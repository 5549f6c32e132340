package blocks

import (
	"slices"
	"sync"
	"unsafe"
)

// Scratch reads the columns of blocks for one goroutine. It unpacks only the rows that are asked for, into buffers of its
// own. The zero Scratch is ready for use, and [Scratch.Release] gives its buffers back.
//
// While the cache has room, a column that is read gets an unpacked copy there, which makes the next read free. In a
// full cache only a column that is unpacked again and again gets one.
type Scratch struct {
	// Passing tells that the reader goes through many blocks once, so that copies of their columns would not pay.
	Passing bool
	columns [4]unpacked
}

// unpacked holds some rows of one column of a block, each at its own index.
type unpacked struct {
	block    *Block
	from, to int
	ids      *[MaxRows]ID
}

var buffersOfIDs = sync.Pool{New: func() any { return new([MaxRows]ID) }}

const (
	// copyWork is how often a column is unpacked before it gets a copy in a full cache. Making a copy takes about as long
	// as unpacking a few times, so little is lost if it is evicted before its next use.
	copyWork = 32
	// callWork is the cost of starting to unpack, in values.
	callWork = 64
)

// Col returns column c of a block, of which the rows from one up to another are valid. They stay so until the next call
// for that column, by any method.
func (s *Scratch) Col(b *Block, c, from, to int) []ID {
	if first := b.columns[c].Peek(); first != nil {
		return unsafe.Slice(first, b.Len)
	}
	return s.unpack(b, c, from, to)
}

func (s *Scratch) unpack(b *Block, c, from, to int) []ID {
	u := &s.columns[c]
	if u.block == b && u.from <= from && to <= u.to {
		return u.ids[:b.Len]
	}
	if !s.Passing && !b.isConstant[c] && b.cache != nil && b.deservesCopy(c, from, to) {
		ids := make([]ID, b.Len)
		b.unpack(c, ids, 0)
		b.columns[c].PutCopy(b.cache, &ids[0], 8*len(ids))
		return ids
	}
	if u.ids == nil {
		u.ids = buffersOfIDs.Get().(*[MaxRows]ID)
	}
	if b.hasDeltas(c) {
		from = 0 // they have to be summed anyway
	}
	u.block, u.from, u.to = b, from, to
	b.unpack(c, u.ids[from:to], from)
	return u.ids[:b.Len]
}

func (b *Block) hasDeltas(c int) bool {
	return c < len(b.packed.vectors) && b.packed.vectors[c].encoding == encodingDeltas
}

// deservesCopy notes that some rows of a packed column are wanted, and reports whether to make a copy of the column.
func (b *Block) deservesCopy(c, from, to int) bool {
	if b.cache.Roomy() {
		return true
	}
	if b.hasDeltas(c) {
		from = 0
	}
	if int(b.work.Add(int32(callWork+to-from))) < copyWork*b.Len {
		return false
	}
	b.work.Store(0)
	return true
}

// unpack fills values from a column that is constant or packed, starting with a row.
func (b *Block) unpack(column int, values []ID, from int) {
	switch {
	case len(values) == 0:
	case b.isConstant[column]:
		Fill(values, b.constants[column])
	case b.packed.vectors[column].encoding == encodingFrame:
		b.packed.unpack(nil, column, values, from, 0)
	default:
		c := codecs.Get().(*codec)
		b.packed.unpack(c, column, values, from, 0)
		codecs.Put(c)
	}
}

// Release ends the validity of all that s has returned. s can be used again.
func (s *Scratch) Release() {
	for c := range s.columns {
		if ids := s.columns[c].ids; ids != nil {
			buffersOfIDs.Put(ids)
			s.columns[c] = unpacked{}
		}
	}
}

// Row returns row i of a block.
func (s *Scratch) Row(b *Block, i int) Row {
	row := b.constants
	for c := b.Lead; c < int(b.width); c++ {
		switch {
		case b.isConstant[c]:
		case c == b.Lead && b.Keys != nil:
			row[c] = b.Keys[b.KeyAt(i)]
		default:
			row[c] = s.Col(b, c, i, i+1)[i]
		}
	}
	return row
}

// appendRows appends the first width columns of some rows of a block.
func (s *Scratch) appendRows(dst []Row, b *Block, width, from, to int) []Row {
	if from >= to {
		return dst
	}
	dst = slices.Grow(dst, to-from)
	rows := dst[len(dst):][:to-from]
	first, second, third := s.Col(b, 0, from, to)[from:to], s.Col(b, 1, from, to)[from:to], s.Col(b, 2, from, to)[from:to]
	for i := range rows {
		rows[i][0], rows[i][1], rows[i][2], rows[i][3] = first[i], second[i], third[i], 0
	}
	if width == 4 {
		for i, id := range s.Col(b, 3, from, to)[from:to] {
			rows[i][3] = id
		}
	}
	return dst[:len(dst)+len(rows)]
}

// Narrow returns the rows of a block that share their first n columns with key. If there are none,
// both results are the position that they would have.
func (s *Scratch) Narrow(b *Block, key *Row, n int) (from, to int) {
	to = b.Len
	for c := 0; c < n && from < to; c++ {
		switch id := key[c]; {
		case c < b.Lead:
			if constant := b.constants[c]; id < constant {
				to = 0
			} else if id > constant {
				from = to
			}
		case c == b.Lead && b.Keys != nil:
			i := LowerBound(b.Keys, id)
			from, to = int(b.Starts[i]), int(b.Starts[i])
			if i < len(b.Keys) && b.Keys[i] == id {
				to = int(b.Starts[i+1])
			}
		default:
			col := s.Col(b, c, from, to)[:to]
			from += LowerBound(col[from:], id)
			to = Gallop(col, from, id+1)
		}
	}
	return from, to
}
