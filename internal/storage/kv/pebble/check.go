package pebble

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math/bits"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sluicedb/sluice/internal/base/fault"
)

// checkedFS refuses to open a log or a manifest that has a damaged record. Pebble mostly takes such a record
// for the end of the file, and then deletes in silence what came after it.
type checkedFS struct{ vfs.FS }

func (c checkedFS) Open(name string, options ...vfs.OpenOption) (vfs.File, error) {
	file, err := c.FS.Open(name, options...)
	if base := c.PathBase(name); err == nil && (isLog(base) || isManifest(base)) {
		if err := checkRecords(base, file); err != nil {
			return nil, errors.Join(err, file.Close())
		}
	}
	return file, err
}

// Both kinds of file are blocks of 32 KiB, filled with chunks and padded with zeros. The checksum is of all
// that follows the length.
//
//	| checksum: 4 | length: 2 | type: 1 | more header: 0, 4 or 12 | payload: length |
const (
	blockBytes  = 32 << 10
	typeAt      = 6
	typesOfKind = 4 // whole, first, middle, last
)

var (
	headerBytes = [...]int{7, 11, 19} // by kind
	castagnoli  = crc32.MakeTable(crc32.Castagnoli)
)

// checkRecords accepts a file whose last chunk is cut short, as a crash leaves it.
func checkRecords(name string, file io.ReaderAt) error {
	block := make([]byte, blockBytes)
	for start := int64(0); ; start += blockBytes {
		n, err := file.ReadAt(block, start)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if at, ok := checkBlock(block[:n]); !ok {
			return fault.Corrupt("%s has a bad record at byte %d", name, start+int64(at))
		}
		if n < blockBytes {
			return nil
		}
	}
}

func checkBlock(block []byte) (at int, ok bool) {
	for at+typeAt < len(block) {
		chunk := block[at:]
		sum, length := binary.LittleEndian.Uint32(chunk), int(binary.LittleEndian.Uint16(chunk[4:]))
		if sum == 0 && length == 0 { // padding, or the mark that ends a log
			return at, allZero(chunk[min(len(chunk), headerBytes[len(headerBytes)-1]):])
		}
		kind := int(chunk[typeAt]-1) / typesOfKind
		if kind >= len(headerBytes) {
			return at, false
		}
		size := headerBytes[kind] + length
		if size > len(chunk) {
			return at, at+size <= blockBytes && !endsEarlier(chunk, sum)
		}
		if sum != masked(crc32.Checksum(chunk[typeAt:size], castagnoli)) {
			return at, false
		}
		at += size
	}
	return at, true
}

// endsEarlier reports whether a chunk that seems cut short is in fact whole, with a damaged length.
func endsEarlier(chunk []byte, sum uint32) bool {
	var crc uint32
	for i := typeAt; i < len(chunk); i++ {
		if crc = crc32.Update(crc, castagnoli, chunk[i:i+1]); masked(crc) == sum {
			return true
		}
	}
	return false
}

func masked(crc uint32) uint32 { return bits.RotateLeft32(crc, -15) + 0xa282ead8 }

func allZero(p []byte) bool {
	for _, b := range p {
		if b != 0 {
			return false
		}
	}
	return true
}
