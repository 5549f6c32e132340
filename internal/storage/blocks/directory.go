package blocks

import (
	"slices"
	"sort"

	"github.com/sluicedb/sluice/internal/storage/cache"
)

// directory tells the bound and the position of each block of a run, in two levels: a root, and a [page] for every
// few hundred blocks. Versions of a run share the pages that did not change, so a change copies little more than the root.
//
// Block i holds the rows from its bound up to that of block i+1; the first block also holds all lower ones.
// A bound is set when its block is written, and stays when the block's first row is removed.
type directory struct {
	pages  []*page
	lows   []Row   // the first bound of each page
	firsts []int   // the first block of each page, and then the number of blocks
	starts []int64 // the position of each page's first row, and then the number of positions
	near   []int32 // the page of every nearStep-th block
	cache  *cache.Cache
}

const nearStep = 128

func newDirectory(pages []*page, c *cache.Cache) directory {
	n := len(pages)
	d := directory{pages: pages, lows: make([]Row, n), firsts: make([]int, n+1), starts: make([]int64, n+1), cache: c}
	for p, page := range pages {
		d.lows[p], d.firsts[p+1], d.starts[p+1] = page.low, d.firsts[p]+page.blocks, d.starts[p]+page.rows
		for len(d.near)*nearStep < d.firsts[p+1] {
			d.near = append(d.near, int32(p))
		}
	}
	return d
}

// flatDirectory returns the directory of a view, which is one page without refs.
func flatDirectory(e *entries) directory {
	if len(e.bounds) == 0 {
		return newDirectory(nil, nil)
	}
	return newDirectory([]*page{newPage(e, 0, true)}, nil)
}

// pageChange replaces one page, or removes it if the new one is nil.
type pageChange struct {
	index int
	page  *page
}

// with returns d after some changes, which are in order.
func (d *directory) with(changes []pageChange) directory {
	out, sameShape := *d, true
	out.pages = slices.Clone(d.pages)
	for _, c := range changes {
		old := d.pages[c.index]
		out.pages[c.index] = c.page
		sameShape = sameShape && c.page != nil && c.page.blocks == old.blocks && c.page.low == old.low
	}
	if !sameShape {
		return newDirectory(slices.DeleteFunc(out.pages, func(p *page) bool { return p == nil }), d.cache)
	}
	out.starts = slices.Clone(d.starts)
	var shift int64
	for k, c := range changes {
		shift += c.page.rows - d.pages[c.index].rows
		last := len(d.pages)
		if k+1 < len(changes) {
			last = changes[k+1].index
		}
		for p := c.index + 1; p <= last; p++ {
			out.starts[p] += shift
		}
	}
	return out
}

// Blocks returns the number of blocks.
func (d *directory) Blocks() int { return d.firsts[len(d.pages)] }

// Len returns the number of positions. In a dense run, that is the number of rows.
func (d *directory) Len() int64 { return d.starts[len(d.pages)] }

// pageOf returns the page that has block i.
func (d *directory) pageOf(i int) int {
	p := int(d.near[uint(i)/nearStep])
	for i >= d.firsts[p+1] {
		p++
	}
	return p
}

// entry returns the entries that have block i, and its index in them.
func (d *directory) entry(i int) (e *entries, k int) {
	p := d.pageOf(i)
	return d.pages[p].entries(d.cache), i - d.firsts[p]
}

func (d *directory) ref(i int) *ref {
	e, k := d.entry(i)
	return e.refs[k]
}

// positions returns the position of the first row of block i, and of the block after it.
func (d *directory) positions(i int) (start, end int64) {
	p := d.pageOf(i)
	starts := d.pages[p].entries(d.cache).starts[i-d.firsts[p]:]
	return d.starts[p] + starts[0], d.starts[p] + starts[1]
}

// capacity returns the number of positions in block i.
func (d *directory) capacity(i int) int64 {
	start, end := d.positions(i)
	return end - start
}

// Start returns the position of the first row of block i. Start(Blocks()) is Len().
func (d *directory) Start(i int) int64 {
	if i == d.Blocks() {
		return d.Len()
	}
	start, _ := d.positions(i)
	return start
}

// Bound returns a row that is above all rows before block i, and above none from block i on. i is not 0.
// Only in a view can the block before end with a row that equals the bound in the run's Width columns.
func (d *directory) Bound(i int) *Row {
	e, k := d.entry(i)
	return &e.bounds[k]
}

// BlockAt returns the block that holds a position, or Blocks() if none does.
func (d *directory) BlockAt(position int64) int {
	p := sort.Search(len(d.pages), func(p int) bool { return d.starts[p+1] > position })
	if p == len(d.pages) {
		return d.Blocks()
	}
	ends := d.pages[p].entries(d.cache).starts[1:]
	position -= d.starts[p]
	return d.firsts[p] + sort.Search(len(ends), func(k int) bool { return ends[k] > position })
}

// Within returns the part of a span that is in block i, as numbers of that block's rows, of which it has so many.
func (d *directory) Within(s Span, i, rows int) (from, to int) {
	start, _ := d.positions(i)
	to = int(min(s.To-start, int64(rows)))
	from = int(max(s.From-start, 0))
	return min(from, to), to
}

// Find returns the block, among those from first up to end, in which a row belongs.
func (d *directory) Find(row *Row, first, end int) int {
	if end-first <= 1 {
		return first
	}
	p := lastNotAbove(d.lows, row, d.pageOf(first), d.pageOf(end-1)+1)
	offset, bounds := d.firsts[p], d.pages[p].entries(d.cache).bounds
	return offset + lastNotAbove(bounds, row, max(first-offset, 0), min(end-offset, len(bounds)))
}

// FindNear is [directory.Find] for a row that is likely to be in or soon after the first block.
func (d *directory) FindNear(row *Row, first, end int) int {
	if end-first <= 1 {
		return first
	}
	p := d.pageOf(first)
	if next := d.firsts[p+1]; next < end && !row.Less(&d.lows[p+1]) {
		return d.Find(row, next, end)
	}
	offset, bounds := d.firsts[p], d.pages[p].entries(d.cache).bounds
	return offset + gallopBounds(bounds, row, first-offset, min(end-offset, len(bounds)))
}

// lastNotAbove returns the last of the bounds from first up to end that is not above a row, or else first.
func lastNotAbove(bounds []Row, row *Row, first, end int) int {
	for end-first > 1 {
		if middle := (first + end) / 2; row.Less(&bounds[middle]) {
			end = middle
		} else {
			first = middle
		}
	}
	return first
}

// gallopBounds is lastNotAbove for a result that is likely to be near first.
func gallopBounds(bounds []Row, row *Row, first, end int) int {
	step := 1
	for first+step < end && !row.Less(&bounds[first+step]) {
		first += step
		step *= 4
	}
	return lastNotAbove(bounds, row, first, min(first+step, end))
}
