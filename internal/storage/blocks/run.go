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
	Rows  int // of a new block
	Cache *cache.Cache
}

// Run is a sorted set of rows. It is immutable and safe for concurrent use. Its directory is in memory,
// so it finds a row's block and position with one search each.
type Run struct {
	Layout
	reader kv.Reader
	// Block i holds the rows from bounds[i] up to bounds[i+1]; the first block also holds all lower ones.
	// A bound is the block's first row when written, and stays when that row is removed.
	bounds []Row
	starts []int64 // the position of each block's first row, and then the number of rows
	refs   []*ref
	next   uint64 // the number of the next block to be written
}

// A ref is a block that may not be in memory. Versions of a run share the refs that did not change.
type ref struct {
	slot   cache.Slot[Block]
	number uint64 // of a stored block; otherwise 0, and the rows are those of:
	base   *ref   // a stored block, or nil,
	flips  []Row  // with each of these sorted rows added if it is absent, and removed if it is present
}

// Span is the rows at the positions from From up to To.
type Span struct{ From, To int64 }

// Len returns the number of rows in s.
func (s Span) Len() int64 { return s.To - s.From }

// Len returns the number of rows.
func (r *Run) Len() int64 { return r.starts[len(r.refs)] }

// Blocks returns the number of blocks.
func (r *Run) Blocks() int { return len(r.refs) }

// Start returns the position of the first row of block i. Start(Blocks()) is Len().
func (r *Run) Start(i int) int64 { return r.starts[i] }

// Bound returns a row that is above all rows before block i, and above none from block i on. i is not 0.
func (r *Run) Bound(i int) *Row { return &r.bounds[i] }

// BlockAt returns the block that holds a position.
func (r *Run) BlockAt(position int64) int {
	return sort.Search(len(r.refs), func(i int) bool { return r.starts[i+1] > position })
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
func (r *Run) Block(i int) (*Block, error) {
	if b := r.refs[i].slot.Get(); b != nil {
		return b, nil
	}
	return r.load(r.refs[i], r.starts[i+1]-r.starts[i], true)
}

// Peek returns block i without adding it to the cache, for a reader that will not come back.
func (r *Run) Peek(i int) (*Block, error) {
	return r.load(r.refs[i], r.starts[i+1]-r.starts[i], false)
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
		f.slot.Put(r.Cache, b, b.size+32*len(f.flips))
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

// Between returns the rows that share their first n columns with key, and whose next column is
// at least low and below high.
func (r *Run) Between(key Row, n int, low, high ID) (s Span, err error) {
	if len(r.refs) == 0 || low >= high {
		return s, nil
	}
	clear(key[n:])
	key[n] = low
	first := r.Find(&key, 0, len(r.refs))
	if s.From, err = r.rank(first, &key, n+1); err != nil {
		return Span{}, err
	}
	key[n] = high
	if s.To, err = r.rank(r.FindNear(&key, first, len(r.refs)), &key, n+1); err != nil {
		return Span{}, err
	}
	return s, nil
}

func (r *Run) rank(block int, key *Row, n int) (int64, error) {
	b, err := r.Block(block)
	if err != nil {
		return 0, err
	}
	from, _ := b.Narrow(key, n)
	return r.starts[block] + int64(from), nil
}

// Prefix returns the rows that share their first n columns with key.
func (r *Run) Prefix(key Row, n int) (Span, error) {
	if n == 0 {
		return Span{0, r.Len()}, nil
	}
	return r.Between(key, n-1, key[n-1], key[n-1]+1)
}

// At returns the row at a position.
func (r *Run) At(position int64) (Row, error) {
	i := r.BlockAt(position)
	b, err := r.Block(i)
	if err != nil {
		return Row{}, err
	}
	return b.Row(int(position - r.starts[i])), nil
}

// Read returns the rows of a span, without caching their blocks.
func (r *Run) Read(s Span) Stream {
	var rows []Row
	return func() ([]Row, error) {
		if s.Len() <= 0 {
			return nil, nil
		}
		i := r.BlockAt(s.From)
		b, err := r.Peek(i)
		if err != nil {
			return nil, err
		}
		rows = b.AppendRows(rows[:0])
		from, to := s.From-r.starts[i], min(s.To, r.starts[i+1])-r.starts[i]
		s.From = r.starts[i+1]
		return rows[from:to], nil
	}
}

// Distinct estimates the number of distinct values in a column that is sorted throughout a span,
// from a few of its blocks.
func (r *Run) Distinct(s Span, column int) (float64, error) {
	if s.Len() == 0 {
		return 0, nil
	}
	const samples = 4
	first, last := r.BlockAt(s.From), r.BlockAt(s.To-1)
	var rows, changes int64
	for i := first + (last-first)/samples/2; i <= last; i += (last-first)/samples + 1 {
		b, err := r.Block(i)
		if err != nil {
			return 0, err
		}
		col := b.Cols[column][max(s.From-r.starts[i], 0):min(s.To-r.starts[i], int64(b.Len))]
		for k := range col[1:] {
			if col[k] != col[k+1] {
				changes++
			}
		}
		rows += int64(len(col))
	}
	// The bounds see the values that are too frequent for a sample to meet a change.
	atLeast := 0
	for i := first + 1; i < last; i++ {
		if r.bounds[i][column] != r.bounds[i+1][column] {
			atLeast++
		}
	}
	return min(1+max(float64(changes)/float64(rows)*float64(s.Len()), float64(atLeast)), float64(s.Len())), nil
}
