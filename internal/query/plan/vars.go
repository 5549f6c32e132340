// Package plan holds physical query plans: what the optimizer makes and the executor runs.
package plan

import (
	"iter"
	"math/bits"

	"github.com/sluicedb/sluice/dictionary"
)

// ID is a cell of a batch.
type ID = dictionary.ID

// Var is the number of a column. No two variables of a plan share one, even if they share a name.
type Var int

// Weight is the column that tells how many times each row counts. Where it is absent, each counts once.
// It lets a join whose new variables nobody reads count its matches instead of listing them.
const Weight Var = 0

// Slot is a variable or a constant. The zero Slot is the constant Unbound.
type Slot struct {
	Var Var
	ID  ID
}

// IsVar reports whether s is a variable.
func (s Slot) IsVar() bool { return s.Var != 0 }

// Set is an immutable set of variables. Up to 64 it takes no memory of its own.
type Set struct {
	low  uint64
	high []uint64
}

// SetOf returns the set of vars.
func SetOf(vars ...Var) Set { return Set{}.With(vars...) }

func (s Set) word(i int) uint64 {
	if i < len(s.high) {
		return s.high[i]
	}
	return 0
}

// Has reports whether v is in s.
func (s Set) Has(v Var) bool {
	if v < 64 {
		return s.low>>uint(v)&1 != 0
	}
	return s.word(int(v)/64-1)>>(v%64)&1 != 0
}

// With returns s and vars.
func (s Set) With(vars ...Var) Set {
	copied := false
	for _, v := range vars {
		if v < 64 {
			s.low |= 1 << uint(v)
			continue
		}
		if i := int(v)/64 - 1; !s.Has(v) {
			if !copied || i >= len(s.high) {
				high := make([]uint64, max(i+1, len(s.high)))
				copy(high, s.high)
				s.high, copied = high, true
			}
			s.high[i] |= 1 << (v % 64)
		}
	}
	return s
}

// WithSlots returns s and the variables among slots.
func (s Set) WithSlots(slots ...Slot) Set {
	for _, slot := range slots {
		if slot.IsVar() {
			s = s.With(slot.Var)
		}
	}
	return s
}

// Without returns s less vars.
func (s Set) Without(vars ...Var) Set { return s.Minus(SetOf(vars...)) }

func combine(s, t Set, op func(a, b uint64) uint64) []uint64 {
	high := make([]uint64, max(len(s.high), len(t.high)))
	for i := range high {
		high[i] = op(s.word(i), t.word(i))
	}
	for len(high) > 0 && high[len(high)-1] == 0 {
		high = high[:len(high)-1]
	}
	return high
}

// Union returns the variables in s or t.
func (s Set) Union(t Set) Set {
	if len(t.high) == 0 {
		return Set{s.low | t.low, s.high}
	}
	return Set{s.low | t.low, combine(s, t, func(a, b uint64) uint64 { return a | b })}
}

// Intersect returns the variables in both s and t.
func (s Set) Intersect(t Set) Set {
	if len(s.high) == 0 || len(t.high) == 0 {
		return Set{low: s.low & t.low}
	}
	return Set{s.low & t.low, combine(s, t, func(a, b uint64) uint64 { return a & b })}
}

// Minus returns the variables in s but not in t.
func (s Set) Minus(t Set) Set {
	if len(s.high) == 0 || len(t.high) == 0 {
		return Set{s.low &^ t.low, s.high}
	}
	return Set{s.low &^ t.low, combine(s, t, func(a, b uint64) uint64 { return a &^ b })}
}

// Hash returns a number that is the same for equal sets, and rarely for others.
func (s Set) Hash() uint64 {
	hash := s.low
	for _, word := range s.high {
		hash = hash*0x9e3779b97f4a7c15 + word
	}
	return hash
}

// Len returns the number of variables.
func (s Set) Len() int {
	n := bits.OnesCount64(s.low)
	for _, word := range s.high {
		n += bits.OnesCount64(word)
	}
	return n
}

// IsEmpty reports whether s has no variables.
func (s Set) IsEmpty() bool { return s.low == 0 && len(s.high) == 0 }

// Within reports whether t has all the variables of s.
func (s Set) Within(t Set) bool { return s.Minus(t).IsEmpty() }

// Meets reports whether s and t share a variable.
func (s Set) Meets(t Set) bool { return !s.Intersect(t).IsEmpty() }

// All yields the variables in ascending order.
func (s Set) All() iter.Seq[Var] {
	return func(yield func(Var) bool) {
		for i, word := 0, s.low; i <= len(s.high); i, word = i+1, s.word(i) {
			for ; word != 0; word &= word - 1 {
				if !yield(Var(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// List returns the variables in ascending order.
func (s Set) List() []Var {
	list := make([]Var, 0, s.Len())
	for v := range s.All() {
		list = append(list, v)
	}
	return list
}
