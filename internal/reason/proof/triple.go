package proof

import (
	"errors"
	"regexp"
	"strings"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

// labelled matches a blank node's label, or else a string or an IRI, inside which there is none.
var labelled = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|<[^<>\s]*>|(?:^|\s)_:[^\s)]*[^\s).]`)

// ParseTriple reads one triple as a proof shows it, which is as Turtle spells it. A label names that blank node of the data.
func ParseTriple(text, base string, prefixes map[string]string) (rdf.Triple, error) {
	const hint = `expected one triple, such as: ex:a a <http://example.org/Class>, or: ex:a ex:p "text"`
	text = labelled.ReplaceAllStringFunc(text, func(token string) string {
		if label := strings.TrimSpace(token); label[0] == '_' {
			return " <" + label + ">"
		}
		return token
	})
	q, err := sparql.ParseQuery("ASK {"+text+"\n}", sparql.WithBase(base), sparql.WithPrefixes(prefixes))
	if e, ok := errors.AsType[*sparql.Error](err); ok && e.Expected == "" {
		return rdf.Triple{}, fault.Invalid("the triple: %s", e.Message)
	} else if err != nil {
		return rdf.Triple{}, fault.Invalid(hint)
	}
	pattern, ok := q.Op.(*algebra.BGP)
	if !ok || len(pattern.Patterns) != 1 {
		return rdf.Triple{}, fault.Invalid(hint)
	}
	t := pattern.Patterns[0]
	if nested.Has(rdf.TripleTerm(t.Subject, t.Predicate, t.Object), rdf.KindVariable) {
		return rdf.Triple{}, fault.Invalid("a proof is of one triple, which cannot have variables")
	}
	return t, nil
}
