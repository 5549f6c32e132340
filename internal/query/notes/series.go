package notes

// ParseSeries parses a text of several queries, one after the other, and returns each as a *algebra.Query. A prologue
// holds for all later queries too. Package sparql sets it.
var ParseSeries func(text, base string, prefixes map[string]string, n *Notes) ([]Part, error)

// Part is one query of a series.
type Part struct {
	Query any
	Line  int // of its first keyword after the prologue
	// Comment is the comment on the line before that, without its "#", unless it continues another.
	Comment string
	// Find returns the place of the query's first token that is one of some keywords in upper case, punctuation marks, or
	// variables with their "?". "_:" stands for any blank node's label. If there is none, it returns the query's start.
	Find func(tokens ...string) (line, column int)
}
