package fixpoint

import (
	"strings"

	"github.com/sluicedb/sluice/rdf"
)

// maxSteps bounds the facts that the built-in rules may look at.
const maxSteps = 5_000_000

// node is a term by its place in the graph's list, from 1. In a pattern, a variable has a negative number.
type node int

type triple [3]node

// graph holds the facts so far.
type graph struct {
	rules         Rules
	terms         []rdf.Term
	nodes         map[rdf.Term]node
	facts         []triple
	has           map[triple]bool
	byPredicate   map[node][]triple
	parsed        map[string][]triple
	steps         int
	contradictory bool
}

func newGraph(rules Rules) *graph {
	return &graph{
		rules: rules, terms: []rdf.Term{{}}, nodes: map[rdf.Term]node{},
		has: map[triple]bool{}, byPredicate: map[node][]triple{}, parsed: map[string][]triple{},
	}
}

func (g *graph) node(t rdf.Term) node {
	if g.nodes[t] == 0 {
		g.nodes[t] = node(len(g.terms))
		g.terms = append(g.terms, t)
	}
	return g.nodes[t]
}

func (g *graph) encode(t rdf.Triple) triple {
	return triple{g.node(t.Subject), g.node(t.Predicate), g.node(t.Object)}
}

func (g *graph) is(n node, kind rdf.Kind) bool { return g.terms[n].Kind() == kind }

// add adds a triple, if RDF allows it.
func (g *graph) add(t triple) {
	if !g.has[t] && (g.is(t[0], rdf.KindIRI) || g.is(t[0], rdf.KindBlank)) && g.is(t[1], rdf.KindIRI) {
		g.has[t] = true
		g.facts = append(g.facts, t)
		g.byPredicate[t[1]] = append(g.byPredicate[t[1]], t)
	}
}

func (g *graph) quads() []rdf.Quad {
	quads := make([]rdf.Quad, len(g.facts))
	for i, t := range g.facts {
		quads[i] = rdf.Quad{Subject: g.terms[t[0]], Predicate: g.terms[t[1]], Object: g.terms[t[2]]}
	}
	return quads
}

// word returns the node of a prefixed name, or of a variable such as ?c1.
func (g *graph) word(w string) node {
	if w[0] == '?' {
		return -g.node(rdf.Var(w))
	}
	prefix, local, _ := strings.Cut(w, ":")
	namespace := map[string]string{
		"rdf": rdf.RDF, "xsd": rdf.XSD, "rdfs": "http://www.w3.org/2000/01/rdf-schema#", "owl": "http://www.w3.org/2002/07/owl#",
	}[prefix]
	return g.node(rdf.IRI(namespace + local))
}

// patterns reads words, three to a pattern.
func (g *graph) patterns(text string) []triple {
	if _, known := g.parsed[text]; !known {
		words := strings.Fields(strings.ReplaceAll(text, " . ", " "))
		for ; len(words) > 0; words = words[3:] {
			g.parsed[text] = append(g.parsed[text], triple{g.word(words[0]), g.word(words[1]), g.word(words[2])})
		}
	}
	return g.parsed[text]
}

// solution has the values of variables.
type solution map[node]node

// of returns the value of a variable, which is 0 if it has none, or a term itself.
func (s solution) of(n node) node {
	if n < 0 {
		return s[n]
	}
	return n
}

// solve calls use with each extension of s under which all patterns are facts.
func (g *graph) solve(patterns []triple, s solution, use func()) {
	if len(patterns) == 0 {
		use()
		return
	}
	pattern := patterns[0]
	known := triple{s.of(pattern[0]), s.of(pattern[1]), s.of(pattern[2])}
	for _, fact := range g.candidates(known[1]) {
		if g.steps++; g.steps > maxSteps {
			return
		}
		if known[0] != 0 && known[0] != fact[0] || known[2] != 0 && known[2] != fact[2] {
			continue
		}
		for i, n := range pattern {
			if known[i] == 0 {
				s[n] = fact[i]
			}
		}
		if (triple{s.of(pattern[0]), s.of(pattern[1]), s.of(pattern[2])}) == fact { // a variable may occur twice
			g.solve(patterns[1:], s, use)
		}
		for i, n := range pattern {
			if known[i] == 0 {
				delete(s, n)
			}
		}
	}
}

// candidates returns the facts with a predicate, or all for 0. A blank node has those of its named inverses, backwards.
func (g *graph) candidates(predicate node) (found []triple) {
	if predicate == 0 {
		return g.facts
	}
	if g.is(predicate, rdf.KindIRI) {
		return g.byPredicate[predicate]
	}
	for _, named := range g.inversesOf(predicate) {
		for _, t := range g.byPredicate[named] {
			found = append(found, triple{t[2], predicate, t[0]})
		}
	}
	return found
}

func (g *graph) inversesOf(blank node) (named []node) {
	if !g.rules.OWL2RL || !g.is(blank, rdf.KindBlank) {
		return nil
	}
	for _, t := range g.byPredicate[g.word("owl:inverseOf")] {
		if t[0] == blank && g.is(t[2], rdf.KindIRI) {
			named = append(named, t[2])
		}
		if t[2] == blank && g.is(t[0], rdf.KindIRI) {
			named = append(named, t[0])
		}
	}
	return named
}
