// Package spill keeps rows of IDs in temporary files, for operators whose memory has run out.
package spill

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/base/scratch"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

type id = batch.ID

// Use takes some rows, by column. They are valid until it returns.
type Use func(cols [][]id, n int) error

// File is rows that are written, and then read back in the same order and in batches of a given size.
type File struct {
	budget  *budget.Budget
	file    *scratch.File // nil until the first batch is full
	size    int
	cols    [][]id
	n       int
	encoded []byte
}

// NewFile returns an empty File for rows of a width.
func NewFile(b *budget.Budget, width, batchRows int) *File {
	return &File{budget: b, size: batchRows, cols: make([][]id, width)}
}

// AddRow appends one row of cols.
func (f *File) AddRow(cols [][]id, row int) error {
	for c, col := range cols {
		f.cols[c] = append(f.cols[c], col[row])
	}
	if f.n++; f.n < f.size {
		return nil
	}
	return f.flush()
}

// Add appends the first n rows of cols.
func (f *File) Add(cols [][]id, n int) error {
	for from := 0; from < n; {
		to := min(n, from+f.size-f.n)
		for c, col := range cols {
			f.cols[c] = append(f.cols[c], col[from:to]...)
		}
		if f.n, from = f.n+to-from, to; f.n == f.size {
			if err := f.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *File) flush() (err error) {
	if f.n == 0 {
		return nil
	}
	f.encoded = binary.AppendUvarint(f.encoded[:0], uint64(f.n))
	for c, col := range f.cols {
		f.encoded, f.cols[c] = blocks.AppendVector(f.encoded, col), col[:0]
	}
	if f.n = 0; f.file == nil {
		f.file, err = scratch.Create(f.budget.TempDir)
	}
	if err == nil {
		f.budget.Spilled.Add(int64(len(f.encoded)))
		err = f.file.Append(f.encoded)
	}
	return Wrap(err)
}

// Wrap says of a failure that it was that of a temporary file.
func Wrap(err error) error {
	if err != nil {
		return fmt.Errorf("the query outgrew its memory, and its temporary file failed: %w", err)
	}
	return nil
}

// Reader ends writing. It returns a function that yields the next rows, and none at the end.
func (f *File) Reader() func() (cols [][]id, n int, err error) {
	err := f.flush()
	if f.file == nil || err != nil {
		return func() ([][]id, int, error) { return nil, 0, err }
	}
	next := f.file.Records()
	return func() ([][]id, int, error) {
		record, err := next()
		if record == nil {
			return nil, 0, Wrap(err)
		}
		r := wire.NewReader(record)
		n := r.Count(f.size)
		for c := range f.cols {
			f.cols[c] = append(f.cols[c][:0], make([]id, n)...)
			blocks.ReadVector(&r, f.cols[c])
		}
		if !r.Done() || n == 0 {
			return nil, 0, Wrap(errors.New("it is damaged"))
		}
		return f.cols, n, nil
	}
}

// Each reads all rows.
func (f *File) Each(use Use) error {
	for next := f.Reader(); ; {
		cols, n, err := next()
		if n == 0 {
			return err
		}
		if err := use(cols, n); err != nil {
			return err
		}
	}
}

// Close removes the file. It can be called again, and on nil.
func (f *File) Close() {
	if f != nil && f.file != nil {
		f.file.Close()
		f.file = nil
	}
}
