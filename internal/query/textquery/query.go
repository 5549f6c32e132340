// Package textquery reads a ranked search as a query writes it: the pattern text:query, and the search string in it.
//
// It imports algebra, rdf, iri and words, and reads no store.
package textquery

import (
	"strings"

	"github.com/sluicedb/sluice/internal/values/words"
)

// Query is a search string or a part of one. It is a phrase if it has Words, and otherwise a combination.
type Query struct {
	// Words must follow each other in a text. Most phrases have one.
	Words []words.Pattern
	// A text matches a combination if it matches all of Must, none of Not, and, unless there is a Must, one of Should.
	Must, Should, Not []*Query
	// Boost multiplies the score.
	Boost float64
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
	for field := range strings.FieldsSeq(strings.ToValidUTF8(text, " ")) {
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
