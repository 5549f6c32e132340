package isomorphic

import (
	"maps"
	"slices"
)

// matcher searches for a renaming. It pairs two nodes by putting one new constant in the place of both.
type matcher struct {
	constants int32 // the first number that no constant has
}

// match reports whether a and b are isomorphic. It guesses only when nothing cheaper is left: first it pairs
// the nodes that their colours single out, and then it matches unconnected parts one by one.
func (m *matcher) match(a, b []row) bool {
	if len(a) != len(b) {
		return false
	}
	a, b, ok := dropGround(a, b)
	if !ok || len(a) == 0 {
		return ok
	}
	coloursA, coloursB := refine(a), refine(b)
	classesA, classesB := coloursA.classes(), coloursB.classes()
	if !maps.EqualFunc(classesA, classesB, func(x, y []int32) bool { return len(x) == len(y) }) {
		return false
	}

	pinsA, pinsB := map[int32]int32{}, map[int32]int32{}
	for colour, nodes := range classesA {
		if len(nodes) == 1 {
			c := m.constant()
			pinsA[nodes[0]], pinsB[classesB[colour][0]] = c, c
		}
	}
	if len(pinsA) > 0 {
		return m.match(pin(a, pinsA), pin(b, pinsB))
	}

	partsA, partsB := parts(a), parts(b)
	if len(partsA) != len(partsB) {
		return false
	}
	if len(partsA) > 1 {
		return m.matchParts(partsA, partsB, coloursA, coloursB)
	}

	rarest := slices.MinFunc(slices.Collect(maps.Keys(classesA)), func(x, y uint64) int {
		return len(classesA[x]) - len(classesA[y])
	})
	c := m.constant()
	a = pin(a, map[int32]int32{classesA[rarest][0]: c})
	return slices.ContainsFunc(classesB[rarest], func(guess int32) bool {
		return m.match(a, pin(b, map[int32]int32{guess: c}))
	})
}

func (m *matcher) constant() int32 {
	m.constants++
	return m.constants - 1
}

// matchParts never takes a pairing back: isomorphism is an equivalence, so one partner is as good as another.
func (m *matcher) matchParts(a, b [][]row, coloursA, coloursB colouring) bool {
	unpaired := map[uint64][][]row{}
	for _, part := range b {
		hash := coloursB.hashAll(part)
		unpaired[hash] = append(unpaired[hash], part)
	}
	for _, part := range a {
		hash := coloursA.hashAll(part)
		candidates := unpaired[hash]
		i := slices.IndexFunc(candidates, func(candidate []row) bool { return m.match(part, candidate) })
		if i < 0 {
			return false
		}
		candidates[i] = candidates[0]
		unpaired[hash] = candidates[1:]
	}
	return true
}

// dropGround returns the rows that have free nodes, and whether the others are the same on both sides.
func dropGround(a, b []row) (freeA, freeB []row, same bool) {
	surplus := map[string]int{}
	tally := func(rows []row, sign int) (free []row) {
		for _, r := range rows {
			if r.ground() {
				surplus[r.key()] += sign
			} else {
				free = append(free, r)
			}
		}
		return free
	}
	freeA, freeB = tally(a, 1), tally(b, -1)
	for _, n := range surplus {
		if n != 0 {
			return nil, nil, false
		}
	}
	return freeA, freeB, true
}

// pin returns a copy of rows with constants in the place of some nodes.
func pin(rows []row, constants map[int32]int32) []row {
	pinned := make([]row, len(rows))
	for i, r := range rows {
		pinned[i] = slices.Clone(r)
		for j, n := range r {
			if c, ok := constants[n]; ok {
				pinned[i][j] = c
			}
		}
	}
	return pinned
}

// parts splits rows, each of which has a free node, into the groups that free nodes connect.
func parts(rows []row) [][]row {
	rowsOf := map[int32][]int{}
	for i, r := range rows {
		for _, n := range r {
			if n < 0 {
				rowsOf[n] = append(rowsOf[n], i)
			}
		}
	}
	var all [][]row
	taken := make([]bool, len(rows))
	for first := range rows {
		if taken[first] {
			continue
		}
		taken[first] = true
		part := []row{rows[first]}
		for next := 0; next < len(part); next++ {
			for _, n := range part[next] {
				for _, i := range rowsOf[n] {
					if !taken[i] {
						taken[i] = true
						part = append(part, rows[i])
					}
				}
				delete(rowsOf, n)
			}
		}
		all = append(all, part)
	}
	return all
}
