package reason

import (
	"slices"

	"github.com/sluicedb/sluice/internal/reason/rules"
)

// isRecursive reports whether a rule may read what follows from its own conclusions. It follows the patterns of the heads
// through the rules that may read them, and takes a variable for any term.
func (p *program) isRecursive(start *rule) bool {
	queue, reached := []*rule{start}, map[*rule]bool{}
	for i := 0; i < len(queue); i++ {
		for _, atom := range queue[i].Head {
			derived := patternOf(&atom)
			if mayRead(start, derived) {
				return true
			}
			for _, r := range p.rules {
				if !reached[r] && mayRead(r, derived) {
					reached[r] = true
					queue = append(queue, r)
				}
			}
		}
	}
	return false
}

// mayRead reports whether a fact of some pattern may be a premise of a rule, or an axiom that it was compiled from.
func mayRead(r *rule, pattern fact) bool {
	overlaps := func(other fact) bool {
		for position, term := range pattern {
			if term != 0 && other[position] != 0 && term != other[position] {
				return false
			}
		}
		return true
	}
	return slices.ContainsFunc(r.Body, func(atom rules.Atom) bool { return overlaps(patternOf(&atom)) }) ||
		slices.ContainsFunc(r.Reads, func(read rules.Read) bool { return overlaps(patternOf(&read.Atom)) }) ||
		slices.ContainsFunc(r.Axioms, overlaps)
}
