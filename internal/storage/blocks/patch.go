package blocks

import (
	"slices"
	"sync"

	"github.com/sluicedb/sluice/internal/base/fault"
)

// Patch returns r with changes applied in memory. They must be as [Net] leaves them.
//
// This is the overlay: a block that a change falls into is replaced by a ref that lists its flipped rows,
// and is merged when it is read. Readers of the other blocks pay nothing, and counts stay exact.
func (r *Run) Patch(changes []Change) (*Run, error) {
	if len(changes) == 0 {
		return r, nil
	}
	if len(r.refs) == 0 {
		r = &Run{Layout: r.Layout, reader: r.reader, next: r.next, bounds: []Row{{}}, starts: []int64{0, 0}, refs: []*ref{{}}}
	}
	out := r.successor()
	out.bounds = r.bounds[:0:0]
	reshaped, done := false, 0 // until a block is dropped or split, out shares the bounds of r
	for len(changes) > 0 {
		i := r.FindNear(&changes[0].Row, done, len(r.refs))
		out.keep(r, done, i, reshaped)
		n, size := 0, r.starts[i+1]-r.starts[i]
		for ; n < len(changes) && (i+1 == len(r.refs) || changes[n].Row.Less(&r.bounds[i+1])); n++ {
			if changes[n].Added {
				size++
			} else {
				size--
			}
		}
		f := r.refs[i].flipped(changes[:n])
		changes, done = changes[n:], i+1
		if r.refs[i].number == 0 {
			r.refs[i].forget(r.Cache) // an older version of a patched block is rarely read again
		}

		fits := size > 0 && size <= 2*int64(r.Rows)
		if !fits && !reshaped {
			reshaped, out.bounds = true, slices.Clone(r.bounds[:i])
		}
		switch {
		case fits:
			out.refs, out.starts = append(out.refs, f), append(out.starts, out.Len()+size)
			if reshaped {
				out.bounds = append(out.bounds, r.bounds[i])
			}
		case size > 0:
			rows, err := r.rowsOf(f, nil)
			if err != nil {
				return nil, err
			}
			floor := r.floor(i)
			for part := range slices.Chunk(rows, r.Rows) {
				floor = out.add(&ref{flips: part}, part, floor)
			}
		}
	}
	out.keep(r, done, len(r.refs), reshaped)
	if !reshaped {
		out.bounds = r.bounds
	}
	return out, nil
}

// successor returns an empty run, to be filled from r.
func (r *Run) successor() *Run {
	return &Run{
		Layout: r.Layout, reader: r.reader, next: r.next, summarized: r.summarized,
		starts: make([]int64, 1, len(r.starts)), refs: make([]*ref, 0, len(r.refs)),
	}
}

// keep appends the blocks of old from first up to end.
func (r *Run) keep(old *Run, first, end int, withBounds bool) {
	shift := r.Len() - old.starts[first]
	r.starts = append(r.starts, old.starts[first+1:end+1]...)
	for moved, i := r.starts[len(r.starts)-(end-first):], 0; i < len(moved); i++ {
		moved[i] += shift
	}
	r.refs = append(r.refs, old.refs[first:end]...)
	if withBounds {
		r.bounds = append(r.bounds, old.bounds[first:end]...)
	}
}

// floor returns a row that is above all rows before block i.
func (r *Run) floor(i int) Row {
	if i == 0 {
		return Row{}
	}
	return r.bounds[i]
}

// add appends a block with the given rows. floor is above all rows before them, and so is the result for the next block.
func (r *Run) add(f *ref, rows []Row, floor Row) Row {
	r.starts = append(r.starts, r.Len()+int64(len(rows)))
	r.refs, r.bounds = append(r.refs, f), append(r.bounds, r.boundBelow(rows[0], floor))
	return above(rows[len(rows)-1])
}

// above returns the lowest row that is above a row.
func above(row Row) Row {
	row[3]++
	return row
}

// boundBelow returns the bound of a block that starts with a row. It leaves out the graph if all earlier rows,
// which are below floor, have other triples. That tells a view that no triple lies on both sides of the bound.
func (l *Layout) boundBelow(first, floor Row) Row {
	triple := Row{first[0], first[1], first[2]}
	if l.GraphFirst || triple.Less(&floor) {
		return first
	}
	return triple
}

func (f *ref) flipped(changes []Change) *ref {
	rows := make([]Row, len(changes))
	for i := range changes {
		rows[i] = changes[i].Row
	}
	if f.number != 0 {
		return &ref{base: f, flips: rows}
	}
	rows = flip(make([]Row, 0, len(f.flips)+len(rows)), f.flips, rows)
	if len(rows) == 0 && f.base != nil {
		return f.base
	}
	return &ref{base: f.base, flips: rows}
}

// flip appends the rows that are in just one of two sorted lists.
func flip(dst, rows, flips []Row) []Row {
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

// rowsOf appends the rows of f to dst.
func (r *Run) rowsOf(f *ref, dst []Row) ([]Row, error) {
	stored := f.base
	if f.number != 0 {
		stored = f
	}
	if stored == nil {
		return append(dst, f.flips...), nil
	}
	b, err := r.load(stored, 0, false)
	if err != nil {
		return nil, err
	}
	if len(f.flips) == 0 {
		return b.AppendRows(dst), nil
	}
	rows := buffersOfRows.Get().(*[MaxRows]Row)
	defer buffersOfRows.Put(rows)
	return flip(slices.Grow(dst, b.Len+len(f.flips)), b.AppendRows(rows[:0]), f.flips), nil
}

var buffersOfRows = sync.Pool{New: func() any { return new([MaxRows]Row) }}

func (r *Run) patched(f *ref) (*Block, error) {
	rows, err := r.rowsOf(f, nil)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 || len(rows) > MaxRows {
		return nil, fault.Corrupt("the log of changes does not fit index %d", r.Name)
	}
	return FromRows(r.Width, rows), nil
}

// Contains reports whether r has a row. It does not merge a patched block, which the next commit
// would only replace.
func (r *Run) Contains(row *Row) (bool, error) {
	if len(r.refs) == 0 {
		return false, nil
	}
	f, flipped := r.refs[r.Find(row, 0, len(r.refs))], false
	if f.number == 0 {
		_, flipped = slices.BinarySearchFunc(f.flips, *row, Compare)
		if f = f.base; f == nil {
			return flipped, nil
		}
	}
	b, err := r.load(f, 0, true)
	if err != nil {
		return false, err
	}
	from, to := b.Narrow(row, r.Width)
	return (from < to) != flipped, nil
}
