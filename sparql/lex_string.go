package sparql

import (
	"strings"
	"unicode/utf8"

	"github.com/sluicedb/sluice/internal/formats/sparqlterm"
)

// quoted reads a string in any of the four kinds of quotes.
func (l *lexer) quoted(rest string) {
	quote := rest[:1]
	if len(rest) >= 3 && rest[1] == rest[0] && rest[2] == rest[0] {
		quote = rest[:3]
	}
	var unescaped []byte
	from := len(quote)
	for i := from; i < len(rest); i++ {
		switch c := rest[i]; {
		case c == quote[0] && strings.HasPrefix(rest[i:], quote):
			value := rest[from:i]
			if unescaped != nil {
				value = string(append(unescaped, value...))
			}
			l.emit(tokString, i+len(quote), value)
			return
		case c == '\\' && i+1 < len(rest):
			r, size := l.escape(l.tok.start + i)
			unescaped = utf8.AppendRune(append(unescaped, rest[from:i]...), r)
			from = i + size
			i = from - 1
		case (c == '\n' || c == '\r') && len(quote) == 1:
			l.failAt(l.tok.start, `this string is not closed on its line: write a line break as \n, or use triple quotes`)
		}
	}
	l.failAt(l.tok.start, "this string is never closed")
}

// escape decodes the escape at an offset inside a string.
func (l *lexer) escape(offset int) (r rune, size int) {
	s := l.text[offset:]
	// source.open has replaced the other code point escapes. One that is here arose from that, and is not decoded again.
	if r, size = sparqlterm.Escape(s); size == 2 || size > 0 && delimits(r) {
		return r, size
	}
	if s[1] != 'u' && s[1] != 'U' {
		r, _ = utf8.DecodeRuneInString(s[1:])
		l.failAt(offset, `unknown escape \%s in a string: write a backslash as \\`, printable(string(r)))
	}
	l.failAt(offset, `invalid escape: \u takes 4 hexadecimal digits and \U takes 8, and they must name a character`+
		" (half of a surrogate pair is none)")
	return 0, 0
}
