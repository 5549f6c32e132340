// Package chars holds the character classes of the RDF syntaxes, and scans text for them.
//
// Readers, writers and the validation of quads share it, so that they cannot disagree about what is
// well formed. It imports no other package of Sluice.
package chars

import (
	"strings"
	"unicode/utf8"
)

// Set is a set of ASCII characters.
type Set struct {
	rows [16]byte // bit c>>4 of rows[c&15] is set for a member c: the form that a byte shuffle looks up
	has  [256]bool
}

// Only returns the set of the given ASCII characters.
func Only(members string) *Set {
	return Where(func(c byte) bool { return strings.IndexByte(members, c) >= 0 })
}

// Except returns the set of all ASCII characters but the given ones.
func Except(others string) *Set {
	return Where(func(c byte) bool { return strings.IndexByte(others, c) < 0 })
}

// Where returns the set of the ASCII characters for which member is true.
func Where(member func(byte) bool) *Set {
	s := new(Set)
	for c := range byte(utf8.RuneSelf) {
		if member(c) {
			s.has[c] = true
			s.rows[c&15] |= 1 << (c >> 4)
		}
	}
	return s
}

// Has reports whether c is a member.
func (s *Set) Has(c byte) bool { return s.has[c] }

// Skip returns the index of the first byte at or after text[i] that is not a member, or len(text).
// i must not be negative.
func (s *Set) Skip(text string, i int) int { return skip(s, text, i) }

// SkipText is like [Set.Skip], but also passes over all valid UTF-8 beyond ASCII.
func (s *Set) SkipText(text string, i int) int {
	for {
		i = skip(s, text, i)
		if i >= len(text) || text[i] < utf8.RuneSelf {
			return i
		}
		for i < len(text) && text[i] >= utf8.RuneSelf {
			_, size := utf8.DecodeRuneInString(text[i:])
			if size == 1 {
				return i
			}
			i += size
		}
	}
}

func skipPortable(s *Set, text string, i int) int {
	for ; i+8 <= len(text); i += 8 {
		w := text[i : i+8]
		if !s.has[w[0]] || !s.has[w[1]] || !s.has[w[2]] || !s.has[w[3]] ||
			!s.has[w[4]] || !s.has[w[5]] || !s.has[w[6]] || !s.has[w[7]] {
			break
		}
	}
	for i < len(text) && s.has[text[i]] {
		i++
	}
	return i
}
