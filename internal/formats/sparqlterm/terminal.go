// Package sparqlterm recognizes terminals of the SPARQL grammar
// (https://www.w3.org/TR/sparql11-query/#terminals) for the parser, the printer and the result formats,
// so that they agree. The terminals that Turtle has too are mostly in internal/formats/chars.
//
// It imports only rdf and internal/formats/chars.
package sparqlterm

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sluicedb/sluice/internal/formats/chars"
	"github.com/sluicedb/sluice/rdf"
)

var inVarName = chars.Where(func(c byte) bool { return chars.IsLetter(c) || chars.IsDigit(c) || c == '_' })

// VarName returns the length of the VARNAME at the start of s, or 0.
func VarName(s string) int {
	i := 0
	for i < len(s) {
		if inVarName.Has(s[i]) {
			i++
			continue
		}
		if s[i] < utf8.RuneSelf {
			break
		}
		r, size := chars.RuneAt(s, i)
		if !chars.IsName(r) || i == 0 && !chars.IsNameStart(r) {
			break
		}
		i += size
	}
	return i
}

// IsVarName reports whether all of s is a VARNAME.
func IsVarName(s string) bool { return s != "" && VarName(s) == len(s) }

// Local returns the length of the PN_LOCAL at the start of s, or 0.
func Local(s string) int {
	for end := chars.LabelEnd(s, 0); ; {
		i := end
		for end > 0 && i < len(s) && s[i] == '.' { // full stops count only if something follows them
			i++
		}
		size := colonOrEscape(s[i:])
		if size == 0 {
			return end
		}
		end = chars.NameEnd(s, i+size)
	}
}

func colonOrEscape(s string) int {
	switch {
	case len(s) >= 1 && s[0] == ':':
		return 1
	case len(s) >= 2 && s[0] == '\\' && strings.IndexByte("_~.-!$&'()*+,;=/?#@%", s[1]) >= 0:
		return 2
	case len(s) >= 3 && s[0] == '%' && isHex(s[1]) && isHex(s[2]):
		return 3
	}
	return 0
}

func isHex(c byte) bool { return chars.IsDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'f' }

var numberTypes = [...]string{chars.Integer: rdf.XSDInteger, chars.Decimal: rdf.XSDDecimal, chars.Double: rdf.XSDDouble}

// Number returns the length and the datatype of the number at the start of s, which may have a sign, or 0 and "".
func Number(s string) (n int, datatype string) {
	n, kind := chars.NumberEnd(s, 0)
	return n, numberTypes[kind]
}

// IsBare reports whether t is a literal that its lexical form alone spells: a number, true or false.
func IsBare(t rdf.Term) bool {
	value, datatype := t.Value(), t.Datatype()
	if datatype == rdf.XSDBoolean {
		return value == "true" || value == "false"
	}
	n, numeric := Number(value)
	return n > 0 && n == len(value) && numeric == datatype
}

// CodePoint decodes the escape \uXXXX or \UXXXXXXXX whose backslash is at the start of s.
// Its size is 0 unless it is well formed and names a character.
func CodePoint(s string) (r rune, size int) {
	switch {
	case len(s) >= 6 && s[1] == 'u':
		size = 6
	case len(s) >= 10 && s[1] == 'U':
		size = 10
	default:
		return 0, 0
	}
	n, err := strconv.ParseUint(s[2:size], 16, 31)
	if err != nil || !utf8.ValidRune(rune(n)) {
		return 0, 0
	}
	return rune(n), size
}

// Escape is like [CodePoint], but also decodes the escapes of one letter that strings have.
func Escape(s string) (r rune, size int) {
	if len(s) >= 2 {
		if i := strings.IndexByte(`tbnrf"'\`, s[1]); i >= 0 {
			return rune("\t\b\n\r\f\"'\\"[i]), 2
		}
	}
	return CodePoint(s)
}
