// Package scratch provides temporary files of records, for work that outgrows memory.
package scratch

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
)

const bufferSize = 64 << 10

// File is written once, from start to end, and can then be read any number of times.
type File struct {
	file    *os.File
	writer  *bufio.Writer
	size    int64
	records int
	named   bool
}

// Create makes a File in dir, or in the system's temporary folder if dir is "". Where the system allows it,
// the file loses its name at once, so that not even a crash leaves it behind.
func Create(dir string) (*File, error) {
	file, err := os.CreateTemp(dir, "sluice-scratch-")
	if err != nil {
		return nil, err
	}
	return &File{file: file, writer: bufio.NewWriterSize(file, bufferSize), named: os.Remove(file.Name()) != nil}, nil
}

// Append adds a record.
func (f *File) Append(record []byte) error {
	n, _ := f.writer.Write(binary.AppendUvarint(f.writer.AvailableBuffer(), uint64(len(record))))
	f.size += int64(n + len(record))
	f.records++
	_, err := f.writer.Write(record) // also reports a failure of the write before
	return err
}

// Write appends bytes that are no record, for [File.ReadAt].
func (f *File) Write(data []byte) error {
	_, err := f.writer.Write(data)
	return err
}

// Flush ends writing.
func (f *File) Flush() error { return f.writer.Flush() }

// ReadAt fills data from a position. It is safe for concurrent use.
func (f *File) ReadAt(data []byte, position int64) error {
	_, err := f.file.ReadAt(data, position)
	return err
}

// Mark is a place between two records.
type Mark struct {
	position int64
	records  int
}

// End returns the place after the records so far.
func (f *File) End() Mark { return Mark{f.size, f.records} }

// Records ends writing. It returns a function that yields each record, valid until the next call, and then nil.
func (f *File) Records() func() ([]byte, error) { return f.Between(Mark{}, f.End()) }

// Between is [File.Records] for the records between two places. More can be appended afterwards.
func (f *File) Between(from, to Mark) func() ([]byte, error) {
	err := f.writer.Flush()
	bytes := to.position - from.position
	reader := bufio.NewReaderSize(io.NewSectionReader(f.file, from.position, bytes), bufferSize)
	record, left := []byte{}, to.records-from.records
	return func() ([]byte, error) {
		if left == 0 || err != nil {
			return nil, err
		}
		left--
		var size uint64
		if size, err = binary.ReadUvarint(reader); err == nil {
			size = min(size, uint64(bytes))
			record = slices.Grow(record[:0], int(size))[:size]
			_, err = io.ReadFull(reader, record)
		}
		if err != nil {
			err = fmt.Errorf("reading a temporary file: %w", err)
			return nil, err
		}
		return record, nil
	}
}

// Close removes the file.
func (f *File) Close() {
	_ = f.file.Close()
	if f.named {
		_ = os.Remove(f.file.Name())
	}
}
