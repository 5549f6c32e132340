package rules

import "slices"

// Program is a set compiled for some facts. It is immutable, and safe for concurrent use.
type Program struct {
	Rules  []*Rule
	SameAs ID // owl:sameAs, or 0 unless the set has the rules of equality

	watched patternSet // all that Compile has looked for
	words   vocabulary
}

// vocabulary has the IDs that the compiler knows by name. They are 0 in a set that does not use them.
type vocabulary struct {
	typ, subClassOf, subPropertyOf ID
	universal                      []ID // the classes that everything is a member of

	first, rest, null, inverseOf, sameAs, equivalentClass, equivalentProperty ID
}

// IsAxiom reports whether adding or removing f may change the program.
func (p *Program) IsAxiom(f Fact) bool { return p.watched.matches(f) && !p.words.isTautology(f) }

// isTautology reports whether f holds for any class or property, so that no rule is compiled from it. Such facts come and
// go with the first and the last use of a term.
func (v *vocabulary) isTautology(f Fact) bool {
	switch f[1] {
	case v.subClassOf:
		return f[0] == f[2] || slices.Contains(v.universal, f[2])
	case v.subPropertyOf, v.sameAs, v.equivalentClass, v.equivalentProperty:
		return f[0] == f[2]
	}
	return false
}

// patternSet holds patterns that have a predicate, and at most one other term. A Bloom filter with one hash function
// turns most facts away.
type patternSet struct {
	patterns map[Fact]bool
	filter   [1 << filterBits / 64]uint64
}

const filterBits = 14

// bit returns the place of a pattern in the filter. Its factors are odd and otherwise arbitrary.
func bit(s, p, o ID) uint64 {
	return uint64(s*0x9e3779b97f4a7c15+p*0xc2b2ae3d27d4eb4f+o*0xd6e8feb86659fd93) >> (64 - filterBits)
}

// add adds a pattern. If that has three terms, it adds a wider one.
func (set *patternSet) add(pattern Fact) {
	if pattern[0] != 0 {
		pattern[2] = 0
	}
	if set.patterns == nil {
		set.patterns = map[Fact]bool{}
	}
	set.patterns[pattern] = true
	i := bit(pattern[0], pattern[1], pattern[2])
	set.filter[i/64] |= 1 << (i % 64)
}

func (set *patternSet) mayHave(s, p, o ID) bool {
	i := bit(s, p, o)
	return set.filter[i/64]&(1<<(i%64)) != 0
}

func (set *patternSet) matches(f Fact) bool {
	s, p, o := f[0], f[1], f[2]
	return set.mayHave(0, p, 0) && set.patterns[Fact{0, p, 0}] ||
		set.mayHave(0, p, o) && set.patterns[Fact{0, p, o}] ||
		set.mayHave(s, p, 0) && set.patterns[Fact{s, p, 0}]
}
