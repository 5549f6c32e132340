package isomorphic

import (
	"hash/maphash"
	"maps"
	"slices"
)

var seed = maphash.MakeSeed()

func mix(a, b uint64) uint64 { return maphash.Comparable(seed, [2]uint64{a, b}) }

// colouring gives each free node a hash of its surroundings that does not depend on any label.
// So a renaming can only pair nodes of one colour.
type colouring map[int32]uint64

// refine colours each node after the rows that it is in, again and again until no more nodes are told apart.
func refine(rows []row) colouring {
	var colours colouring
	for count := 0; ; {
		next := make(colouring, len(colours))
		for _, r := range rows {
			hash := colours.hash(r)
			for place, n := range r {
				if n < 0 {
					next[n] += mix(hash, uint64(place))
				}
			}
		}
		colours = next
		before := count
		if count = len(slices.Compact(slices.Sorted(maps.Values(colours)))); count <= before || count == len(colours) {
			return colours
		}
	}
}

func (c colouring) hash(r row) (hash uint64) {
	for _, n := range r {
		if n < 0 {
			hash = mix(^hash, c[n])
		} else {
			hash = mix(hash, uint64(n))
		}
	}
	return hash
}

// hashAll does not depend on the order of the rows.
func (c colouring) hashAll(rows []row) (hash uint64) {
	for _, r := range rows {
		hash += c.hash(r)
	}
	return hash
}

// classes returns the nodes of each colour.
func (c colouring) classes() map[uint64][]int32 {
	classes := map[uint64][]int32{}
	for n, colour := range c {
		classes[colour] = append(classes[colour], n)
	}
	return classes
}
