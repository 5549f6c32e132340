package rules

import (
	"slices"
	"strings"

	"github.com/sluicedb/sluice/rdf"
)

var namespaces = map[string]string{
	"rdf":  rdf.RDF,
	"rdfs": "http://www.w3.org/2000/01/rdf-schema#",
	"owl":  "http://www.w3.org/2002/07/owl#",
	"xsd":  rdf.XSD,
}

// expand returns the term that a word of a built-in rule spells: a variable, a prefixed name, or "a".
func expand(word string) rdf.Term {
	if name, ok := strings.CutPrefix(word, "?"); ok {
		return rdf.Var(name)
	}
	if word == "a" {
		return rdf.IRI(rdf.RDFType)
	}
	prefix, local, _ := strings.Cut(word, ":")
	return rdf.IRI(namespaces[prefix] + local)
}

// clause is a plain rule over terms.
type clause struct {
	head, body []rdf.Triple
	different  [][2]rdf.Term
}

// template is a rule of a specification. It gives one compiled rule for each match of its axioms.
type template struct {
	name, text string
	axioms     []rdf.Triple
	clause
	// cardinality, unless it is "", is the integer that the variable ?n must be.
	cardinality string
	// unequal has two variables, or none. They must be literals with different values.
	unequal []rdf.Term
	// list, if set, makes the rules for one way through the list ?list.
	list func(*compiler, *listAxiom)
}

// parseTemplates reads a table of built-in rules, each of which is a name and a text of this form:
//
//	axioms | body => head
//
// The three parts are lists with commas between their items, and the first may be left out with its bar. An item is a
// triple pattern, or one of these conditions: "?x != ?y" on terms, "?x <> ?y" on the values of literals, and "?n = 1".
// The head of a constraint is "false", and that of a rule over a list is the name of one of listRules.
func parseTemplates(table [][2]string) []*template {
	templates := make([]*template, len(table))
	for i, row := range table {
		t := &template{name: row[0], text: row[1]}
		premises, head, _ := strings.Cut(t.text, "=>")
		if axioms, body, found := strings.Cut(premises, "|"); found {
			t.axioms, premises = t.items(axioms), body
		}
		t.body, t.head = t.items(premises), t.items(head)
		templates[i] = t
	}
	return templates
}

// items returns the triple patterns of a part, and notes its other items in t.
func (t *template) items(part string) (patterns []rdf.Triple) {
	for item := range strings.SplitSeq(part, ",") {
		switch words := strings.Fields(item); {
		case len(words) == 0:
		case len(words) == 1:
			t.list = listRules[words[0]]
		case words[1] == "!=":
			t.different = append(t.different, [2]rdf.Term{expand(words[0]), expand(words[2])})
		case words[1] == "<>":
			t.unequal = []rdf.Term{expand(words[0]), expand(words[2])}
		case words[1] == "=":
			t.cardinality = words[2]
		default:
			patterns = append(patterns, rdf.NewTriple(expand(words[0]), expand(words[1]), expand(words[2])))
		}
	}
	return patterns
}

// numbering gives the variables of one rule their numbers. Its first name is unused.
type numbering []string

func (n *numbering) of(name string) int {
	if i := slices.Index(*n, name); i > 0 {
		return i
	}
	return n.add(name)
}

func (n *numbering) add(name string) int {
	if len(*n) == 0 {
		*n = append(make(numbering, 0, 8), "")
	}
	*n = append(*n, name)
	return len(*n) - 1
}

func (n numbering) highest() int { return max(len(n)-1, 0) }
