package parse

import (
	"strings"

	"github.com/sluicedb/sluice/internal/formats/chars"
)

// breakSearch is how far past a string in a document's first line its first line break is looked for.
const breakSearch = 4 << 10

// firstBreak returns the first line break of text, or "" if there is none or it may be only half of one.
func firstBreak(text string, whole bool) string {
	switch i := strings.IndexAny(text, "\r\n"); {
	case i < 0 || text[i:] == "\r" && !whole:
		return ""
	case text[i] == '\n':
		return "\n"
	case strings.HasPrefix(text[i:], "\r\n"):
		return "\r\n"
	}
	return "\r"
}

// noteBreak looks for the document's first line break in the space between two tokens.
func (l *lexer) noteBreak(from, to int) {
	space := l.text[from:to]
	if l.afterCR {
		space = "\r" + space
	}
	l.ownBreak, l.afterCR = firstBreak(space, to < len(l.text)), strings.HasSuffix(space, "\r")
}

// longString reads a string in triple quotes. In a document whose own lines end in CRLF or CR, an editor has put
// those into the string too, so they count as LF. Any other CR is part of the value, as an escaped one always is.
func (l *lexer) longString(i int, triple string, plain *chars.Set) (value string, end int, err error) {
	value, end, err = l.quoted(i, triple, plain)
	own := l.ownBreak
	if err != nil || own == "\n" || strings.IndexByte(l.text[i:end], '\r') < 0 {
		return value, end, err
	}
	if own == "" {
		ahead := l.text[end:min(end+breakSearch, len(l.text))]
		whole := len(ahead) == breakSearch || IsEnd(l.ended)
		if own = firstBreak(ahead, whole); own == "" && !whole {
			return "", len(l.text), nil // which makes the lexer read on and try again
		}
	}
	if own == "" || own == "\n" {
		return value, end, nil
	}
	clean := scanner{text: strings.ReplaceAll(l.text[i:end], own, "\n")}
	value, _, err = clean.quoted(0, triple, plain)
	return value, end, err
}
