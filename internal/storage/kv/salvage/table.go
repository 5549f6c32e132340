package salvage

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash"
)

// A table starts with its data blocks, one after the other. Its filter, index and footer follow. Each block is:
//
//	| contents | kind of compression: 1 | checksum: 4 |
const trailerBytes = 5

// Extent is where the contents of a block lie in a table.
type Extent struct{ Offset, Length uint64 }

// Format is how one back end lays out its tables.
type Format interface {
	// Index returns the data blocks of a table, or false if its footer or index is damaged.
	Index(table []byte) ([]Extent, bool)
	// NewHash returns the hash that the contents of a block are written to.
	NewHash() hash.Hash
	// Checksum returns that of a block from the hash of its contents, which it does not change. It returns false
	// for a kind of compression that is not in use.
	Checksum(contents hash.Hash, kind byte) (uint32, bool)
	// Decode returns the entries of a block whose checksum holds, or false if it is not a data block.
	Decode(contents []byte, kind byte) ([]Entry, bool)
}

// Contents returns a block of a table with its kind of compression, or false unless its checksum holds.
func Contents(table []byte, format Format, at Extent) (contents []byte, kind byte, ok bool) {
	size := uint64(len(table))
	if at.Offset > size || at.Length > size || at.Offset+at.Length+trailerBytes > size {
		return nil, 0, false
	}
	contents, trailer := table[at.Offset:at.Offset+at.Length], table[at.Offset+at.Length:]
	h := format.NewHash()
	h.Write(contents)
	sum, ok := format.Checksum(h, trailer[0])
	return contents, trailer[0], ok && sum == binary.LittleEndian.Uint32(trailer[1:])
}

// tableReader passes on the newest version of each key, which comes first.
type tableReader struct {
	Visitor
	last []byte
}

func (r *tableReader) visit(ctx context.Context, entries []Entry) error {
	for _, e := range entries {
		if bytes.Equal(e.Key, r.last) {
			continue
		}
		r.last = e.Key
		if err := r.Entry(e); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

func readTable(ctx context.Context, table []byte, format Format, v Visitor) (whole bool, err error) {
	defer v.EndGroup()
	r := &tableReader{Visitor: v}
	extents, whole := format.Index(table)
	if !whole {
		return false, r.readWithoutIndex(ctx, table, format)
	}
	for _, at := range extents {
		var entries []Entry
		contents, kind, ok := Contents(table, format, at)
		if ok {
			entries, ok = format.Decode(contents, kind)
		}
		if !ok {
			whole = false
			v.Gap()
		}
		if err := r.visit(ctx, entries); err != nil {
			return false, err
		}
	}
	return whole, nil
}

// readWithoutIndex reads blocks from the start of a table, up to the first that is damaged or holds no data.
func (r *tableReader) readWithoutIndex(ctx context.Context, table []byte, format Format) error {
	for {
		length, found := blockLength(table, format)
		if !found {
			r.Gap()
			return nil
		}
		entries, isData := format.Decode(table[:length], table[length])
		if !isData {
			return nil
		}
		if err := r.visit(ctx, entries); err != nil {
			return err
		}
		table = table[length+trailerBytes:]
	}
}

// blockLength finds the end of the block at the start of data: the first place where a trailer fits all before it.
func blockLength(data []byte, format Format) (length int, found bool) {
	const highestKind = 8
	h, hashed := format.NewHash(), 0
	for end := 1; end+trailerBytes <= len(data); end++ {
		kind, stored := data[end], binary.LittleEndian.Uint32(data[end+1:])
		if kind > highestKind || stored == 0 { // zeroed stretches would be slow to try
			continue
		}
		h.Write(data[hashed:end])
		hashed = end
		if sum, ok := format.Checksum(h, kind); ok && sum == stored {
			return end, true
		}
	}
	return 0, false
}
