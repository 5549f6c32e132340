package xpathre

import (
	"cmp"
	"slices"
	"strconv"
	"sync"
	"unicode"
)

// runeRange includes both its ends.
type runeRange struct{ low, high rune }

// runeSet is a union of ranges. It is normal if they are in order and none touches the next.
// Classes are worked out as sets because package regexp cannot subtract one from another.
type runeSet []runeRange

// normal makes s normal, in place.
func (s runeSet) normal() runeSet {
	slices.SortFunc(s, func(a, b runeRange) int { return cmp.Compare(a.low, b.low) })
	out := s[:0]
	for _, r := range s {
		if last := len(out) - 1; last >= 0 && r.low <= out[last].high+1 {
			out[last].high = max(out[last].high, r.high)
		} else {
			out = append(out, r)
		}
	}
	return out
}

// complement returns a new set of all that is not in the normal set s.
func (s runeSet) complement() (out runeSet) {
	var from rune
	for _, r := range s {
		if from < r.low {
			out = append(out, runeRange{from, r.low - 1})
		}
		from = r.high + 1
	}
	if from <= unicode.MaxRune {
		out = append(out, runeRange{from, unicode.MaxRune})
	}
	return out
}

// appendTo writes s as a class of package regexp, whose parser turns classes of one character into literals.
func (s runeSet) appendTo(dst []byte) []byte {
	if len(s) == 0 {
		return append(dst, `[^\x00-\x{10FFFF}]`...)
	}
	dst = append(dst, '[')
	for _, r := range s {
		dst = appendRune(dst, r.low)
		if r.high > r.low {
			dst = appendRune(append(dst, '-'), r.high)
		}
	}
	return append(dst, ']')
}

func appendRune(dst []byte, r rune) []byte {
	return append(strconv.AppendInt(append(dst, `\x{`...), int64(r), 16), '}')
}

func fromTables(tables ...*unicode.RangeTable) (s runeSet) {
	add := func(low, high, stride rune) {
		if stride == 1 {
			s = append(s, runeRange{low, high})
			return
		}
		for r := low; r <= high; r += stride {
			s = append(s, runeRange{r, r})
		}
	}
	for _, table := range tables {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return s.normal()
}

// cased holds, in order, every character that has another case.
var cased = sync.OnceValue(func() (all []rune) {
	for _, c := range unicode.CaseRanges {
		for r := rune(c.Lo); r <= rune(c.Hi); r++ {
			all = append(all, r, unicode.SimpleFold(r))
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
})

func withCaseVariants(low, high rune) runeSet {
	s := runeSet{{low, high}}
	candidates := []rune{low}
	if high > low {
		from, _ := slices.BinarySearch(cased(), low)
		to, _ := slices.BinarySearch(cased(), high+1)
		candidates = cased()[from:to]
	}
	for _, r := range candidates {
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			if other < low || other > high {
				s = append(s, runeRange{other, other})
			}
		}
	}
	return s.normal()
}
