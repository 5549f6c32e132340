package pack

import (
	"bytes"
	"encoding/binary"
	"math"
	"sort"

	"github.com/zeebo/xxh3"

	"github.com/sluicedb/sluice/internal/base/wire"
)

// A pack is some chunks and then their index. A chunk is a frame of records in the order of their keys. The index is
// a frame too, of varints and of XXH3 sums:
//
//	| for each chunk: its first key, its last key, its length, its checksum, the length and the digest of its records |
//
// The digest lets a writer find out, without fetching a chunk, that it has the same records itself.

// extent is a range of an object, with its checksum.
type extent struct {
	offset, length int64
	sum            uint64
}

func (e extent) end() int64 { return e.offset + e.length }

func (e extent) matches(data []byte) bool { return xxh3.Hash(data) == e.sum }

// chunkRef is what an index says of a chunk.
type chunkRef struct {
	keyRange
	extent
	rawLength int
	digest    uint64
}

type index []chunkRef

// bytesOfAChunkRef is about what one takes in memory, with its keys.
const bytesOfAChunkRef = 128

func (c *chunkRef) append(dst []byte) []byte {
	dst = appendBytes(appendBytes(dst, c.first), c.last)
	dst = binary.BigEndian.AppendUint64(binary.AppendUvarint(dst, uint64(c.length)), c.sum)
	return binary.BigEndian.AppendUint64(binary.AppendUvarint(dst, uint64(c.rawLength)), c.digest)
}

// decodeIndex returns nil if the frame is not the index of chunks that take so many bytes.
func decodeIndex(frame []byte, size int64) (x index) {
	in, offset := ReadFrame(frame), int64(0)
	for in.Len() > 0 {
		c := chunkRef{keyRange: keyRange{first: readBytes(&in), last: readBytes(&in)}}
		c.extent = extent{offset: offset, length: int64(in.Count(math.MaxInt32)), sum: ReadSum(&in)}
		c.rawLength, c.digest = in.Count(math.MaxInt32), ReadSum(&in)
		if c.length == 0 {
			return nil
		}
		x, offset = append(x, c), c.end()
	}
	if in.Bad() || offset != size {
		return nil
	}
	return x
}

// seek returns the position of the first chunk that has a key or a later one.
func (x index) seek(key []byte) int {
	return sort.Search(len(x), func(i int) bool { return !x[i].endsBefore(key) })
}

// find returns the position of the only chunk that can have a key, or -1.
func (x index) find(key []byte) int {
	i := x.seek(key)
	if i == len(x) || bytes.Compare(x[i].first, key) > 0 {
		return -1
	}
	return i
}

// chunk is the records of a chunk in memory.
type chunk struct {
	data   []byte
	starts []int32
}

// decodeChunk returns nil if the records cannot be read.
func decodeChunk(in wire.Reader) *chunk {
	whole := in
	c := &chunk{data: whole.Bytes(whole.Len())}
	for in.Len() > 0 {
		c.starts = append(c.starts, int32(len(c.data)-in.Len()))
		ReadRecord(&in)
	}
	if in.Bad() || len(c.starts) == 0 {
		return nil
	}
	return c
}

func (c *chunk) size() int64 { return int64(len(c.data) + 4*cap(c.starts)) }

func (c *chunk) record(i int) Record {
	in := wire.NewReader(c.data[c.starts[i]:])
	return ReadRecord(&in)
}

// seek returns the position of the first record with a key or a later one.
func (c *chunk) seek(key []byte) int {
	return sort.Search(len(c.starts), func(i int) bool {
		in := wire.NewReader(c.data[c.starts[i]:])
		return bytes.Compare(readBytes(&in), key) >= 0
	})
}
