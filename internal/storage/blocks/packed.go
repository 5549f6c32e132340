package blocks

import (
	"slices"
	"unsafe"

	"github.com/sluicedb/sluice/internal/base/wire"
)

// packed is some stored vectors that have been parsed and checked, so that any range of one can be unpacked
// without reading the rest, and without a chance of failure.
type packed struct {
	data    []byte
	vectors []vector // the outermost come first
	marks   []uint16
}

// vector says where the pieces of a stored vector are.
//
//	frame   its bits start at data[at]
//	runs    its part has the values; marks[at:] has the start of each run, and then the length
//	deltas  base is the first value, and its part has the differences
//	table   its parts have the distinct values and the indexes
//	split   its parts have the groups and then each group's values; marks[at:] has, for every markStep-th
//	        value, how many values of each group come before it
type vector struct {
	frame
	at       uint32
	part     uint32 // the first of the vectors that it is made of, which follow each other
	length   uint16
	encoding uint8
	groups   uint8
}

// markStep bounds the groups that are counted to find where a range of a split starts.
const markStep = 64

func (p *packed) clone() packed {
	return packed{slices.Clone(p.data), slices.Clone(p.vectors), slices.Clone(p.marks)}
}

func (p *packed) size() int {
	return cap(p.data) + cap(p.vectors)*int(unsafe.Sizeof(vector{})) + 2*cap(p.marks)
}

func (p *packed) startsOf(runs *vector) []uint16 {
	return p.marks[runs.at:][:p.vectors[runs.part].length+1]
}

// parse reads some vectors of one length. If they are malformed, it marks r bad. The result shares the data of r,
// and is valid until c is used to parse again.
func (c *codec) parse(r *wire.Reader, count, length int) *packed {
	rest, p := *r, &c.parsed
	*p = packed{data: rest.Bytes(rest.Len()), vectors: p.vectors[:0], marks: p.marks[:0]}
	p.reserve(count)
	for i := range count {
		p.parse(c, r, i, length, 0)
	}
	return p
}

// reserve adds some vectors, and returns the number of the first.
func (p *packed) reserve(count int) int {
	p.vectors = append(p.vectors, make([]vector, count)...)
	return len(p.vectors) - count
}

// parse sets vector i.
func (p *packed) parse(c *codec, r *wire.Reader, i, length, depth int) {
	v := vector{encoding: uint8(r.Count(encodingSplit)), length: uint16(length)}
	switch {
	case v.encoding == encodingFrame:
		v.frame = frame{base: ID(r.Uint()), shift: uint8(r.Count(63)), width: uint8(r.Count(64))}
		v.at = uint32(len(p.data) - r.Len())
		r.Bytes(packedSize(length, uint(v.width)))
		if v.width > maxPackedWidth && v.width < 64 {
			r.Fail()
		}
	case depth == maxDepth || length == 0:
		r.Fail()
	case v.encoding == encodingRuns:
		p.parseRuns(c, r, &v, depth)
	case v.encoding == encodingDeltas:
		v.base, v.part = ID(r.Uint()), uint32(p.reserve(1))
		p.parse(c, r, int(v.part), length-1, depth+1)
	case v.encoding == encodingTable:
		distinct, first := r.Count(maxTable), p.reserve(2)
		v.part = uint32(first)
		p.parse(c, r, first, distinct, depth+1)
		if indexes := p.parseNumbers(c, r, first+1, length, depth); len(indexes) > 0 && slices.Max(indexes) >= ID(distinct) {
			r.Fail()
		}
	default:
		p.parseSplit(c, r, &v, depth)
	}
	p.vectors[i] = v
}

// parseNumbers parses a part of a vector at some depth, and unpacks it into a buffer of that depth.
// It returns nil if r is bad.
func (p *packed) parseNumbers(c *codec, r *wire.Reader, i, length, depth int) []ID {
	p.parse(c, r, i, length, depth+1)
	if r.Bad() {
		return nil
	}
	numbers := c.buffers[depth][0][:length]
	p.unpack(c, i, numbers, 0, depth+1)
	return numbers
}

func (p *packed) parseRuns(c *codec, r *wire.Reader, v *vector, depth int) {
	runs, first := r.Count(int(v.length)), p.reserve(2)
	p.parse(c, r, first, runs, depth+1)
	lengths := p.parseNumbers(c, r, first+1, runs, depth)
	v.part, v.at = uint32(first), uint32(len(p.marks))
	var start ID
	for _, length := range lengths {
		if length == 0 || length > MaxRows {
			r.Fail()
		}
		p.marks = append(p.marks, uint16(start))
		start += length
	}
	p.marks = append(p.marks, v.length)
	if start != ID(v.length) {
		r.Fail()
	}
}

func (p *packed) parseSplit(c *codec, r *wire.Reader, v *vector, depth int) {
	count := r.Count(maxGroups)
	first := p.reserve(1 + count)
	groups := p.parseNumbers(c, r, first, int(v.length), depth)
	v.part, v.at, v.groups = uint32(first), uint32(len(p.marks)), uint8(count)
	var sizes [maxGroups]uint16
	for some := range slices.Chunk(groups, markStep) {
		p.marks = append(p.marks, sizes[:count]...)
		for _, group := range some {
			if group >= ID(count) {
				r.Fail()
				return
			}
			sizes[group]++
		}
	}
	for group, size := range sizes[:count] {
		p.parse(c, r, first+1+group, int(size), depth+1)
	}
}
