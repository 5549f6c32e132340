// Package answer reads the answers of queries, expected and actual, and tells how two of them differ.
//
// It runs no query. Of Sluice it imports the packages of terms, values and formats, manifest, and
// internal/oracle/isomorphic.
package answer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/formats/iri"
	"github.com/sluicedb/sluice/internal/oracle/isomorphic"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql/results"
	"github.com/sluicedb/sluice/testsuite/internal/manifest"
)

// Shape tells what an [Answer] holds.
type Shape string

// The shapes, spelled as a message names them.
const (
	Solutions Shape = "solutions"
	Boolean   Shape = "a boolean"
	Quads     Shape = "a graph"
)

// Answer is the result of a query, or the content of a document or a store.
type Answer struct {
	Shape   Shape
	Boolean bool
	Vars    []string
	Rows    [][]rdf.Term // a term for each of Vars, or the four of a quad
	// Unordered marks solutions from a document that gives them no order.
	Unordered bool
}

// OfQuads returns the set of some quads, as a document states it.
func OfQuads(quads []rdf.Quad) Answer {
	return Answer{Shape: Quads, Rows: isomorphic.Distinct(isomorphic.Rows(quads))}
}

// Expected reads the file with the answer to a query of some form.
func Expected(file manifest.File, form algebra.Form) (Answer, error) {
	graph := form == algebra.Construct || form == algebra.Describe
	if format, ok := results.FormatOf(file.Path); ok && !graph {
		return readFile(file, format)
	}
	quads, err := file.Quads()
	if err != nil || graph {
		return OfQuads(quads), err
	}
	a, err := fromVocabulary(manifest.NewGraph(quads))
	if err != nil {
		return a, fmt.Errorf("%s: %w", file.Path, err)
	}
	return a, nil
}

func readFile(file manifest.File, format results.Format) (Answer, error) {
	f, err := os.Open(file.Path)
	if err != nil {
		return Answer{}, err
	}
	defer f.Close()
	a, err := Read(f, format)
	if err != nil {
		return a, fmt.Errorf("%s: %w", file.Path, err)
	}
	// Expected results name the graphs of their folder by relative IRIs.
	for _, row := range a.Rows {
		for i, t := range row {
			if t.Kind() == rdf.KindIRI {
				absolute, err := iri.Resolve(file.IRI, t.Value())
				if err != nil {
					return a, fmt.Errorf("%s: %w", file.Path, err)
				}
				row[i] = rdf.IRI(absolute)
			}
		}
	}
	return a, nil
}

// Read reads a document in one of the formats for query results.
func Read(document io.Reader, format results.Format) (Answer, error) {
	r, err := results.NewReader(document, format)
	if err != nil {
		return Answer{}, err
	}
	if value, ok := r.Boolean(); ok {
		return Answer{Shape: Boolean, Boolean: value}, nil
	}
	a := Answer{Shape: Solutions, Vars: r.Vars()}
	for {
		row, err := r.Read()
		if errors.Is(err, io.EOF) {
			return a, nil
		} else if err != nil {
			return Answer{}, err
		}
		a.Rows = append(a.Rows, row)
	}
}

// fromVocabulary reads an answer that is described in RDF, as the tests of SPARQL 1.0 have them.
func fromVocabulary(g *manifest.Graph) (Answer, error) {
	const rs = manifest.RS
	sets := g.Instances(rs + "ResultSet")
	if len(sets) != 1 {
		return Answer{}, fmt.Errorf("it describes %d of rs:ResultSet instead of one", len(sets))
	}
	if boolean := sets[0].Get(rs + "boolean"); !boolean.IsZero() {
		value, err := boolean.Bool()
		return Answer{Shape: Boolean, Boolean: value}, err
	}
	a := Answer{Shape: Solutions}
	for _, v := range sets[0].All(rs + "resultVariable") {
		a.Vars = append(a.Vars, v.Value())
	}
	solutions, indexes := slices.Clone(sets[0].All(rs+"solution")), map[rdf.Term]int64{}
	for _, s := range solutions {
		index := s.Get(rs + "index")
		if index.IsZero() {
			a.Unordered = true
			continue
		}
		var err error
		if indexes[s.Term], err = index.Int(); err != nil {
			return a, fmt.Errorf("rs:index: %w", err)
		}
	}
	slices.SortStableFunc(solutions, func(x, y manifest.Node) int { return cmp.Compare(indexes[x.Term], indexes[y.Term]) })
	for _, s := range solutions {
		row := make([]rdf.Term, len(a.Vars))
		for _, binding := range s.All(rs + "binding") {
			name := binding.Get(rs + "variable").Value()
			i := slices.Index(a.Vars, name)
			if i < 0 {
				return a, fmt.Errorf("?%s is bound, but is no rs:resultVariable", name)
			}
			row[i] = binding.Get(rs + "value").Term
		}
		a.Rows = append(a.Rows, row)
	}
	return a, nil
}

// Columns returns the values of some of a's variables, row by row. If a lacks one of them, ok is false.
func (a Answer) Columns(vars []string) (rows [][]rdf.Term, ok bool) {
	rows = make([][]rdf.Term, len(a.Rows))
	for _, name := range vars {
		column := slices.Index(a.Vars, name)
		if column < 0 {
			return nil, false
		}
		for i, row := range a.Rows {
			rows[i] = append(rows[i], row[column])
		}
	}
	return rows, true
}
