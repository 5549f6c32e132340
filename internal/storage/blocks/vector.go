package blocks

import (
	"encoding/binary"
	"math/bits"
	"sync"
)

// A vector is a list of IDs whose length the reader knows. It starts with its encoding, and most encodings
// are made of smaller vectors. Numbers are varints.
//
//	frame  | 0 | base | shift | width | (value - base) >> shift, in width bits each |
//	runs   | 1 | count | vector of values | vector of run lengths |
//	deltas | 2 | first value | vector of differences |
//	table  | 3 | count | vector of distinct values | vector of indexes into it |
//	split  | 4 | count | vector of each value's group | a vector for each group |
//
// A split has one group for each tag. Without it, one literal among IRIs would make every value 60 bits wide.
const (
	encodingFrame = iota
	encodingRuns
	encodingDeltas
	encodingTable
	encodingSplit
)

const (
	maxDepth  = 4 // runs of a split of a table of frames
	maxTable  = 128
	maxGroups = 64 // one for each tag
)

// codec holds the buffers that packing and unpacking need.
type codec struct {
	buffers [maxDepth][2][MaxRows]ID // two for each level of nesting
	parsed  packed
}

var codecs = sync.Pool{New: func() any { return new(codec) }}

func appendFrame(dst []byte, values []ID) []byte {
	low, high, differing := values[0], values[0], ID(0)
	for _, v := range values {
		low, high, differing = min(low, v), max(high, v), differing|(v^values[0])
	}
	shift := uint(bits.TrailingZeros64(uint64(differing))) % 64
	width := uint(bits.Len64(uint64(high-low) >> shift))
	if width > maxPackedWidth {
		width = 64
	}
	dst = append(binary.AppendUvarint(append(dst, encodingFrame), uint64(low)), byte(shift), byte(width))
	if width == 0 {
		return dst
	}
	return appendBits(dst, values, low, shift, width)
}

// append appends the vector of values, which are not empty.
func (c *codec) append(dst []byte, values []ID, depth int) []byte {
	runs, descents, differing := 1, 0, ID(0)
	for i, v := range values[1:] {
		change := v ^ values[i]
		differing |= change
		runs += int((change | -change) >> 63)
		descents += int((v - values[i]) >> 63)
	}
	first, second := c.buffers[depth][0][:0], c.buffers[depth][1][:0]
	switch {
	case runs == 1:
	case depth == 0 && runs <= len(values)/2:
		start := 0
		for i := 1; i <= len(values); i++ {
			if i == len(values) || values[i] != values[start] {
				first, second, start = append(first, values[start]), append(second, ID(i-start)), i
			}
		}
		dst = binary.AppendUvarint(append(dst, encodingRuns), uint64(runs))
		return appendFrame(c.append(dst, first, depth+1), second)
	case differing.Tag() != 0:
		return c.appendSplit(dst, values, depth)
	case descents == 0:
		for i, v := range values[1:] {
			first = append(first, v-values[i])
		}
		return appendFrame(binary.AppendUvarint(append(dst, encodingDeltas), uint64(values[0])), first)
	case differing > 4*maxTable:
		if distinct, indexes, ok := tabulate(values, first, second); ok {
			dst = binary.AppendUvarint(append(dst, encodingTable), uint64(len(distinct)))
			return appendFrame(appendFrame(dst, distinct), indexes)
		}
	}
	return appendFrame(dst, values)
}

// tabulate lists the distinct values and indexes into that list, unless they are too many to pay.
func tabulate(values, distinct, indexes []ID) (_, _ []ID, ok bool) {
	var slots [512]uint8 // 1 + index
	for _, v := range values {
		h := uint64(v) * 0x9e3779b97f4a7c15 >> 55
		for slots[h] != 0 && distinct[slots[h]-1] != v {
			h = (h + 1) % uint64(len(slots))
		}
		if slots[h] == 0 {
			if len(distinct) >= min(maxTable, len(values)/3) {
				return nil, nil, false
			}
			distinct = append(distinct, v)
			slots[h] = uint8(len(distinct))
		}
		indexes = append(indexes, ID(slots[h]-1))
	}
	return distinct, indexes, true
}

func (c *codec) appendSplit(dst []byte, values []ID, depth int) []byte {
	var groupOf, next [maxGroups]int
	for _, v := range values {
		next[v.Tag()]++
	}
	ends, total := make([]int, 0, maxGroups), 0
	for tag, size := range next {
		if size > 0 {
			groupOf[tag], next[tag] = len(ends), total
			total += size
			ends = append(ends, total)
		}
	}
	groups, grouped := c.buffers[depth][0][:len(values)], c.buffers[depth][1][:len(values)]
	for i, v := range values {
		groups[i], grouped[next[v.Tag()]] = ID(groupOf[v.Tag()]), v
		next[v.Tag()]++
	}
	dst = appendFrame(append(dst, encodingSplit, byte(len(ends))), groups)
	start := 0
	for _, end := range ends {
		dst, start = c.append(dst, grouped[start:end], depth+1), end
	}
	return dst
}
