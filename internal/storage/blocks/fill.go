package blocks

import (
	"context"
	"encoding/binary"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Fill is [Run.Rewrite] for an empty run of triples, with the rows of some dense runs and of a stream. No two of them may share
// a row. A packed block among whose rows no other has any is stored as it is, without being unpacked and packed again.
func (r *Run) Fill(ctx context.Context, parts []*Run, rest Stream, out kv.Writer) (*Run, error) {
	w := &r.newRewriter(ctx, NoRows, out).runWriter
	sources := []*fillSource{{rest: rest}}
	for _, part := range parts {
		sources = append(sources, &fillSource{run: part})
	}
	for _, s := range sources {
		if err := s.advance(); err != nil {
			return nil, err
		}
	}
	for {
		least, limit := leastOf(sources)
		if least.next == aboveAll {
			return w.finish()
		}
		if err := w.takeBelow(least, limit); err != nil {
			return nil, err
		}
	}
}

// fillSource goes through a run or a stream.
type fillSource struct {
	run    *Run
	blocks int // that have been read
	rest   Stream

	next   Row    // its first row that has not been taken, or aboveAll
	whole  *Block // that starts with it, and has not been unpacked; or else
	rows   []Row  // those that start with it
	buffer []Row
}

// advance moves on to the next block, or the next rows of the stream.
func (s *fillSource) advance() (err error) {
	s.next, s.whole, s.rows = aboveAll, nil, nil
	switch {
	case s.run == nil:
		if s.rows, err = s.rest(); len(s.rows) > 0 {
			s.next = s.rows[0]
		}
	case s.blocks < s.run.Blocks():
		if s.whole, err = s.run.Peek(s.blocks); err == nil {
			s.next = s.whole.passingRow(0)
		}
		s.blocks++
	}
	return err
}

func (b *Block) passingRow(i int) Row {
	s := Scratch{Passing: true}
	defer s.Release()
	return s.Row(b, i)
}

// leastOf returns the source with the least next row, and the least next row of the others.
func leastOf(sources []*fillSource) (least *fillSource, limit *Row) {
	least, limit = sources[0], &aboveAll
	for _, s := range sources[1:] {
		switch {
		case s.next.Less(&least.next):
			least, limit = s, &least.next
		case s.next.Less(limit):
			limit = &s.next
		}
	}
	return least, limit
}

// takeBelow writes the next rows of a source: at least one, and none past limit.
func (w *runWriter) takeBelow(s *fillSource, limit *Row) error {
	if b := s.whole; b != nil {
		// A few pending rows would make a block of their own.
		fits := b.packed.data != nil && b.Len >= w.run.Rows/2 && (len(w.pending) == 0 || len(w.pending) >= w.run.Rows/4)
		if last := b.passingRow(b.Len - 1); fits && last.Less(limit) {
			if err := w.copyBlock(b, s.next, last); err != nil {
				return err
			}
			return s.advance()
		}
		scratch := Scratch{Passing: true}
		s.buffer = scratch.appendRows(s.buffer[:0], b, w.run.Width, 0, b.Len)
		scratch.Release()
		s.whole, s.rows = nil, s.buffer
	}
	n := 1
	for n < len(s.rows) && s.rows[n].Less(limit) {
		n++
	}
	w.pending, s.rows = append(w.pending, s.rows[:n]...), s.rows[n:]
	if len(w.pending) > w.run.Rows+w.run.Rows/2 {
		if err := w.writeFull(); err != nil {
			return err
		}
	}
	if len(s.rows) == 0 {
		return s.advance()
	}
	s.next = s.rows[0]
	return nil
}

// copyBlock writes the pending rows, and then a packed block with some first and last row.
func (w *runWriter) copyBlock(b *Block, first, last Row) error {
	if err := w.flush(); err != nil {
		return err
	}
	w.encoded = append(binary.AppendUvarint(w.encoded[:0], uint64(b.Len)), b.packed.data...)
	number, err := w.storeEncoded()
	if err != nil {
		return err
	}
	w.floor = above(last)
	return w.add(first, int64(b.Len), &ref{number: number})
}
