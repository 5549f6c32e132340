package closure

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/internal/base/scratch"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Room is where the sets and the draft of one job keep their blocks. They stay in memory up to a share of its budget,
// and the rest go to a temporary file.
type Room struct {
	Layout  blocks.Layout // of a run of triples
	Memory  int64
	TempDir string
	// Context ends the writing of a run. Runs are written when they are first read, so a draft that outlives its job needs another.
	Context context.Context

	mu       sync.Mutex
	inMemory int64
	file     *scratch.File
	inFile   int64
}

// The shares of a room's memory, as its divisors.
const (
	blockShare = 8
	sortShare  = 4
)

// few is the most facts that are kept as plain rows, and are patched into a run instead of being written.
func (r *Room) few() int { return 16 * r.Layout.Rows }

// Close frees the temporary file. A room that is not closed frees it when it is collected.
func (r *Room) Close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.file != nil {
		r.file.Close()
	}
}

// flip returns a run after some flips. The blocks that they touch are written to the room.
func (r *Room) flip(run *blocks.Run, flips blocks.Stream) (*blocks.Run, error) {
	written := &shelf{room: r, Reader: run.Reader()}
	flipped, err := run.Flip(r.Context, flips, written)
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.file != nil {
		err = r.file.Flush()
	}
	return flipped.WithReader(written), err
}

// write returns the run of some sorted rows.
func (r *Room) write(rows blocks.Stream) (*blocks.Run, error) {
	return r.flip(blocks.Empty(r.Layout, nil), rows)
}

// shelf is the blocks that one flip has written, which have consecutive numbers, over those of the run that was flipped.
type shelf struct {
	kv.Reader
	room   *Room
	first  uint64
	values []shelved
}

// shelved is a value in memory, or else its place in the file.
type shelved struct {
	data     []byte
	position int64
	length   int
}

func (s *shelf) Put(key, value []byte) error {
	if len(s.values) == 0 {
		s.first = kv.Number(key, 0)
	}
	kept, err := s.room.keep(value)
	s.values = append(s.values, kept)
	return err
}

func (s *shelf) Delete([]byte) error { return nil }

// Distant implements [kv.Wrapper].
func (s *shelf) Distant() kv.Distant { return kv.DistantUnder(s, s.Reader) }

// Owns implements [kv.Shadow].
func (s *shelf) Owns(key []byte) bool { return kv.Number(key, 0)-s.first < uint64(len(s.values)) }

func (s *shelf) Get(key []byte, use func([]byte) error) (bool, error) {
	if !s.Owns(key) {
		return s.Reader.Get(key, use)
	}
	value := s.values[kv.Number(key, 0)-s.first]
	if value.data == nil {
		value.data = make([]byte, value.length)
		err := s.room.file.ReadAt(value.data, value.position)
		runtime.KeepAlive(s.room)
		if err != nil {
			return false, fmt.Errorf("reading derived facts from their temporary file: %w", err)
		}
	}
	return true, use(value.data)
}

func (r *Room) keep(value []byte) (kept shelved, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.inMemory < r.Memory/blockShare {
		r.inMemory += int64(len(value))
		return shelved{data: slices.Clone(value)}, nil
	}
	if r.file == nil {
		if r.file, err = scratch.Create(r.TempDir); err != nil {
			return kept, err
		}
		runtime.AddCleanup(r, (*scratch.File).Close, r.file)
	}
	kept = shelved{position: r.inFile, length: len(value)}
	r.inFile += int64(len(value))
	return kept, r.file.Write(value)
}
