package sparql

import (
	"slices"
	"strings"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/notes"
)

func init() {
	notes.ParseSeries = func(text, base string, prefixes map[string]string, n *notes.Notes) ([]notes.Part, error) {
		opts := []Option{WithBase(base), WithPrefixes(prefixes), func(s *settings) { s.notes = n }}
		parts, err := parse(text, opts, (*parser).series)
		if err != nil {
			return nil, err
		}
		return *parts, nil
	}
}

// series reads CONSTRUCT queries up to the end of the text. A ";" may follow each.
func (p *parser) series() *[]notes.Part {
	var parts []notes.Part
	line, counted := 1, 0
	for p.prologue(); p.tok.kind != tokEnd; p.prologue() {
		start := p.lexer
		p.expect("CONSTRUCT")
		q := &algebra.Query{Base: p.base}
		p.steps, p.labels = 0, nil
		p.construct(q)
		end := p.tok.start
		p.accept(";")

		passed := p.text[counted:start.tok.start]
		line += strings.Count(passed, "\n") + strings.Count(passed, "\r") - strings.Count(passed, "\r\n")
		counted = start.tok.start
		parts = append(parts, notes.Part{
			Query:   q,
			Line:    line,
			Comment: lastComment(passed),
			Find:    func(tokens ...string) (int, int) { return find(start, end, tokens) },
		})
	}
	return &parts
}

// lastComment returns the comment that is the last whole line of text, unless the line before is a comment too.
func lastComment(text string) string {
	lines := strings.Split("\n\n"+text, "\n")
	comment, found := strings.CutPrefix(strings.TrimSpace(lines[len(lines)-2]), "#")
	if !found || strings.HasPrefix(strings.TrimSpace(lines[len(lines)-3]), "#") {
		return ""
	}
	return printable(strings.Trim(comment, "# \t"))
}

// find returns the place of the first of some tokens between a lexer's position and an offset, or else that position.
func find(l lexer, end int, tokens []string) (line, column int) {
	at := l.tok.start
	for ; l.tok.start < end; l.next() {
		name := l.tok.symbol
		switch l.tok.kind {
		case tokVar:
			name = "?" + l.tok.value
		case tokBlank:
			name = "_:"
		}
		if slices.Contains(tokens, name) {
			at = l.tok.start
			break
		}
	}
	e := l.errorAt(at, "")
	return e.Line, e.Column
}
