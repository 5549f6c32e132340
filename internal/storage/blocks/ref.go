package blocks

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// A ref is a block that may not be in memory. Versions of a run share the refs that did not change.
//
// A flip is a row that is added if it is absent, and removed if it is present. A stored ref is a stored block, and the
// flips that folds have buffered for it. A patched ref is a stored one, or none, and the flips of an overlay.
type ref struct {
	slot     cache.Slot[Block]
	number   uint64 // of the stored block; 0 in a patched ref
	buffered bufferedFlips
	base     *ref  // of a patched ref
	flips    []Row // likewise, in order
	quadRef
	words atomic.Uint64 // one more than [Run.CountWords] has counted in the block, or 0
}

// bufferedFlips is some rows of a stored block that holds the flips of several neighbours.
type bufferedFlips struct {
	number      uint64
	from, count uint16
}

// load returns the block of a ref, which must have the given number of rows unless that is 0.
func (r *Run) load(f *ref, rows int64, keep bool) (*Block, error) {
	if b := f.slot.Get(); b != nil {
		return b, nil
	}
	b, flips, err := r.partsOf(f, false)
	if err != nil {
		return nil, err
	}
	if b == nil || len(flips) > 0 || f.number == 0 {
		if b, err = r.flipped(b, flips, keep); err != nil {
			return nil, err
		}
	}
	if rows != 0 && int64(b.Len) != rows {
		return nil, fault.Corrupt("a block of index %d has %d rows instead of %d", r.Name, b.Len, rows)
	}
	if keep {
		b.keep(&f.slot, r.Cache, 32*len(f.flips))
	}
	return b, nil
}

// partsOf returns a block, or nil, and the flips that make it that of a ref. A block that it reads for a ref without flips
// is cached if keep is set.
func (r *Run) partsOf(f *ref, keep bool) (b *Block, flips []Row, err error) {
	if b = f.slot.Get(); b != nil {
		return b, nil, nil
	}
	switch {
	case f.number == 0 && f.base == nil:
		return nil, f.flips, nil
	case f.number == 0:
		b, flips, err = r.partsOf(f.base, keep)
		if len(flips) == 0 {
			return b, f.flips, err
		}
		return b, flip(flips, f.flips), err
	}
	if b, err = r.read(f.number); err != nil {
		return nil, nil, err
	}
	if f.buffered.count == 0 {
		if keep {
			b.keep(&f.slot, r.Cache, 0)
		}
		return b, nil, nil
	}
	buffer, err := r.read(f.buffered.number)
	if err == nil {
		flips, err = r.flipsIn(buffer, f.buffered)
	}
	return b, flips, err
}

func (r *Run) flipsIn(buffer *Block, which bufferedFlips) ([]Row, error) {
	from, to := int(which.from), int(which.from)+int(which.count)
	if to > buffer.Len {
		return nil, fault.Corrupt("block %d of index %d has too few rows", which.number, r.Name)
	}
	var s Scratch
	defer s.Release()
	return s.appendRows(nil, buffer, r.Width, from, to), nil
}

func (r *Run) read(number uint64) (b *Block, err error) {
	found, err := r.reader.Get(kv.SpaceBlock.Key(r.Name, number), func(data []byte) error {
		b, err = Decode(data, r.Width)
		return err
	})
	if err == nil && !found {
		err = fault.Corrupt("block %d of index %d is missing", number, r.Name)
	}
	return b, err
}

var buffersOfRows = sync.Pool{New: func() any { return new([MaxRows]Row) }}

// flipped returns a block, which may be nil, after some flips. If it is to be kept in a full cache, it is packed.
func (r *Run) flipped(b *Block, flips []Row, keep bool) (*Block, error) {
	buffer := buffersOfRows.Get().(*[MaxRows]Row)
	defer buffersOfRows.Put(buffer)
	rows := appendFlipped(buffer[:0], b, flips)
	switch {
	case len(rows) == 0 || len(rows) > MaxRows:
		return nil, fault.Corrupt("the log of changes does not fit index %d", r.Name)
	case keep && !r.Cache.Roomy():
		return Decode(Append(nil, r.Width, rows), r.Width)
	}
	return FromRows(r.Width, rows), nil
}

// rowsOf appends the rows of f to dst.
func (r *Run) rowsOf(f *ref, dst []Row) ([]Row, error) {
	b, flips, err := r.partsOf(f, false)
	if err != nil {
		return nil, err
	}
	return appendFlipped(dst, b, flips), nil
}

// appendFlipped appends the rows of a block, which may be nil, after some flips.
func appendFlipped(dst []Row, b *Block, flips []Row) []Row {
	if b == nil {
		return append(dst, flips...)
	}
	s, width, next := Scratch{Passing: true}, int(b.width), 0
	defer s.Release()
	for c := range width {
		s.Col(b, c, 0, b.Len) // once, and not a piece for each flip
	}
	dst = slices.Grow(dst, b.Len+len(flips))
	for i := range flips {
		from, to := s.Narrow(b, &flips[i], width)
		dst = s.appendRows(dst, b, width, next, from)
		if from == to {
			dst = append(dst, flips[i])
		}
		next = to
	}
	return s.appendRows(dst, b, width, next, b.Len)
}

// flip returns the rows that are in just one of two sorted lists.
func flip(rows, flips []Row) []Row {
	dst := make([]Row, 0, len(rows)+len(flips))
	for i := range flips {
		n := 0
		for n < len(rows) && rows[n].Less(&flips[i]) {
			n++
		}
		dst, rows = append(dst, rows[:n]...), rows[n:]
		if len(rows) > 0 && rows[0] == flips[i] {
			rows = rows[1:]
		} else {
			dst = append(dst, flips[i])
		}
	}
	return append(dst, rows...)
}

// forget evicts what the cache holds of f.
func (f *ref) forget(c *cache.Cache) {
	drop(&f.slot, c)
	f.forgetSelections(c)
}
