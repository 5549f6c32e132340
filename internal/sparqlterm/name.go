// Package sparqlterm recognizes the terminals of the SPARQL grammar
// (https://www.w3.org/TR/sparql11-query/#terminals), so that the parser and the printer agree on them.
// Each function returns the length in bytes of the longest match at the start of its argument, or 0.
//
// It imports only rdf.
package sparqlterm

import (
	"strings"
	"unicode/utf8"
)

// A class is a set of the kinds of character that names are made of.
type class uint8

const (
	base       class = 1 << iota // PN_CHARS_BASE
	digit                        // 0-9
	underscore                   // _
	combining                    // the marks that may follow a name's first character
	hyphen                       // -
	colon                        // :
	dot                          // .

	nameStart = base | underscore | digit
	nameChar  = nameStart | combining | hyphen // PN_CHARS
)

var asciiClasses = func() (table [256]class) {
	for c := 'a'; c <= 'z'; c++ {
		table[c], table[c-'a'+'A'] = base, base
	}
	for c := '0'; c <= '9'; c++ {
		table[c] = digit
	}
	table['_'], table['-'], table[':'], table['.'] = underscore, hyphen, colon, dot
	return table
}()

func wideClass(r rune) class {
	switch {
	case r == 0xB7, 0x300 <= r && r <= 0x36F, r == 0x203F, r == 0x2040:
		return combining
	case 0xC0 <= r && r <= 0x1FFF && r != 0xD7 && r != 0xF7 && r != 0x37E,
		r == 0x200C, r == 0x200D,
		0x2070 <= r && r <= 0x218F,
		0x2C00 <= r && r <= 0x2FEF,
		0x3001 <= r && r <= 0xD7FF,
		0xF900 <= r && r <= 0xFDCF,
		0xFDF0 <= r && r <= 0xFFFD,
		0x10000 <= r && r <= 0xEFFFF:
		return base
	}
	return 0
}

// one returns the size of the first character of s if it is in want.
func one(s string, want class) int {
	if s == "" {
		return 0
	}
	if s[0] < utf8.RuneSelf {
		if asciiClasses[s[0]]&want != 0 {
			return 1
		}
		return 0
	}
	if r, size := utf8.DecodeRuneInString(s); size > 1 && wideClass(r)&want != 0 {
		return size
	}
	return 0
}

// skip returns the offset of the first character from i on that is not in want.
func skip(s string, i int, want class) int {
	for {
		for i < len(s) && asciiClasses[s[i]]&want != 0 {
			i++
		}
		if i == len(s) || s[i] < utf8.RuneSelf {
			return i
		}
		size := one(s[i:], want)
		if size == 0 {
			return i
		}
		i += size
	}
}

// dotted matches a name that may hold full stops but not end in one.
func dotted(s string, first class) int {
	n := one(s, first)
	if n == 0 {
		return 0
	}
	for n = skip(s, n, nameChar|dot); s[n-1] == '.'; {
		n--
	}
	return n
}

// VarName matches VARNAME.
func VarName(s string) int {
	if n := one(s, nameStart); n > 0 {
		return skip(s, n, nameStart|combining)
	}
	return 0
}

// Prefix matches PN_PREFIX.
func Prefix(s string) int { return dotted(s, base) }

// Label matches what follows "_:" in BLANK_NODE_LABEL.
func Label(s string) int { return dotted(s, nameStart) }

// Local matches PN_LOCAL.
func Local(s string) int {
	end := max(one(s, nameStart|colon), localEscape(s))
	if end == 0 {
		return 0
	}
	for {
		i := skip(s, end, nameChar|colon|dot)
		size := localEscape(s[i:])
		if size == 0 {
			for i > end && s[i-1] == '.' {
				i--
			}
			return i
		}
		end = i + size
	}
}

// localEscape matches PLX.
func localEscape(s string) int {
	switch {
	case len(s) >= 3 && s[0] == '%' && isHex(s[1]) && isHex(s[2]):
		return 3
	case len(s) >= 2 && s[0] == '\\' && strings.IndexByte("_~.-!$&'()*+,;=/?#@%", s[1]) >= 0:
		return 2
	}
	return 0
}

func isHex(c byte) bool { return asciiClasses[c] == digit || 'a' <= c|0x20 && c|0x20 <= 'f' }
