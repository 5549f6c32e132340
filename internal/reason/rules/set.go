// Package rules turns rule sets into programs over IDs.
//
// A [Set] is what a user chose: RDFS, OWL 2 RL, and files of CONSTRUCT queries. A [Program] is a set compiled for the
// ontology that some facts hold. Most rules of the specifications have a variable as a predicate, and would read every
// fact. Each of those becomes one rule for each axiom that it applies to, with constants in the place of such variables.
//
// It evaluates nothing, and imports no package above the parser and the dictionary.
package rules

import (
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/rdf"
)

// The names of the built-in sets.
const (
	RDFS   = "rdfs"
	OWL2RL = "owl2rl"
)

// Source is a text of CONSTRUCT queries. Without a text, it names a built-in set.
type Source struct {
	Name, Text, Base string
	Prefixes         map[string]string // that the text may use without declaring them
}

// Set is some parsed sources. It is immutable, and safe for concurrent use.
type Set struct {
	templates []*template
	owl       bool       // whether it has OWL 2 RL
	universal []rdf.Term // the classes that everything is a member of
	users     []*userRule
}

// Parse returns the set of all rules of some sources. An error in a text names the source, the line and the column.
func Parse(sources ...Source) (*Set, error) {
	s := &Set{}
	for _, source := range sources {
		switch {
		case source.Text != "":
			parsed, err := parseUserRules(source)
			if err != nil {
				return nil, err
			}
			s.users = append(s.users, parsed...)
		case source.Name == RDFS:
			s.include(rdfsTemplates(), "rdfs:Resource")
		case source.Name == OWL2RL:
			s.include(owlTemplates(), "owl:Thing")
			s.owl = true
		default:
			return nil, fault.Invalid("%q has no rules, and is not one of the built-in sets %s and %s", source.Name, RDFS, OWL2RL)
		}
	}
	return s, nil
}

// include adds those rules of a built-in set that s does not have yet under any name.
func (s *Set) include(templates []*template, universal string) {
	earlier := s.templates
	for _, t := range templates {
		if !slices.ContainsFunc(earlier, func(other *template) bool { return other.text == t.text }) {
			s.templates = append(s.templates, t)
		}
	}
	if class := expand(universal); !slices.Contains(s.universal, class) {
		s.universal = append(s.universal, class)
	}
}
