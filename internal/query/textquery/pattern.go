package textquery

import (
	"slices"
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/rdf"
)

// Predicate is text:query, by which a triple pattern is a search. The name and the arguments are Apache Jena's.
const Predicate = "http://jena.apache.org/text#query"

// The outputs of a search, in the order of its subject's list.
const (
	Subject = iota
	Score
	Literal
	Graph
	Property

	Outputs // how many there are
)

// Pattern is one search of a basic graph pattern.
type Pattern struct {
	Outputs   []rdf.Term // at least the subject
	Arguments []rdf.Term
}

// Is reports whether a triple pattern is a search.
func Is(t rdf.Triple) bool {
	return t.Predicate.Kind() == rdf.KindIRI && t.Predicate.Value() == Predicate
}

// In reports whether some triple patterns have a search.
func In(triples []rdf.Triple) bool { return slices.ContainsFunc(triples, Is) }

// Split takes the searches out of a basic graph pattern, with the triples that the parser has made of their lists.
func Split(triples []rdf.Triple) (searches []Pattern, rest []rdf.Triple, err error) {
	l := newLists(triples)
	for _, t := range triples {
		if !Is(t) {
			continue
		}
		search := Pattern{l.members(t.Subject), l.members(t.Object)}
		if n := len(search.Outputs); n == 0 || n > Outputs {
			return nil, nil, fault.Invalid("text:query gives from one to five values, (?subject ?score ?literal ?graph ?property), and its list has %d", n)
		}
		if slices.ContainsFunc(search.Outputs, l.isCell) || slices.ContainsFunc(search.Arguments, l.isCell) {
			return nil, nil, fault.Invalid("the lists of text:query cannot hold other lists")
		}
		searches = append(searches, search)
	}
	for i, t := range triples {
		if !Is(t) && !l.taken[i] {
			rest = append(rest, t)
		}
	}
	return searches, rest, nil
}

// lists finds the collections of a basic graph pattern. Their cells are hidden variables, or named ones where a tool has
// spelled the triples out.
type lists struct {
	triples       []rdf.Triple
	firsts, rests map[string]int // the triples of each cell, by the name of its variable
	taken         []bool
}

func newLists(triples []rdf.Triple) *lists {
	l := &lists{triples, map[string]int{}, map[string]int{}, make([]bool, len(triples))}
	for i, t := range triples {
		if t.Subject.Kind() != rdf.KindVariable {
			continue
		}
		switch t.Predicate {
		case rdf.IRI(rdf.RDFFirst):
			l.firsts[t.Subject.Value()] = i
		case rdf.IRI(rdf.RDFRest):
			l.rests[t.Subject.Value()] = i
		}
	}
	return l
}

func (l *lists) isCell(t rdf.Term) bool {
	_, hasFirst := l.firsts[t.Value()]
	return hasFirst && t.Kind() == rdf.KindVariable && algebra.Hidden(t.Value())
}

// members returns the members of a list, and takes its triples. Anything else is the one member of its own list.
func (l *lists) members(head rdf.Term) (members []rdf.Term) {
	var used []int
	for cell := head; cell != rdf.IRI(rdf.RDFNil); {
		first, hasFirst := l.firsts[cell.Value()]
		rest, hasRest := l.rests[cell.Value()]
		isCycle := len(members) == len(l.firsts)
		if cell.Kind() != rdf.KindVariable || !hasFirst || !hasRest || isCycle {
			return []rdf.Term{head}
		}
		members, used = append(members, l.triples[first].Object), append(used, first, rest)
		cell = l.triples[rest].Object
	}
	for _, i := range used {
		l.taken[i] = true
	}
	return members
}

// Triples returns p as the parser would.
func (p Pattern) Triples() (triples []rdf.Triple) {
	list := func(members []rdf.Term) rdf.Term {
		rest := rdf.IRI(rdf.RDFNil)
		for _, member := range slices.Backward(members) {
			cell := rdf.Var(".cell" + strconv.Itoa(len(triples)))
			triples = append(triples, rdf.NewTriple(cell, rdf.IRI(rdf.RDFFirst), member), rdf.NewTriple(cell, rdf.IRI(rdf.RDFRest), rest))
			rest = cell
		}
		return rest
	}
	search := rdf.NewTriple(list(p.Outputs), rdf.IRI(Predicate), list(p.Arguments))
	return append(triples, search)
}
