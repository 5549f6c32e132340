package blocks

import (
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/storage/cache"
)

// MaxMerged is the most stored runs that may go into one view by merging, which keeps the rows of one of its
// blocks countable in 16 bits.
const MaxMerged = 16

// aboveAll is a row that sorts after every row.
var aboveAll = Row{1<<63 - 1}

// Merge returns a view with the rows of two runs of one order and width, each row once.
func Merge(a, b *Run) (*Run, error) {
	if a.Len() < b.Len() {
		a, b = b, a
	}
	if b.Len() == 0 {
		return a, nil
	}
	merged, err := a.forAll().memo.merge(b.forAll(), func() (*Run, error) { return merge(a, b, Row{}, aboveAll) })
	if err != nil {
		return nil, err
	}
	return merged.forQueryOf(a, b), nil
}

// MergePrefix is [Merge] for just the rows that share their first n columns with key. It suits a view that
// one query reads, since its cost follows those rows and not the whole run.
func MergePrefix(a, b *Run, key Row, n int) (*Run, error) {
	if a.Len() < b.Len() {
		a, b = b, a
	}
	if b.Len() == 0 {
		return a, nil
	}
	clear(key[n:])
	end := aboveAll
	if n > 0 {
		end = key
		end[n-1]++
	}
	merged, err := merge(a, b, key, end)
	if err != nil {
		return nil, err
	}
	return merged.forQueryOf(a, b), nil
}

// mergedView is the union of two runs.
//
// Its bounds are those of both, so each of its blocks, called a piece, overlaps one block of either. Most often a piece
// is a whole block of one run, and the other run has no rows there. That block is then handed over as it is, and counted
// from the directory. Any other piece is merged when it is first read, and cached.
type mergedView struct {
	run    *Run
	sides  [2]*Run
	end    Row // above the last piece
	pieces []piece
}

type piece struct {
	state  atomic.Int32
	side   int32 // unless the state is mixed, the piece has the range of this side's block
	block  int32
	merged atomic.Pointer[mergedPiece]
}

// The states of a piece.
const (
	mixed     = iota // it has to be merged
	unchecked        // it is one side's block, if the other side has no rows in its range
	whole            // it is one side's block
)

type mergedPiece struct {
	rows int
	slot cache.Slot[Block]
}

// maxListedRows is the size up to which the smaller run is read at once, which tells for every piece whether it is whole.
const maxListedRows = 1 << 14

// merge makes the view of the rows from low up to end. a is the larger run, and neither is empty.
// The view belongs to no query, even if a and b do.
func merge(a, b *Run, low, end Row) (*Run, error) {
	run := &Run{Layout: a.Layout, sparse: true, isDistant: a.isDistant || b.isDistant}
	v := &mergedView{run: run, sides: [2]*Run{a.forAll(), b.forAll()}, end: end}
	run.view = v

	walks := [2]boundWalk{{a, a.Find(&low, 0, a.Blocks())}, {b, b.Find(&low, 0, b.Blocks())}}
	most := a.Find(&end, 0, a.Blocks()) - walks[0].block + b.Find(&end, 0, b.Blocks()) - walks[1].block + 2
	v.pieces = make([]piece, most)
	e := &entries{bounds: make([]Row, 0, most), starts: make([]int64, 1, most+1)}

	isListed := b.Len() <= maxListedRows
	var listed []Row // the rows of b that no piece has taken yet
	if isListed {
		var err error
		if listed, err = b.appendBetween(nil, &low, &end, true); err != nil {
			return nil, err
		}
	}
	for from := low; from.Less(&end); {
		to := end
		for side := range walks {
			if next := walks[side].moveTo(&from); next.Less(&to) {
				to = next
			}
		}
		p, room := &v.pieces[len(e.bounds)], walks[1].room()
		for side := range walks {
			if walks[side].hasRange(&from, &to) {
				p.side, p.block = int32(side), int32(walks[side].block)
				p.state.Store(unchecked)
				break
			}
		}
		if isListed {
			room = 0
			for len(listed) > 0 && listed[0].Less(&to) {
				listed = listed[1:]
				room++
			}
			if room == 0 && p.side == 0 {
				p.state.CompareAndSwap(unchecked, whole)
			}
		}
		e.starts = append(e.starts, e.starts[len(e.bounds)]+walks[0].room()+room)
		e.bounds = append(e.bounds, from)
		from = to
	}
	run.directory = flatDirectory(e)
	return run, nil
}

// boundWalk moves along the blocks of one side. It sees their bounds without the graph that those of a view
// of triples may have.
type boundWalk struct {
	run   *Run
	block int
}

// edge returns where the range of block i starts. sharp tells that no row of that range is in the block before.
func (w *boundWalk) edge(i int) (edge Row, sharp bool) {
	switch i {
	case 0:
		return Row{}, true
	case w.run.Blocks():
		return aboveAll, true
	}
	edge = *w.run.Bound(i)
	clear(edge[w.run.Width:])
	return edge, edge == *w.run.Bound(i)
}

// moveTo moves on to the block whose range has a row, and returns the end of that range.
func (w *boundWalk) moveTo(row *Row) Row {
	for ; ; w.block++ {
		if end, _ := w.edge(w.block + 1); row.Less(&end) {
			return end
		}
	}
}

// hasRange reports whether the present block holds exactly this side's rows from one row up to another.
func (w *boundWalk) hasRange(from, to *Row) bool {
	start, sharpStart := w.edge(w.block)
	end, sharpEnd := w.edge(w.block + 1)
	return sharpStart && sharpEnd && start == *from && end == *to
}

// room returns the most rows that this side has in the range of the present block.
func (w *boundWalk) room() int64 {
	room := w.run.capacity(w.block)
	if _, sharp := w.edge(w.block); !sharp {
		room++
	}
	return room
}

// appendBetween appends the rows from low up to end.
func (r *Run) appendBetween(dst []Row, low, end *Row, keep bool) ([]Row, error) {
	s := Scratch{Passing: true}
	defer s.Release()
	first := r.Find(low, 0, r.Blocks())
	for i := first; i == first || i < r.Blocks() && r.Bound(i).Less(end); i++ {
		b, err := r.block(i, keep)
		if err != nil {
			return nil, err
		}
		from, _ := s.Narrow(b, low, r.Width)
		to, _ := s.Narrow(b, end, r.Width)
		dst = s.appendRows(dst, b, r.Width, from, to)
	}
	return dst, nil
}

func (v *mergedView) rangeOf(i int) (low, end *Row) {
	if i+1 == v.run.Blocks() {
		return v.run.Bound(i), &v.end
	}
	return v.run.Bound(i), v.run.Bound(i + 1)
}

func (v *mergedView) rows(i int) (int, bool) {
	p := &v.pieces[i]
	if p.state.Load() == whole {
		return v.sides[p.side].knownRows(int(p.block))
	}
	if merged := p.merged.Load(); merged != nil {
		return merged.rows, true
	}
	return 0, false
}

func (v *mergedView) block(i int, keep bool) (*Block, error) {
	p := &v.pieces[i]
	if p.state.Load() == unchecked {
		low, end := v.rangeOf(i)
		others, err := v.sides[1-p.side].appendBetween(nil, low, end, true)
		if err != nil {
			return nil, err
		}
		if len(others) == 0 {
			p.state.Store(whole)
		} else {
			p.state.Store(mixed)
		}
	}
	if p.state.Load() == whole {
		return v.sides[p.side].block(int(p.block), keep)
	}
	if merged := p.merged.Load(); merged != nil {
		if b := merged.slot.Get(); b != nil {
			return b, nil
		}
	}
	b, err := v.mergePiece(i, keep)
	if err != nil {
		return nil, err
	}
	p.merged.CompareAndSwap(nil, &mergedPiece{rows: b.Len})
	if keep {
		b.keep(&p.merged.Load().slot, v.run.Cache, 0)
	}
	return b, nil
}

func (v *mergedView) mergePiece(i int, keep bool) (*Block, error) {
	low, end := v.rangeOf(i)
	var rows [2][]Row
	for side, run := range v.sides {
		var err error
		if rows[side], err = run.appendBetween(nil, low, end, keep); err != nil {
			return nil, err
		}
	}
	x, y := rows[0], rows[1]
	merged := make([]Row, 0, len(x)+len(y))
	for len(x) > 0 && len(y) > 0 {
		switch {
		case x[0].Less(&y[0]):
			merged, x = append(merged, x[0]), x[1:]
		case x[0] == y[0]:
			x = x[1:]
		default:
			merged, y = append(merged, y[0]), y[1:]
		}
	}
	merged = append(append(merged, x...), y...)
	if len(merged) == 0 {
		return noRows, nil
	}
	return FromRows(v.run.Width, merged), nil
}
