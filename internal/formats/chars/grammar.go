package chars

import "unicode/utf8"

// MaxToken is the most bytes that a line of N-Triples or N-Quads, or a token of another syntax, may have.
const MaxToken = 256 << 20

const (
	letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	digits  = "0123456789"
)

var (
	// IRI holds the ASCII characters that an IRI may contain.
	IRI = Where(func(c byte) bool { return c > ' ' && notDelimiter.has[c] })

	notDelimiter = Except("<>\"{}|^`\\")
	nameASCII    = Only(letters + digits + "_-")
)

// IsLetter reports whether c is an ASCII letter.
func IsLetter(c byte) bool { return (c|0x20)-'a' < 26 }

// IsDigit reports whether c is a decimal digit.
func IsDigit(c byte) bool { return c-'0' < 10 }

// IsNameStart reports whether r is in PN_CHARS_BASE of https://www.w3.org/TR/turtle/#sec-grammar-grammar.
func IsNameStart(r rune) bool {
	switch {
	case r < utf8.RuneSelf:
		return r >= 0 && IsLetter(byte(r))
	case r <= 0x2FF:
		return r >= 0xC0 && r != 0xD7 && r != 0xF7
	case r <= 0x1FFF:
		return r >= 0x370 && r != 0x37E
	}
	return r == 0x200C || r == 0x200D || 0x2070 <= r && r <= 0x218F || 0x2C00 <= r && r <= 0x2FEF ||
		0x3001 <= r && r <= 0xD7FF || 0xF900 <= r && r <= 0xFDCF || 0xFDF0 <= r && r <= 0xFFFD ||
		0x10000 <= r && r <= 0xEFFFF
}

// IsName reports whether r is in PN_CHARS.
func IsName(r rune) bool {
	if r < utf8.RuneSelf {
		return r >= 0 && nameASCII.has[r]
	}
	return IsNameStart(r) || r == 0xB7 || 0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

// RuneAt decodes the character at s[i]. It gives -1 at the end of s and for invalid UTF-8.
func RuneAt(s string, i int) (r rune, size int) {
	r, size = utf8.DecodeRuneInString(s[i:])
	if r == utf8.RuneError && size < 2 {
		return -1, size
	}
	return r, size
}

// NameEnd returns the end of the run of PN_CHARS and dots at s[i], less its trailing dots.
func NameEnd(s string, i int) int {
	for end := i; ; {
		from := i
		for i < len(s) && nameASCII.has[s[i]] {
			i++
		}
		if i > from {
			end = i
		}
		switch {
		case i == len(s):
			return end
		case s[i] == '.':
			i++
			continue
		case s[i] < utf8.RuneSelf:
			return end
		}
		r, size := RuneAt(s, i)
		if !IsName(r) {
			return end
		}
		i += size
		end = i
	}
}

// PrefixEnd returns the end of the PN_PREFIX at s[i], or i if there is none.
func PrefixEnd(s string, i int) int {
	if r, _ := RuneAt(s, i); !IsNameStart(r) {
		return i
	}
	return NameEnd(s, i)
}

// LabelEnd returns the end of the blank node label at s[i], after its "_:", or i if there is none.
func LabelEnd(s string, i int) int {
	if r, _ := RuneAt(s, i); !IsNameStart(r) && r != '_' && (r < '0' || r > '9') {
		return i
	}
	return NameEnd(s, i)
}

// LanguageEnd returns the end of the language tag at s[i], after its "@", or i if there is none.
func LanguageEnd(s string, i int) int {
	end := i
	for end < len(s) && IsLetter(s[end]) {
		end++
	}
	for end > i && end < len(s) && s[end] == '-' {
		next := end + 1
		for next < len(s) && (IsLetter(s[next]) || IsDigit(s[next])) {
			next++
		}
		if next == end+1 {
			break
		}
		end = next
	}
	return end
}

// Number tells which of Turtle's numeric tokens a text is.
type Number uint8

// The numeric tokens.
const (
	NotNumber Number = iota
	Integer
	Decimal
	Double
)

// NumberEnd returns the end and the kind of the longest numeric token at s[i].
func NumberEnd(s string, i int) (int, Number) {
	first := skipSign(s, i)
	end, kind := DigitsEnd(s, first), Integer
	whole := end > first
	mantissa := end // may take in a dot that only an exponent makes part of the number
	if end < len(s) && s[end] == '.' {
		if mantissa = DigitsEnd(s, end+1); mantissa > end+1 {
			end, kind = mantissa, Decimal
		}
	}
	if !whole && kind == Integer {
		return i, NotNumber
	}
	if mantissa < len(s) && s[mantissa]|0x20 == 'e' {
		exponent := skipSign(s, mantissa+1)
		if last := DigitsEnd(s, exponent); last > exponent {
			return last, Double
		}
	}
	return end, kind
}

// DigitsEnd returns the end of the run of decimal digits at s[i].
func DigitsEnd(s string, i int) int {
	for i < len(s) && IsDigit(s[i]) {
		i++
	}
	return i
}

func skipSign(s string, i int) int {
	if i < len(s) && (s[i] == '+' || s[i] == '-') {
		return i + 1
	}
	return i
}
