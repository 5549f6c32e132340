package interval

import (
	"slices"

	"github.com/sluicedb/sluice/dictionary"
)

// Set is a set of terms. The zero Set is empty.
type Set struct {
	Tags  uint64          // a bit for each tag without a scale of which it has all terms
	Terms []dictionary.ID // single terms of such tags, as global IDs
	// On has the intervals on each scale. With any interval, the set also has the terms of that scale which are
	// not inline, since their IDs say nothing of their values.
	On [Times + 1][]Interval
}

// NotInline is the interval that adds to a [Set] the terms of a scale which are not inline, and hardly any other.
var NotInline = Interval{All.High, All.High}

// OfTags returns the set of all terms with some tags.
func OfTags(tags ...dictionary.Tag) (s Set) {
	for _, tag := range tags {
		if scale := ScaleOf(tag); scale != None {
			s.On[scale] = []Interval{All}
		} else {
			s.Tags |= 1 << tag
		}
	}
	return s
}

// Of returns the set of the values in an interval.
func Of(scale Scale, i Interval) (s Set) {
	s.On[scale] = []Interval{i}
	return s
}

func (s *Set) hasTerm(term dictionary.ID) bool {
	return s.Tags>>term.Tag()&1 != 0 || slices.Contains(s.Terms, term)
}

// Union returns the terms in either set.
func (s Set) Union(other Set) Set {
	s.Tags, s.Terms = s.Tags|other.Tags, slices.Concat(s.Terms, other.Terms)
	for scale := range s.On {
		s.On[scale] = slices.Concat(s.On[scale], other.On[scale])
	}
	return s
}

// maxPairs bounds the work of intersecting two lists. Past it, the result is the shorter list.
const maxPairs = 1 << 12

// Intersect returns the terms in both sets, and perhaps some more.
func (s Set) Intersect(other Set) Set {
	both := Set{Tags: s.Tags & other.Tags}
	if len(s.Terms)*len(other.Terms) > maxPairs {
		both.Terms = slices.Concat(s.Terms, other.Terms)
	} else {
		for _, term := range slices.Concat(s.Terms, other.Terms) {
			if s.hasTerm(term) && other.hasTerm(term) {
				both.Terms = append(both.Terms, term)
			}
		}
	}
	for scale := range s.On {
		both.On[scale] = intersect(s.On[scale], other.On[scale])
	}
	return both
}

func intersect(a, b []Interval) (both []Interval) {
	if len(a) > len(b) {
		a, b = b, a
	}
	if len(a)*len(b) > maxPairs {
		return a
	}
	for _, x := range a {
		for _, y := range b {
			if common := x.Intersect(y); !common.IsEmpty() {
				both = append(both, common)
			}
		}
	}
	// Both sets have the terms that are not inline, and NaN does pass !(x < 5) && !(x > 3).
	if both == nil && len(a) > 0 {
		return []Interval{NotInline}
	}
	return both
}
