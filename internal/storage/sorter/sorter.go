// Package sorter sorts the rows of a bulk load into all of their permutations, in bounded memory.
package sorter

import (
	"context"
	"sync"

	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/pipeline"
)

// Permutation lists, for each column of the output, the column of the input that fills it.
type Permutation [4]int

// Permutations lists those of subject, predicate, object and graph that a Sorter yields, by their numbers.
// A Sorter of width 3 yields the first four.
var Permutations = [...]Permutation{{0, 1, 2, 3}, {1, 2, 0, 3}, {2, 0, 1, 3}, {1, 0, 2, 3}, {3, 0, 1, 2}}

const (
	spo = iota
	pos
	osp
	pso
	gspo
)

// BytesPerRow is the most memory that a Sorter needs for each row it holds, while it sorts.
const BytesPerRow = 80

// Sorter collects rows, and writes a sorted run to disk whenever it holds too many.
type Sorter struct {
	width       int
	maxRows     int
	dir         string
	pairsCancel bool

	mu     sync.Mutex
	chunks [][]blocks.ID // rows, one after the other
	rows   int

	spilling *sync.Mutex // held while rows are sorted to disk
	levels   [len(Permutations)][]*level
}

// New returns a Sorter for rows of a width, which holds up to maxRows in memory and keeps the rest in dir.
func New(width, maxRows int, dir string) *Sorter {
	return &Sorter{width: width, maxRows: maxRows, dir: dir, spilling: new(sync.Mutex)}
}

// CancelPairs makes s yield the rows that were added an odd number of times, instead of all distinct ones.
func (s *Sorter) CancelPairs() { s.pairsCancel = true }

// TakeTurnsWith makes sure that s and other do not sort at once, so that they can share their memory.
func (s *Sorter) TakeTurnsWith(other *Sorter) { s.spilling = other.spilling }

// Add takes over cells, which holds whole rows. It is safe for concurrent use.
func (s *Sorter) Add(ctx context.Context, cells []blocks.ID) error {
	if len(cells) == 0 {
		return nil
	}
	s.mu.Lock()
	s.chunks = append(s.chunks, cells)
	if s.rows += len(cells) / s.width; s.rows < s.maxRows {
		s.mu.Unlock()
		return nil
	}
	// The others go on adding while these rows are sorted, but not while they wait for their turn.
	s.spilling.Lock()
	defer s.spilling.Unlock()
	held := s.take()
	s.mu.Unlock()
	return s.spill(ctx, held)
}

// held is some rows, in chunks.
type held struct {
	chunks [][]blocks.ID
	rows   int
}

func (s *Sorter) take() held {
	h := held{s.chunks, s.rows}
	s.chunks, s.rows = nil, 0
	return h
}

// fanIn returns how many runs of one size are merged into a larger one. Each needs buffers while it is read, and each
// merge reads and writes every row once more.
func (s *Sorter) fanIn() int {
	const fewest, most, rowsForEach = 24, 256, 1 << 16
	return min(max(s.maxRows/rowsForEach, fewest), most)
}

func (s *Sorter) spill(ctx context.Context, h held) error {
	return s.sort(ctx, h, func(ctx context.Context, permutation int, rows blocks.Stream) error {
		levels := &s.levels[permutation]
		for n := 0; ; n++ {
			if n == len(*levels) {
				*levels = append(*levels, new(level))
			}
			l := (*levels)[n]
			if err := l.add(ctx, s.dir, s.width, rows); err != nil {
				return err
			}
			if n > 0 {
				(*levels)[n-1].clear()
			}
			if len(l.ends) < s.fanIn() {
				return nil
			}
			rows = gathered(s.merge(l))
		}
	})
}

func (s *Sorter) merge(levels ...*level) blocks.Stream {
	var streams []blocks.Stream
	for _, l := range levels {
		streams = append(streams, l.streams(s.width)...)
	}
	if s.pairsCancel {
		return blocks.Parity(streams)
	}
	return blocks.Union(streams)
}

// Consumer takes one permutation, sorted and without duplicates. Several may be called at once.
type Consumer func(ctx context.Context, permutation int, rows blocks.Stream) error

// Drain gives each permutation of all the rows to use.
func (s *Sorter) Drain(ctx context.Context, use Consumer) error {
	if len(s.levels[spo]) == 0 {
		return s.sort(ctx, s.take(), use)
	}
	if err := s.spill(ctx, s.take()); err != nil {
		return err
	}
	return pipeline.Parallel(ctx, s.width+1, func(ctx context.Context, permutation int) error {
		return use(ctx, permutation, s.merge(s.levels[permutation]...))
	})
}

func (s *Sorter) sort(ctx context.Context, h held, use Consumer) error {
	if s.width == 3 {
		return sortAll[[3]uint32](ctx, h.chunks, h.rows, s.pairsCancel, use)
	}
	return sortAll[[4]uint32](ctx, h.chunks, h.rows, s.pairsCancel, use)
}

// Close frees the Sorter's files.
func (s *Sorter) Close() {
	for _, levels := range s.levels {
		for _, l := range levels {
			l.clear()
		}
	}
}
