//go:build cgo

package rocks

import (
	"encoding/binary"
	"hash"
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/linxGnu/grocksdb"
	"github.com/zeebo/xxh3"

	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/kv/salvage"
)

// RocksDB's C interface cannot read a table by itself, so this file reads the tables that [newOptions] makes:
// block-based ones of format version 5, with XXH3 checksums, and LZ4 or no compression. The footer is:
//
//	| kind of checksum: 1 | offset and length of the meta-index, and of the index: varints | padding | version: 4 | magic: 8 |
//
// A data block and the index have entries, and then the offsets of those that share nothing with the key before:
//
//	| entries | offsets: 4 each | their count: 4 |
//
//	data:  | bytes shared with the key before | other bytes | length of value | the other bytes | value |
//	index: | 0 | length of key | key | offset and length of a data block |
//
// The key of a data entry ends with its kind and a sequence number of 7 bytes.
const (
	footerBytes     = 53
	keyTrailerBytes = 8
)

// NewFormat returns the layout of RocksDB's tables, for a salvage.
func NewFormat() salvage.Format { return tableFormat{} }

type tableFormat struct{}

func (f tableFormat) Index(table []byte) (extents []salvage.Extent, ok bool) {
	if len(table) < footerBytes {
		return nil, false
	}
	footer := wire.NewReader(table[len(table)-footerBytes+1:])
	readExtent(&footer)
	contents, kind, ok := salvage.Contents(table, f, readExtent(&footer))
	if !ok {
		return nil, false
	}
	r := entriesOf(contents, kind)
	for r.Len() > 0 {
		r.Count(0)
		r.Bytes(r.Count(r.Len()))
		extents = append(extents, readExtent(&r))
	}
	return extents, r.Done() && len(extents) > 0 && extents[0].Offset == 0
}

func readExtent(r *wire.Reader) salvage.Extent {
	return salvage.Extent{Offset: r.Uint(), Length: r.Uint()}
}

func (tableFormat) NewHash() hash.Hash { return xxh3.New() }

func (tableFormat) Checksum(contents hash.Hash, kind byte) (uint32, bool) {
	const kindFactor = 0x6b9083d9
	if compression := grocksdb.CompressionType(kind); compression != grocksdb.NoCompression && compression != grocksdb.LZ4Compression {
		return 0, false
	}
	return uint32(contents.(hash.Hash64).Sum64()) ^ uint32(kind)*kindFactor, true
}

func (tableFormat) Decode(contents []byte, kind byte) (entries []salvage.Entry, ok bool) {
	var key []byte
	r := entriesOf(contents, kind)
	for r.Len() > 0 {
		shared, other, length := r.Count(len(key)), r.Count(r.Len()), r.Count(r.Len())
		key = slices.Concat(key[:shared], r.Bytes(other))
		end := len(key) - keyTrailerBytes
		if end <= 0 || key[end] != salvage.KindPut && key[end] != salvage.KindDelete {
			return nil, false
		}
		entries = append(entries, salvage.Entry{Key: key[:end], Value: r.Bytes(length), Deleted: key[end] == salvage.KindDelete})
	}
	return entries, r.Done()
}

// entriesOf returns a reader of the entries of a block. It has failed if the block is not one of entries.
func entriesOf(contents []byte, kind byte) (r wire.Reader) {
	if grocksdb.CompressionType(kind) == grocksdb.LZ4Compression {
		contents = decompressLZ4(contents)
	}
	if last := len(contents) - 4; last > 0 {
		end := int64(last) - 4*int64(binary.LittleEndian.Uint32(contents[last:]))
		if end >= 0 && end < int64(last) && binary.LittleEndian.Uint32(contents[end:]) == 0 {
			return wire.NewReader(contents[:end])
		}
	}
	r.Fail()
	return r
}

// decompressLZ4 returns nil on failure. RocksDB puts the plain length before an LZ4 block, just as S2 does before
// its own, and package s2 can turn the one into the other.
func decompressLZ4(contents []byte) []byte {
	_, n := binary.Uvarint(contents)
	if n <= 0 {
		return nil
	}
	converted := append(make([]byte, 0, 3*len(contents)+64), contents[:n]...)
	converted, _, err := new(s2.LZ4Converter).ConvertBlock(converted, contents[n:])
	if err != nil {
		return nil
	}
	plain, _ := s2.Decode(nil, converted)
	return plain
}
