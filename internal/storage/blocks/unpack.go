package blocks

import "slices"

// unpack fills values from vector i, starting with its value number from. c is needed unless that is a frame.
func (p *packed) unpack(c *codec, i int, values []ID, from, depth int) {
	if len(values) == 0 {
		return
	}
	switch v := &p.vectors[i]; v.encoding {
	case encodingFrame:
		v.unpack(values, p.data[v.at:], uint(from)*uint(v.width))
	case encodingRuns:
		p.unpackRuns(c, v, values, from, depth)
	case encodingDeltas:
		p.unpackDeltas(c, v, values, from, depth)
	case encodingTable:
		distinct := c.buffers[depth][0][:p.vectors[v.part].length]
		p.unpack(c, int(v.part), distinct, 0, depth+1)
		p.unpack(c, int(v.part)+1, values, from, depth+1)
		for k, index := range values {
			values[k] = distinct[index]
		}
	case encodingSplit:
		p.unpackSplit(c, v, values, from, depth)
	}
}

// runAt returns the run that has a value, given the start of each.
func runAt(starts []uint16, value int) int {
	next, _ := slices.BinarySearch(starts, uint16(value+1))
	return next - 1
}

func (p *packed) unpackRuns(c *codec, v *vector, values []ID, from, depth int) {
	starts := p.startsOf(v)
	first, last := runAt(starts, from), runAt(starts, from+len(values)-1)
	keys := c.buffers[depth][0][:last+1-first]
	p.unpack(c, int(v.part), keys, first, depth+1)
	at := 0
	for k, key := range keys {
		end := min(int(starts[first+k+1])-from, len(values))
		Fill(values[at:end], key)
		at = end
	}
}

func (p *packed) unpackDeltas(c *codec, v *vector, values []ID, from, depth int) {
	value, skipped := v.base, c.buffers[depth][0][:from]
	p.unpack(c, int(v.part), skipped, 0, depth+1)
	for _, delta := range skipped {
		value += delta
	}
	values[0] = 0
	p.unpack(c, int(v.part), values[1:], from, depth+1)
	for k, delta := range values {
		value += delta
		values[k] = value
	}
}

func (p *packed) unpackSplit(c *codec, v *vector, values []ID, from, depth int) {
	// Count from the mark before the range to its start, and on to its end. That tells each group's share of it.
	count, marked := int(v.groups), from/markStep*markStep
	groups := c.buffers[depth][0][:from+len(values)-marked]
	p.unpack(c, int(v.part), groups, marked, depth+1)
	var firsts, next [maxGroups]uint16
	copy(firsts[:count], p.marks[int(v.at)+from/markStep*count:])
	for _, group := range groups[:from-marked] {
		firsts[group%maxGroups]++
	}
	groups = groups[from-marked:]
	p.countGroups(v, next[:count], groups, from, firsts[:count])

	grouped, start := c.buffers[depth][1][:], uint16(0)
	for group, size := range next[:count] {
		p.unpack(c, int(v.part)+1+group, grouped[start:start+size], int(firsts[group]), depth+1)
		next[group] = start
		start += size
	}
	for k := 0; k < len(groups); {
		group := groups[k]
		at := next[group%maxGroups]
		for ; k < len(groups) && groups[k] == group; k++ {
			values[k] = grouped[at]
			at++
		}
		next[group%maxGroups] = at
	}
}

// countGroups sets sizes to how many of groups, which start with value number from of a split, are in each group.
// firsts tells how many come before them.
func (p *packed) countGroups(v *vector, sizes []uint16, groups []ID, from int, firsts []uint16) {
	if mark := (from + len(groups) - 1) / markStep; mark*markStep > from {
		for group := range sizes {
			sizes[group] = p.marks[int(v.at)+mark*len(sizes)+group] - firsts[group]
		}
		groups = groups[mark*markStep-from:]
	}
	for _, group := range groups {
		sizes[group]++
	}
}
