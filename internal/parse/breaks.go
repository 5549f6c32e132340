package parse

import (
	"strings"

	"github.com/sluicedb/sluice/internal/chars"
)

// lineBreak is how a document ends its own lines, as opposed to those inside its strings.
type lineBreak uint8

const (
	unknownBreak lineBreak = iota
	plainBreak
	windowsBreak
)

// breakSearch is how far past a string in a document's first line its first line break is looked for.
const breakSearch = 4 << 10

// noteBreak looks for the document's first line break in text[from:to], which is outside any string.
func (l *lexer) noteBreak(from, to int) {
	switch i := strings.IndexByte(l.text[from:to], '\n'); {
	case i < 0:
		l.afterCR = to > from && l.text[to-1] == '\r' || to == from && l.afterCR
	case i == 0 && l.afterCR, i > 0 && l.text[from+i-1] == '\r':
		l.breaks = windowsBreak
	default:
		l.breaks = plainBreak
	}
}

// longString reads a string in triple quotes. In a document whose own lines end in CRLF, an editor has put those
// into the string too, so they count as LF. Elsewhere a CRLF is part of the value, as an escaped one always is.
func (l *lexer) longString(i int, triple string, plain *chars.Set) (value string, end int, err error) {
	value, end, err = l.quoted(i, triple, plain)
	if err != nil || l.breaks == plainBreak || !strings.Contains(l.text[i:end], "\r\n") {
		return value, end, err
	}
	if l.breaks == unknownBreak {
		ahead := l.text[end:min(end+breakSearch, len(l.text))]
		next := strings.IndexByte(ahead, '\n')
		if next < 0 && len(ahead) < breakSearch && !IsEnd(l.ended) {
			return "", len(l.text), nil // which makes the lexer read on and try again
		}
		if next < 1 || ahead[next-1] != '\r' {
			return value, end, nil
		}
	}
	clean := scanner{text: strings.ReplaceAll(l.text[i:end], "\r\n", "\n")}
	value, _, err = clean.quoted(0, triple, plain)
	return value, end, err
}
