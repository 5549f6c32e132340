// Package proof explains derived facts and contradictions. Nothing is recorded while facts are derived, so it searches
// backward from a fact, through the rules and the other facts, until it reaches given ones.
//
// It works on terms, and reads facts only through a [Graph]. It imports rules and the parser, and nothing that stores or runs queries.
package proof

import (
	"regexp"
	"strings"

	"github.com/sluicedb/sluice/internal/formats/prefixes"
	"github.com/sluicedb/sluice/rdf"
)

// Proof is documented where the root package exports it, which has the same fields.
type Proof struct {
	Triple     rdf.Triple
	Rule       string
	Premises   []*Proof
	Conditions []string
}

// Text returns p as a tree, with each premise under its conclusion. A derived fact is explained only the first time.
func (p *Proof) Text(names *prefixes.Shortener) string {
	w := &writer{names: names, shown: map[*Proof]bool{}}
	w.write(p, "", "")
	return w.String()
}

type writer struct {
	strings.Builder
	names *prefixes.Shortener
	shown map[*Proof]bool
}

// write starts the first line of p with one text, and the others with another.
func (w *writer) write(p *Proof, first, others string) {
	w.WriteString(first)
	if t := p.Triple; t.Subject.IsZero() {
		w.WriteString("a contradiction")
	} else if t.Predicate == rdf.IRI(rdf.RDFType) {
		w.WriteString(w.names.Term(t.Subject) + " a " + w.names.Term(t.Object))
	} else {
		w.WriteString(w.names.Term(t.Subject) + " " + w.names.Term(t.Predicate) + " " + w.names.Term(t.Object))
	}
	switch {
	case p.Rule == "":
		w.WriteString("    asserted\n")
		return
	case w.shown[p]:
		w.WriteString("    shown above\n")
		return
	}
	w.shown[p] = true
	w.WriteString("    by " + p.Rule + "\n")
	left := len(p.Premises) + len(p.Conditions)
	branch := func() (first, rest string) {
		if left--; left == 0 {
			return others + "└ ", others + "  "
		}
		return others + "├ ", others + "│ "
	}
	for _, premise := range p.Premises {
		first, rest := branch()
		w.write(premise, first, rest)
	}
	for _, condition := range p.Conditions {
		first, _ := branch()
		w.WriteString(first + token.ReplaceAllStringFunc(condition, w.shorten) + "\n")
	}
}

// token matches a string, an IRI or a variable in printed SPARQL.
var token = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|<[^<>\s"]+>|\?[\pL\pN_]+`)

func (w *writer) shorten(token string) string {
	if token[0] != '<' {
		return token
	}
	if prefix, local, ok := w.names.Split(token[1 : len(token)-1]); ok {
		return prefix + ":" + local
	}
	return token
}
