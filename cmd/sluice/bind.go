package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/sluicedb/sluice/internal/formats/sparqlterm"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// termPreamble makes a Turtle statement of a term that follows it.
const termPreamble = "PREFIX xsd: <" + rdf.XSD + "> PREFIX rdf: <" + rdf.RDF + "> rdf:nil rdf:value "

// parseBinding reads NAME=TERM, where the term is spelled as in Turtle.
func parseBinding(binding, base string) (name string, value rdf.Term, _ error) {
	name, text, found := strings.Cut(binding, "=")
	if !found {
		return "", value, errors.New("expected NAME=TERM")
	}
	if name = strings.TrimPrefix(name, "?"); !sparqlterm.IsVarName(name) {
		return "", value, fmt.Errorf("%q is not the name of a variable", name)
	}
	const hint = `expected one term, such as <http://example.org/a>, "text", "text"@en or 42`
	reader := syntax.NewReader(strings.NewReader(termPreamble+text+" ."), syntax.Turtle, syntax.WithBase(base))
	defer reader.Close()
	statements := 0
	for quad, err := range reader.All() {
		if err != nil {
			return "", value, errors.New(hint) // the reader's place and words are about the whole statement
		}
		value = quad.Object
		statements++
	}
	if statements != 1 || strings.HasPrefix(strings.TrimSpace(text), "[") {
		return "", value, errors.New(hint)
	}
	return name, value, nil
}
