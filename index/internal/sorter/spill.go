package sorter

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/sluicedb/sluice/internal/base/scratch"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// spill is one sorted run on disk, as packed blocks.
type spill struct {
	file  *scratch.File
	width int
	level int // how many merges it has been through
}

func writeSpill(ctx context.Context, dir string, width int, rows blocks.Stream) (*spill, error) {
	file, err := scratch.Create(dir)
	if err != nil {
		return nil, err
	}
	var data []byte
	err = rows.Each(func(rows []blocks.Row) (err error) {
		for part := range slices.Chunk(rows, blocks.MaxRows/2) {
			data = blocks.Append(data[:0], width, part)
			err = cmp.Or(err, file.Append(data), context.Cause(ctx))
		}
		return err
	})
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("sorting on disk: %w", err)
	}
	return &spill{file: file, width: width}, nil
}

func (s *spill) rows() blocks.Stream {
	next := s.file.Records()
	var rows []blocks.Row
	return func() ([]blocks.Row, error) {
		data, err := next()
		if data == nil || err != nil {
			return nil, err
		}
		b, err := blocks.Decode(data, s.width)
		if err != nil {
			return nil, err
		}
		rows = b.AppendRows(rows[:0])
		return rows, nil
	}
}

func (s *spill) close() { s.file.Close() }
