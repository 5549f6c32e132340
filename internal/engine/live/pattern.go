package live

import (
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/engine/delta"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/rdf"
)

// family is the quads among which a pattern matches.
type family uint8

const (
	inDefault family = iota
	inNamed
	derivedInDefault // the closure, where it is read as a part of the default graph
	derivedInNamed   // and where it is read in the place of named graphs

	families
)

// pattern describes quads whose change may change an answer. It may describe too many, but never too few.
type pattern struct {
	family family
	terms  [4]rdf.Term // the zero Term is any
}

// encode returns the IDs of a pattern, or else a term of it that the dictionary lacks, so that it matches nothing yet.
func (p *pattern) encode(dict *dictionary.Dictionary) (ids blocks.Row, lacking rdf.Term, err error) {
	for position, t := range p.terms {
		if t.IsZero() {
			continue
		}
		if ids[position], err = dict.Lookup(t); err != nil || ids[position] == dictionary.Unbound {
			return ids, t, err
		}
	}
	return ids, rdf.Term{}, nil
}

// given returns the value of a variable that has one, and any other term as it is.
func (q *Query) given(t rdf.Term) rdf.Term {
	if t.Kind() == rdf.KindVariable {
		if value, ok := q.Params[t.Value()]; ok {
			return value
		}
	}
	return t
}

// constant returns the term that a position must have, or the zero Term. A triple term counts as any term, since
// looking one up takes a state of the store.
func (q *Query) constant(t rdf.Term) rdf.Term {
	t = q.given(t)
	if t.Kind() == rdf.KindVariable || t.Kind() == rdf.KindTriple {
		return rdf.Term{}
	}
	return nested.Fold(t)
}

// mostGraphs is for how many graphs of FROM or FROM NAMED a triple pattern has a pattern each. For more, it has one for all.
const mostGraphs = 16

// patternsOf returns the patterns of a triple pattern in a graph, which is the zero Term for the default graph of the query.
// No asserted quad matches two of them.
func (q *Query) patternsOf(t rdf.Triple, graph rdf.Term) []pattern {
	patterns := q.assertedPatternsOf(t, graph)
	if q.AssertedOnly {
		return patterns
	}
	for _, p := range patterns {
		p.family += derivedInDefault
		patterns = append(patterns, p)
	}
	return patterns
}

func (q *Query) assertedPatternsOf(t rdf.Triple, graph rdf.Term) []pattern {
	in := func(f family, graph rdf.Term) pattern {
		return pattern{f, [4]rdf.Term{q.constant(t.Subject), q.constant(t.Predicate), q.constant(t.Object), graph}}
	}
	var chosen []string
	switch name := q.constant(graph); {
	case !name.IsZero(), !graph.IsZero() && q.Graphs == nil:
		return []pattern{in(inNamed, name)}
	case !graph.IsZero():
		chosen = q.Graphs.Named
	case q.Graphs != nil:
		chosen = q.Graphs.Default
	case q.UnionDefault:
		return []pattern{in(inDefault, name), in(inNamed, name)}
	default:
		return []pattern{in(inDefault, name)}
	}
	if len(chosen) > mostGraphs {
		return []pattern{in(inNamed, rdf.Term{})}
	}
	var patterns []pattern
	for _, iri := range slices.Compact(slices.Sorted(slices.Values(chosen))) {
		patterns = append(patterns, in(inNamed, rdf.IRI(iri)))
	}
	return patterns
}

// reading is a pattern that one part of a query reads.
type reading struct {
	pattern
	part int
}

// matcher finds the parts of one query that read a quad.
type matcher struct {
	parts   [families]delta.Index[int]
	waiting []reading // those with a term that the store lacked
	terms   int64     // how many the store had then
}

func newMatcher(readings []reading) *matcher {
	return &matcher{waiting: slices.Clone(readings), terms: -1}
}

// learn makes m match all quads of a dictionary's terms.
func (m *matcher) learn(dict *dictionary.Dictionary) error {
	if len(m.waiting) == 0 || dict.Len() <= m.terms {
		return nil
	}
	still := m.waiting[:0]
	for _, r := range m.waiting {
		ids, lacking, err := r.encode(dict)
		switch {
		case err != nil:
			return err
		case lacking.IsZero():
			m.parts[r.family].Add(ids, r.part)
		default:
			still = append(still, r)
		}
	}
	m.waiting, m.terms = still, dict.Len()
	return nil
}
