// Package sorter sorts the rows of a bulk load into all of their permutations, in bounded memory.
package sorter

import (
	"context"
	"sync"

	"github.com/sluicedb/sluice/internal/blocks"
	"github.com/sluicedb/sluice/pipeline"
)

// Permutation lists, for each column of the output, the column of the input that fills it.
type Permutation [4]int

// The permutations of subject, predicate, object and graph that a Sorter yields, in the order of their numbers.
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
	width   int
	maxRows int
	dir     string

	mu     sync.Mutex
	chunks [][]blocks.ID // rows, one after the other
	rows   int
	spills [len(Permutations)][]*spill
}

// New returns a Sorter for rows of a width, which holds up to maxRows in memory and keeps the rest in dir.
func New(width, maxRows int, dir string) *Sorter {
	return &Sorter{width: width, maxRows: maxRows, dir: dir}
}

// Add takes over cells, which holds whole rows. It is safe for concurrent use.
func (s *Sorter) Add(ctx context.Context, cells []blocks.ID) error {
	if len(cells) == 0 {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.chunks = append(s.chunks, cells)
	if s.rows += len(cells) / s.width; s.rows < s.maxRows {
		return nil
	}
	return s.spill(ctx)
}

func (s *Sorter) spill(ctx context.Context) error {
	return s.sortHeld(ctx, func(_ context.Context, permutation int, rows blocks.Stream) error {
		file, err := writeSpill(s.dir, s.width, rows)
		if err == nil {
			s.spills[permutation] = append(s.spills[permutation], file)
		}
		return err
	})
}

// Consumer takes one permutation, sorted and without duplicates. Several may be called at once.
type Consumer func(ctx context.Context, permutation int, rows blocks.Stream) error

// Drain gives each permutation of all the rows to use.
func (s *Sorter) Drain(ctx context.Context, use Consumer) error {
	if len(s.spills[spo]) == 0 {
		return s.sortHeld(ctx, use)
	}
	if err := s.spill(ctx); err != nil {
		return err
	}
	return pipeline.Parallel(ctx, s.width+1, func(ctx context.Context, permutation int) error {
		var streams []blocks.Stream
		for _, file := range s.spills[permutation] {
			streams = append(streams, file.rows())
		}
		return use(ctx, permutation, blocks.Union(streams))
	})
}

func (s *Sorter) sortHeld(ctx context.Context, use Consumer) error {
	chunks, n := s.chunks, s.rows
	s.chunks, s.rows = nil, 0
	if s.width == 3 {
		return sortAll[[3]uint32](ctx, chunks, n, use)
	}
	return sortAll[[4]uint32](ctx, chunks, n, use)
}

// Close frees the Sorter's files.
func (s *Sorter) Close() {
	for _, files := range s.spills {
		for _, file := range files {
			file.close()
		}
	}
}
