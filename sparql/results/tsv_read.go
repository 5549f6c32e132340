package results

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/sluicedb/sluice/internal/formats/chars"
	"github.com/sluicedb/sluice/internal/formats/sparqlterm"
	"github.com/sluicedb/sluice/rdf"
)

type tsvDecoder struct {
	lines
}

func (d *tsvDecoder) start(h *head) error {
	line, err := d.first(h)
	if line = trimBreak(line); err != nil || h.answers || line == "" {
		return err
	}
	for field := range strings.SplitSeq(line, "\t") {
		if len(field) < 2 || field[0] != '?' && field[0] != '$' {
			return fmt.Errorf("expected a variable such as ?x, found %.40q", field)
		}
		if err := h.declare(field[1:]); err != nil {
			return err
		}
	}
	return nil
}

func (d *tsvDecoder) row(h *head) ([]rdf.Term, error) {
	line, err := d.next()
	if err != nil {
		return nil, err
	}
	if err := h.checkWidth(line, 1+strings.Count(line, "\t")); err != nil {
		return nil, err
	}
	line = trimBreak(line)
	row := make([]rdf.Term, len(h.vars))
	for i := range row {
		var field string
		var ok bool
		field, line, _ = strings.Cut(line, "\t")
		if row[i], ok = tsvTerm(field); !ok {
			return nil, fmt.Errorf("expected an RDF term for ?%s, found %.60q", h.vars[i], field)
		}
	}
	return row, nil
}

func tsvTerm(s string) (t rdf.Term, ok bool) {
	switch {
	case s == "":
		return rdf.Term{}, true
	case s[0] == '<':
		iri, ok := tsvIRI(s)
		return rdf.IRI(iri), ok
	case s[0] == '"' || s[0] == '\'':
		return tsvLiteral(s)
	case strings.HasPrefix(s, "_:"):
		return rdf.Blank(s[2:]), len(s) > 2
	case s == "true" || s == "false":
		return rdf.Typed(s, rdf.XSDBoolean), true
	}
	n, datatype := sparqlterm.Number(s)
	return rdf.Typed(s, datatype), n == len(s)
}

func tsvIRI(s string) (iri string, ok bool) {
	if s, ok = strings.CutPrefix(s, "<"); !ok {
		return "", false
	}
	iri, rest, ok := unescapeUntil(s, '>', sparqlterm.CodePoint)
	return iri, ok && rest == ""
}

func tsvLiteral(s string) (t rdf.Term, ok bool) {
	text, rest, ok := unescapeUntil(s[1:], s[0], sparqlterm.Escape)
	switch {
	case !ok || rest == "":
		return rdf.String(text), ok
	case rest[0] == '@':
		return rdf.LangString(text, rest[1:]), len(rest) > 1 && chars.LanguageEnd(rest, 1) == len(rest)
	case strings.HasPrefix(rest, "^^"):
		datatype, ok := tsvIRI(rest[2:])
		return rdf.Typed(text, datatype), ok
	}
	return rdf.Term{}, false
}

// unescapeUntil decodes s up to the first end that is not escaped, and returns what follows that.
func unescapeUntil(s string, end byte, escape func(string) (rune, int)) (text, rest string, ok bool) {
	var decoded []byte
	from := 0
	for i := 0; i < len(s); i++ {
		switch s[i] {
		case end:
			if decoded == nil {
				return s[:i], s[i+1:], true
			}
			return string(append(decoded, s[from:i]...)), s[i+1:], true
		case '\\':
			r, size := escape(s[i:])
			if size == 0 {
				return "", "", false
			}
			decoded = utf8.AppendRune(append(decoded, s[from:i]...), r)
			from = i + size
			i = from - 1
		}
	}
	return "", "", false
}
