package sorter

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/sluicedb/sluice/internal/base/scratch"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// level is the sorted runs on disk that have been through equally many merges. They are packed blocks in one file.
type level struct {
	file *scratch.File
	ends []scratch.Mark // of each run
}

func (l *level) add(ctx context.Context, dir string, width int, rows blocks.Stream) (err error) {
	if l.file == nil {
		if l.file, err = scratch.Create(dir); err != nil {
			return err
		}
	}
	var data []byte
	err = rows.Each(func(rows []blocks.Row) (err error) {
		for part := range slices.Chunk(rows, blocks.MaxRows/2) {
			data = blocks.Append(data[:0], width, part)
			err = cmp.Or(err, l.file.Append(data), context.Cause(ctx))
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("sorting on disk: %w", err)
	}
	l.ends = append(l.ends, l.file.End())
	return nil
}

func (l *level) streams(width int) (streams []blocks.Stream) {
	var start scratch.Mark
	for _, end := range l.ends {
		streams, start = append(streams, unpacked(l.file.Between(start, end), width)), end
	}
	return streams
}

func unpacked(next func() ([]byte, error), width int) blocks.Stream {
	var rows []blocks.Row
	return func() ([]blocks.Row, error) {
		data, err := next()
		if data == nil || err != nil {
			return nil, err
		}
		b, err := blocks.Decode(data, width)
		if err != nil {
			return nil, err
		}
		rows = b.AppendRows(rows[:0])
		return rows, nil
	}
}

// gathered returns a stream in pieces that fill a block, as a merge may give them a few rows at a time.
func gathered(stream blocks.Stream) blocks.Stream {
	var full, rest []blocks.Row
	return func() (_ []blocks.Row, err error) {
		const size = blocks.MaxRows / 2
		for full = full[:0]; len(full) < size; {
			if len(rest) == 0 {
				if rest, err = stream(); len(rest) == 0 || err != nil {
					break
				}
			}
			n := min(len(rest), size-len(full))
			full, rest = append(full, rest[:n]...), rest[n:]
		}
		return full, err
	}
}

func (l *level) clear() {
	if l.file != nil {
		l.file.Close()
	}
	*l = level{}
}
