package sparql

import (
	"strings"
	"unicode/utf8"

	"github.com/sluicedb/sluice/internal/formats/chars"
	"github.com/sluicedb/sluice/internal/formats/sparqlterm"
)

type tokenKind uint8

const (
	tokEnd      tokenKind = iota
	tokSymbol             // a keyword or punctuation, in symbol
	tokIRI                // value is what stands between the angle brackets
	tokPrefixed           // extra is the prefix, and value the local name with its escapes
	tokBlank              // value is the label
	tokVar                // value is the name
	tokString             // value is the text, without escapes
	tokLangTag            // value is the tag
	tokNumber             // value is the spelling, and extra the datatype
	tokUnknown            // a word or a character that the grammar does not have
)

type token struct {
	kind         tokenKind
	start, end   int
	symbol       string // a keyword in upper case, or punctuation; empty for the other kinds
	value, extra string
}

// lexer reads one token at a time, always the longest that matches.
type lexer struct {
	source
	tok token
	// wordsEnd is the end of the last run of name characters that had no colon after it.
	// Without it, true-true-true-… would be searched for a colon once for each word.
	wordsEnd int
}

// next moves to the next token.
func (l *lexer) next() {
	start := skipSpace(l.text, l.tok.end)
	l.tok = token{start: start, end: start}
	rest := l.text[start:]
	if rest == "" {
		return
	}
	switch c := rest[0]; c {
	case '{', '}', '(', ')', '[', ']', ',', ';', '*', '/', '=':
		l.symbol(1)
	case '?', '$':
		if n := sparqlterm.VarName(rest[1:]); n > 0 {
			l.emit(tokVar, 1+n, rest[1:1+n])
		} else {
			l.symbol(1)
		}
	case '<':
		if n := chars.IRI.SkipText(rest, 1); n < len(rest) && rest[n] == '>' {
			l.emit(tokIRI, n+1, rest[1:n])
		} else {
			l.operator(rest, '=')
		}
	case '>', '!':
		l.operator(rest, '=')
	case '|', '&', '^':
		l.operator(rest, c)
	case '"', '\'':
		l.quoted(rest)
	case '@':
		n := chars.LanguageEnd(rest[1:], 0)
		if n == 0 {
			l.failAt(start, `a language tag must follow "@"`)
		}
		l.emit(tokLangTag, 1+n, rest[1:1+n])
	case '+', '-', '.', '0', '1', '2', '3', '4', '5', '6', '7', '8', '9':
		if n, datatype := sparqlterm.Number(rest); n > 0 {
			l.emit(tokNumber, n, rest[:n])
			l.tok.extra = datatype
		} else {
			l.symbol(1)
		}
	case '_':
		l.blank(rest)
	default:
		l.name(rest)
	}
}

func skipSpace(text string, i int) int {
	for i < len(text) {
		switch text[i] {
		case ' ', '\t', '\n', '\r':
			i++
		case '#':
			for i < len(text) && text[i] != '\n' && text[i] != '\r' {
				i++
			}
		default:
			return i
		}
	}
	return i
}

func (l *lexer) emit(kind tokenKind, size int, value string) {
	l.tok.kind, l.tok.end, l.tok.value = kind, l.tok.start+size, value
}

func (l *lexer) symbol(size int) {
	l.tok.kind, l.tok.end = tokSymbol, l.tok.start+size
	l.tok.symbol = l.text[l.tok.start:l.tok.end]
}

// operator reads one character, or two if the next is second.
func (l *lexer) operator(rest string, second byte) {
	if len(rest) > 1 && rest[1] == second {
		l.symbol(2)
	} else {
		l.symbol(1)
	}
}

func (l *lexer) blank(rest string) {
	if !strings.HasPrefix(rest, "_:") {
		l.emit(tokUnknown, sparqlterm.VarName(rest), "")
		return
	}
	n := chars.LabelEnd(rest[2:], 0)
	if n == 0 {
		l.failAt(l.tok.start, `a blank node's label must follow "_:"`)
	}
	l.emit(tokBlank, 2+n, rest[2:2+n])
}

// name reads a prefixed name or a keyword.
func (l *lexer) name(rest string) {
	if l.tok.start >= l.wordsEnd {
		n := chars.PrefixEnd(rest, 0)
		if n < len(rest) && rest[n] == ':' {
			end := n + 1 + sparqlterm.Local(rest[n+1:])
			l.emit(tokPrefixed, end, rest[n+1:end])
			l.tok.extra = rest[:n]
			return
		}
		l.wordsEnd = l.tok.start + n
	}
	word := rest[:sparqlterm.VarName(rest)]
	found := keyword(word)
	if found == "" { // the grammar needs no space in LIMIT10
		found = keyword(strings.TrimRight(word, "0123456789"))
	}
	if found == "" {
		_, size := utf8.DecodeRuneInString(rest)
		l.emit(tokUnknown, max(len(word), size), "")
		return
	}
	l.emit(tokSymbol, len(found), "")
	l.tok.symbol = found
}
