package salvage

import (
	"context"
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"slices"

	"github.com/sluicedb/sluice/internal/base/wire"
)

// A log is blocks of 32 KiB, filled with chunks and padded with zeros. A batch is one whole chunk, or a first,
// any middle ones, and a last. The checksum is of all that follows the length.
//
//	| checksum: 4 | length: 2 | type: 1 | more header: 0, 4 or 12 | payload: length |
const (
	logBlockBytes = 32 << 10
	typeAt        = 6
)

// The place of a chunk in its batch. Types count up from 1 through these, for each size of header in turn.
const (
	wholeChunk = iota
	firstChunk
	middleChunk
	lastChunk
	places
)

var (
	headerBytes = [...]int{7, 11, 19}

	// Castagnoli is the table of the checksums in logs.
	Castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// Masked returns a CRC as the back ends store it.
func Masked(crc uint32) uint32 { return bits.RotateLeft32(crc, -15) + 0xa282ead8 }

type logReader struct {
	Visitor
	batch   []byte
	inBatch bool
	damaged bool
}

func readLog(ctx context.Context, log []byte, v Visitor) (whole bool, err error) {
	r := &logReader{Visitor: v}
	padded := false // whether an earlier block ends in more zeros than padding takes
	for block := range slices.Chunk(log, logBlockBytes) {
		if padded && !allZero(block) {
			r.lose()
		}
		rest, err := r.readBlock(block)
		if err == nil {
			err = context.Cause(ctx)
		}
		if err != nil {
			return false, err
		}
		padded = rest >= slices.Max(headerBytes[:])
	}
	if r.inBatch {
		r.lose()
	}
	return !r.damaged, nil
}

func (r *logReader) lose() {
	r.inBatch, r.damaged = false, true
	r.LostBatches()
}

// readBlock returns how many bytes follow the last chunk. It steps over a damaged chunk by its length, and does
// not search for the next one, since a stored value could look like a chunk.
func (r *logReader) readBlock(block []byte) (rest int, err error) {
	for len(block) > typeAt {
		sum, length := binary.LittleEndian.Uint32(block), int(binary.LittleEndian.Uint16(block[4:]))
		if sum == 0 && length == 0 { // padding, or the mark that ends a log
			if !allZero(block[min(len(block), slices.Max(headerBytes[:])):]) {
				r.lose()
			}
			break
		}
		header, place := int(block[typeAt]-1)/places, int(block[typeAt]-1)%places
		if header >= len(headerBytes) || headerBytes[header]+length > len(block) {
			r.lose()
			break
		}
		chunk := block[:headerBytes[header]+length]
		block = block[len(chunk):]
		if sum != Masked(crc32.Checksum(chunk[typeAt:], Castagnoli)) {
			r.lose()
		} else if err := r.add(place, chunk[headerBytes[header]:]); err != nil {
			return 0, err
		}
	}
	return len(block), nil
}

func (r *logReader) add(place int, payload []byte) error {
	starts := place == wholeChunk || place == firstChunk
	if starts == r.inBatch { // the batch before has no end, or this one no start
		r.lose()
	}
	if starts {
		r.batch, r.inBatch = nil, true
	}
	if !r.inBatch {
		return nil
	}
	r.batch = append(r.batch, payload...)
	if place == firstChunk || place == middleChunk {
		return nil
	}
	r.inBatch = false
	entries, ok := decodeBatch(r.batch)
	if !ok {
		r.lose()
		return nil
	}
	defer r.EndGroup()
	for _, e := range entries {
		if err := r.Entry(e); err != nil {
			return err
		}
	}
	return nil
}

// The kinds of entry. Both back ends have these numbers for them.
const (
	KindDelete         = 0
	KindPut            = 1
	kindLogData        = 3
	kindRangeDelete    = 15
	kindRangeKeyDelete = 19
)

// decodeBatch reads a batch. Each key and value is a varint length and that many bytes.
//
//	| sequence number: 8 | count: 4 | for each entry: kind: 1, a key, and for some kinds a value |
func decodeBatch(batch []byte) (entries []Entry, ok bool) {
	const batchHeaderBytes = 12
	r := wire.NewReader(batch)
	text := func() []byte { return r.Bytes(r.Count(r.Len())) }
	r.Bytes(batchHeaderBytes)
	for r.Len() > 0 {
		switch r.Bytes(1)[0] {
		case KindPut:
			entries = append(entries, Entry{Key: text(), Value: text()})
		case KindDelete:
			entries = append(entries, Entry{Key: text(), Deleted: true})
		case kindLogData:
			text()
		case kindRangeDelete, kindRangeKeyDelete:
			text()
			text()
		default:
			r.Fail()
		}
	}
	return entries, r.Done()
}

func allZero(data []byte) bool {
	return !slices.ContainsFunc(data, func(b byte) bool { return b != 0 })
}
