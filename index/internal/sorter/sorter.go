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
	width   int
	maxRows int
	dir     string

	mu     sync.Mutex
	chunks [][]blocks.ID // rows, one after the other
	rows   int

	spilling *sync.Mutex // held while rows are sorted to disk
	spills   [len(Permutations)][]*spill
}

// New returns a Sorter for rows of a width, which holds up to maxRows in memory and keeps the rest in dir.
func New(width, maxRows int, dir string) *Sorter {
	return &Sorter{width: width, maxRows: maxRows, dir: dir, spilling: new(sync.Mutex)}
}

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

// maxSpills is how many runs of one size are merged into a larger one, which bounds the open files.
const maxSpills = 24

func (s *Sorter) spill(ctx context.Context, h held) error {
	return s.sort(ctx, h, func(ctx context.Context, permutation int, rows blocks.Stream) error {
		files := &s.spills[permutation]
		var replaced []*spill
		for level := 0; ; level++ {
			file, err := writeSpill(ctx, s.dir, s.width, rows)
			if err != nil {
				return err
			}
			for _, old := range replaced {
				old.close()
			}
			file.level, *files = level, append((*files)[:len(*files)-len(replaced)], file)
			if len(*files) < maxSpills || (*files)[len(*files)-maxSpills].level != level {
				return nil
			}
			replaced = (*files)[len(*files)-maxSpills:]
			rows = union(replaced)
		}
	})
}

func union(files []*spill) blocks.Stream {
	streams := make([]blocks.Stream, len(files))
	for i, file := range files {
		streams[i] = file.rows()
	}
	return blocks.Union(streams)
}

// Consumer takes one permutation, sorted and without duplicates. Several may be called at once.
type Consumer func(ctx context.Context, permutation int, rows blocks.Stream) error

// Drain gives each permutation of all the rows to use.
func (s *Sorter) Drain(ctx context.Context, use Consumer) error {
	if len(s.spills[spo]) == 0 {
		return s.sort(ctx, s.take(), use)
	}
	if err := s.spill(ctx, s.take()); err != nil {
		return err
	}
	return pipeline.Parallel(ctx, s.width+1, func(ctx context.Context, permutation int) error {
		return use(ctx, permutation, union(s.spills[permutation]))
	})
}

func (s *Sorter) sort(ctx context.Context, h held, use Consumer) error {
	if s.width == 3 {
		return sortAll[[3]uint32](ctx, h.chunks, h.rows, use)
	}
	return sortAll[[4]uint32](ctx, h.chunks, h.rows, use)
}

// Close frees the Sorter's files.
func (s *Sorter) Close() {
	for _, files := range s.spills {
		for _, file := range files {
			file.close()
		}
	}
}
