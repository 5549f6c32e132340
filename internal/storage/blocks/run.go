package blocks

import (
	"cmp"
	"context"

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
	PageBlocks int // of a new page of the directory; 0 is the default
	Cache      *cache.Cache
}

func (l *Layout) pageBlocks() int { return cmp.Or(l.PageBlocks, 256) }

// Run is a sorted set of rows. It is immutable and safe for concurrent use. Its directory is in memory,
// so finding a row's block or a block's position reads nothing and cannot fail.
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
	directory

	// A stored run has these:
	reader       kv.Reader
	distant      kv.Distant // the same keys, or nil if they are local
	next         uint64     // the number of the next block or page to be written
	firstUnsaved uint64     // the pages from this number on are for [Run.Save] to write
	summarized   bool       // whether the summaries of its stored blocks are stored too
	paged        bool       // whether its directory is stored in pages

	view   view // nil in a stored run
	sparse bool // whether positions may be unused
	memo   viewMemo

	isDistant bool // whether a block may have to come over a network, also in a view
	// A result of [Run.ForQuery] has these:
	shared *Run // that it was made from
	ctx    context.Context
}

// view makes the blocks of a run that is not stored.
type view interface {
	// block returns block i. If it has to be made, keep tells whether to cache it.
	block(i int, keep bool) (*Block, error)
	// rows returns the number of rows in block i, if that can be told without reading a block.
	rows(i int) (n int, known bool)
	// appendMissing appends the distant blocks that block i is made of, and that are not in memory.
	appendMissing(dst []missingBlock, i int) []missingBlock
	// forQuery returns the same view of the runs that [Run.ForQuery] gives.
	forQuery(ctx context.Context) view
}

// Span is the rows at the positions from From up to To.
type Span struct{ From, To int64 }

// Len returns the number of positions in s.
func (s Span) Len() int64 { return s.To - s.From }

// Dense reports whether every position has a row.
func (r *Run) Dense() bool { return !r.sparse }

// isLarge reports whether r has more blocks than its pinned pages hold, which is about 16 million rows.
func (r *Run) isLarge() bool { return r.Blocks() > pinnedPages*r.pageBlocks() }

// Block returns block i, and keeps it in the cache.
func (r *Run) Block(i int) (*Block, error) { return r.block(i, true) }

// Peek returns block i without adding it to the cache, for a reader that will not come back.
func (r *Run) Peek(i int) (*Block, error) { return r.block(i, false) }

func (r *Run) block(i int, keep bool) (*Block, error) {
	if r.view != nil {
		return r.view.block(i, keep)
	}
	e, k := r.entry(i)
	return r.load(e.refs[k], e.rows(k), keep)
}
