package main

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"strings"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/formats/prefixes"
	"github.com/sluicedb/sluice/internal/formats/sparqlterm"
	"github.com/sluicedb/sluice/internal/query/advice"
	"github.com/sluicedb/sluice/internal/query/notes"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// checkBindings finds the faults of --bind that do not depend on which prefixes the data has.
func (r *request) checkBindings() error {
	for _, binding := range r.bindings {
		if _, _, err := parseBinding(binding, r.baseOfText, anyPrefix{}); err != nil {
			return usage("--bind %s: %w", binding, err)
		}
	}
	return nil
}

// optionsFor returns the options with those of --rules and --bind, which may use the prefixes of a dataset. The terms of
// --bind may use those of the text too.
func (r *request) optionsFor(dataset sluice.Dataset) ([]sluice.QueryOption, error) {
	options, err := r.rules.optionsFor(dataset)
	if options = append(options, r.options...); err != nil || len(r.bindings) == 0 {
		return options, err
	}
	known, err := dataset.Prefixes()
	if err != nil {
		return nil, err
	}
	details := &notes.Notes{Detailed: true}
	if _, err := r.parse(details); err != nil {
		return nil, err
	}
	maps.Copy(known, details.Declared)
	for _, binding := range r.bindings {
		name, value, err := parseBinding(binding, r.baseOfText, knownPrefixes(known))
		if err != nil {
			return nil, usage("--bind %s: %w", binding, err)
		}
		options = append(options, sluice.Bind(name, value))
	}
	return options, nil
}

type knownPrefixes map[string]string

func (k knownPrefixes) Namespace(prefix string) (namespace string, ok bool) {
	namespace, ok = k[prefix]
	return namespace, ok
}

// anyPrefix stands in for the prefixes of data that has not been read yet.
type anyPrefix struct{}

func (anyPrefix) Namespace(prefix string) (namespace string, ok bool) {
	if namespace, ok = prefixes.Standard[prefix]; !ok {
		namespace = fmt.Sprintf("urn:%x:", prefix)
	}
	return namespace, true
}

// prefixLike matches every prefix in a term, and some text in strings and IRIs that is none.
var prefixLike = regexp.MustCompile(`(\pL[\pL\pN_.-]*)?:`)

// parseBinding reads NAME=TERM, where the term is spelled as in Turtle.
func parseBinding(binding, base string, known notes.Lender) (name string, value rdf.Term, _ error) {
	name, text, found := strings.Cut(binding, "=")
	if !found {
		return "", value, errors.New("expected NAME=TERM")
	}
	if name = advice.VarName(name); !sparqlterm.IsVarName(name) {
		return "", value, fmt.Errorf("%q is not the name of a variable", name)
	}
	var document strings.Builder
	for _, match := range prefixLike.FindAllStringSubmatch(text, -1) {
		if namespace, ok := known.Namespace(match[1]); ok && prefixes.Check(match[1], namespace) == nil {
			fmt.Fprintf(&document, "PREFIX %s: <%s> ", match[1], namespace)
		}
	}
	fmt.Fprintf(&document, "<%s> <%[1]s> %s .", rdf.RDFType, text)

	const hint = `expected one term, such as <http://example.org/a>, ex:a with a prefix that the query or the store has, ` +
		`"text", "text"@en, 42 or <<( ex:a ex:b 42 )>>`
	reader := syntax.NewReader(strings.NewReader(document.String()), syntax.Turtle, syntax.WithBase(base))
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
