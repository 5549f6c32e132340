package pebble

import (
	"bytes"
	"hash"
	"hash/crc32"
	"math/bits"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/sstable/block"
	"github.com/cockroachdb/pebble/v2/sstable/colblk"

	"github.com/sluicedb/sluice/internal/storage/kv/salvage"
)

// NewFormat returns the layout of Pebble's tables, for a salvage.
func NewFormat() salvage.Format { return tableFormat{newOptions(newFailure())} }

type tableFormat struct{ options *pebble.Options }

func (f tableFormat) Index(table []byte) (extents []salvage.Extent, ok bool) {
	defer func() { ok = recover() == nil && ok }() // Pebble trusts the lengths in a footer
	reader, err := sstable.NewMemReader(table, f.options.MakeReaderOptions())
	if err != nil {
		return nil, false
	}
	defer reader.Close()
	layout, err := reader.Layout()
	if err != nil {
		return nil, false
	}
	for _, at := range layout.Data {
		extents = append(extents, salvage.Extent{Offset: at.Offset, Length: at.Length})
	}
	return extents, true
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (tableFormat) NewHash() hash.Hash { return crc32.New(castagnoli) }

func (tableFormat) Checksum(contents hash.Hash, kind byte) (uint32, bool) {
	compression := block.CompressionIndicator(kind)
	sum := crc32.Update(contents.(hash.Hash32).Sum32(), castagnoli, []byte{kind})
	masked := bits.RotateLeft32(sum, -15) + 0xa282ead8
	return masked, compression == block.NoCompressionIndicator || compression == block.SnappyCompressionIndicator
}

func (f tableFormat) Decode(contents []byte, kind byte) (entries []salvage.Entry, ok bool) {
	defer func() { ok = recover() == nil && ok }() // that is how Pebble refuses a column of the wrong type
	compression := block.CompressionIndicator(kind)
	length, err := block.DecompressedLen(compression, contents)
	if err != nil {
		return nil, false
	}
	const alignment = 8 // which Pebble needs, and Go gives to an allocation of a multiple of it
	data := make([]byte, length, (length+alignment)&^(alignment-1))
	schema := f.options.KeySchemas[f.options.KeySchema]
	if block.DecompressInto(compression, contents, data) != nil || !isDataBlock(data, schema) {
		return nil, false
	}
	var decoder colblk.DataBlockDecoder
	var it colblk.DataBlockIter
	decoder.Init(schema, data)
	it.InitOnce(schema, f.options.Comparer, nil)
	// The older versions of a key are marked as obsolete. Only they have their values outside the block.
	if it.Init(&decoder, block.IterTransforms{HideObsoletePoints: true}) != nil {
		return nil, false
	}
	defer it.Close()
	for e := it.First(); e != nil; e = it.Next() {
		isPut := e.Kind() == pebble.InternalKeyKindSet || e.Kind() == pebble.InternalKeyKindSetWithDelete
		entries = append(entries, salvage.Entry{Key: bytes.Clone(e.K.UserKey), Value: e.InPlaceValue(), Deleted: !isPut})
	}
	return entries, true
}

// isDataBlock tells a block of keys and values from a filter or an index by its header, since Pebble's decoder
// does not check its bounds. Such a block has the columns of its keys, and five more.
func isDataBlock(data []byte, schema *colblk.KeySchema) bool {
	const longestKeyBytes = 4 // the field before the header
	columns, headerAt := len(schema.ColumnTypes)+5, longestKeyBytes+schema.HeaderSize
	if len(data) < int(colblk.HeaderSize(columns, headerAt)) {
		return false
	}
	header := colblk.DecodeHeader(data[headerAt:])
	return header.Version == colblk.Version1 && int(header.Columns) == columns && int(header.Rows) < len(data)
}
