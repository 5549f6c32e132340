// Package textquery reads a ranked search as a query writes it: the pattern text:query, and the search string in it.
//
// It imports rdf and words, and reads no store.
package textquery

import (
	"strings"
	"unicode/utf8"
)

// Query is a search string or a part of one. It is a phrase if it has Words, and otherwise a combination.
type Query struct {
	// Words must follow each other in a text. Most phrases have one.
	Words []Word
	// A text matches a combination if it matches all of Must, none of Not, and, unless there is a Must, one of Should.
	Must, Should, Not []*Query
	// Boost multiplies the score.
	Boost float64
}

// Word is a folded word, in which * stands for any characters and ? for one. No word of a text has either.
type Word string

const wildcards = "*?"

// Prefix returns what all words that match w start with, and whether w matches only that.
func (w Word) Prefix() (prefix string, exact bool) {
	if i := strings.IndexAny(string(w), wildcards); i >= 0 {
		return string(w[:i]), false
	}
	return string(w), true
}

// Matches reports whether w stands for a word of a text. After a mismatch it lets the last * take one more character,
// and never needs to go back to an earlier one.
func (w Word) Matches(word string) bool {
	pattern := string(w)
	var afterStar, untaken string
	starred := false
	for word != "" {
		_, size := utf8.DecodeRuneInString(word)
		switch {
		case pattern == "*":
			return true
		case strings.HasPrefix(pattern, "*"):
			pattern = pattern[1:]
			afterStar, untaken, starred = pattern, word, true
		case strings.HasPrefix(pattern, "?"):
			pattern, word = pattern[1:], word[size:]
		case strings.HasPrefix(pattern, word[:size]):
			pattern, word = pattern[size:], word[size:]
		case starred:
			_, size = utf8.DecodeRuneInString(untaken)
			untaken = untaken[size:]
			pattern, word = afterStar, untaken
		default:
			return false
		}
	}
	return strings.Trim(pattern, "*") == ""
}

// EachPhrase calls visit with every phrase of q, and tells it whether the phrase is under a NOT. q may be nil.
func (q *Query) EachPhrase(visit func(phrase *Query, excluded bool)) { q.eachPhrase(visit, false) }

func (q *Query) eachPhrase(visit func(*Query, bool), excluded bool) {
	if q == nil {
		return
	}
	if q.Words != nil {
		visit(q, excluded)
	}
	for _, part := range q.Must {
		part.eachPhrase(visit, excluded)
	}
	for _, part := range q.Should {
		part.eachPhrase(visit, excluded)
	}
	for _, part := range q.Not {
		part.eachPhrase(visit, true)
	}
}

// Plain returns the search string for a text that has no syntax. It finds all of the text's words, or else any of them.
// With prefix, the last one need only start a word.
func Plain(text string, all, prefix bool) string {
	var b strings.Builder
	for field := range strings.FieldsSeq(text) {
		if b.Len() > 0 {
			b.WriteByte(' ')
		}
		if all {
			b.WriteByte('+')
		}
		b.WriteString(`"` + quoter.Replace(field) + `"`)
	}
	switch {
	case b.Len() == 0:
		return `""`
	case prefix:
		b.WriteByte('*')
	}
	return b.String()
}

var quoter = strings.NewReplacer(`\`, `\\`, `"`, `\"`)
