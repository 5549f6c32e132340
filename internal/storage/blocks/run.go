package blocks

import (
	"sort"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Layout says where and how the blocks of a run are kept.
type Layout struct {
	Name  byte // tells the run's keys from those of other runs
	Width int
	// GraphFirst tells that the graph is the first column of a run of width 4. Otherwise it is the last.
	GraphFirst bool
	Rows       int // of a new block
	Cache      *cache.Cache
}

// Run is a sorted set of rows. It is immutable and safe for concurrent use. Its directory is in memory,
// so it finds a row's block and position with one search each.
//
// A Run is the one thing that operators read, whatever the dataset. It is either stored, with or without changes
// in memory, or a view of other runs: see [Run.Triples], [Run.Quads] and [Merge]. Every Run keeps this contract:
//
//   - Its rows are sorted by their first Width columns, and each comes once. A further column means nothing.
//   - Block i has the positions from Start(i) up to Start(i+1), and its rows take the first of them. In a view the
//     rest may be unused, and a block may have no rows at all. So the length of a [Span] is only an upper bound,
//     unless the run is [Run.Dense]. [Run.Size] counts, and [Run.Estimate] does so cheaply.
//   - A span can be cut at any position, and the parts read by different goroutines.
type Run struct {
	Layout
	// Block i holds the rows from bounds[i] up to bounds[i+1]; the first block also holds all lower ones.
	// A bound is set when its block is written, and stays when the block's first row is removed.
	bounds []Row
	starts []int64 // the position of each block's first row, and then the number of positions

	// A stored run has these:
	reader     kv.Reader
	refs       []*ref
	next       uint64 // the number of the next block to be written
	summarized bool   // whether the summaries of its stored blocks are stored too

	view   view // nil in a stored run
	sparse bool // whether positions may be unused
	memo   viewMemo
}

// view makes the blocks of a run that is not stored.
type view interface {
	// block returns block i. If it has to be made, keep tells whether to cache it.
	block(i int, keep bool) (*Block, error)
	// rows returns the number of rows in block i, if that can be told without reading a block.
	rows(i int) (n int, known bool)
}

// A ref is a block that may not be in memory. Versions of a run share the refs that did not change.
type ref struct {
	slot   cache.Slot[Block]
	number uint64 // of a stored block; otherwise 0, and the rows are those of:
	base   *ref   // a stored block, or nil,
	flips  []Row  // with each of these sorted rows added if it is absent, and removed if it is present
	quadRef
}

// Span is the rows at the positions from From up to To.
type Span struct{ From, To int64 }

// Len returns the number of positions in s.
func (s Span) Len() int64 { return s.To - s.From }

// Len returns the number of positions. In a dense run, that is the number of rows.
func (r *Run) Len() int64 { return r.starts[r.Blocks()] }

// Dense reports whether every position has a row.
func (r *Run) Dense() bool { return !r.sparse }

// Blocks returns the number of blocks.
func (r *Run) Blocks() int { return len(r.starts) - 1 }

// Start returns the position of the first row of block i. Start(Blocks()) is Len().
func (r *Run) Start(i int) int64 { return r.starts[i] }

// Bound returns a row that is above all rows before block i, and above none from block i on. i is not 0.
// Only in a view can the block before end with a row that equals the bound in the run's Width columns.
func (r *Run) Bound(i int) *Row { return &r.bounds[i] }

// BlockAt returns the block that holds a position.
func (r *Run) BlockAt(position int64) int {
	return sort.Search(r.Blocks(), func(i int) bool { return r.starts[i+1] > position })
}

// Within returns the part of a span that is in block i, as numbers of that block's rows, of which it has so many.
func (r *Run) Within(s Span, i, rows int) (from, to int) {
	to = int(min(s.To-r.starts[i], int64(rows)))
	from = int(max(s.From-r.starts[i], 0))
	return min(from, to), to
}

// Find returns the block, among those from first up to end, in which a row belongs.
func (r *Run) Find(row *Row, first, end int) int {
	for end-first > 1 {
		if middle := (first + end) / 2; row.Less(&r.bounds[middle]) {
			end = middle
		} else {
			first = middle
		}
	}
	return first
}

// FindNear is [Run.Find] for a row that is likely to be in or soon after the first block.
func (r *Run) FindNear(row *Row, first, end int) int {
	step := 1
	for first+step < end && !row.Less(&r.bounds[first+step]) {
		first += step
		step *= 4
	}
	return r.Find(row, first, min(first+step, end))
}

// Block returns block i, and keeps it in the cache.
func (r *Run) Block(i int) (*Block, error) { return r.block(i, true) }

// Peek returns block i without adding it to the cache, for a reader that will not come back.
func (r *Run) Peek(i int) (*Block, error) { return r.block(i, false) }

func (r *Run) block(i int, keep bool) (*Block, error) {
	if r.view != nil {
		return r.view.block(i, keep)
	}
	if b := r.refs[i].slot.Get(); b != nil {
		return b, nil
	}
	return r.load(r.refs[i], r.starts[i+1]-r.starts[i], keep)
}

// load reads a block, which must have the given number of rows unless that is 0.
func (r *Run) load(f *ref, rows int64, keep bool) (b *Block, err error) {
	if b = f.slot.Get(); b != nil {
		return b, nil
	}
	if f.number != 0 {
		b, err = r.read(f.number)
	} else {
		b, err = r.patched(f)
	}
	if err != nil {
		return nil, err
	}
	if rows != 0 && int64(b.Len) != rows {
		return nil, fault.Corrupt("a block of index %d has %d rows instead of %d", r.Name, b.Len, rows)
	}
	if keep {
		b.keep(&f.slot, r.Cache, 32*len(f.flips))
	}
	return b, nil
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

// forget evicts what the cache holds of f.
func (f *ref) forget(c *cache.Cache) {
	drop(&f.slot, c)
	f.forgetSelections(c)
}
