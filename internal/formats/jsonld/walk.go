package jsonld

import (
	"encoding/hex"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/piprate/json-gold/ld"

	"github.com/sluicedb/sluice/internal/formats/chars"
	"github.com/sluicedb/sluice/internal/formats/parse"
	"github.com/sluicedb/sluice/rdf"
)

// walker turns expanded JSON-LD into statements, as https://www.w3.org/TR/json-ld11-api/#deserialize-json-ld-to-rdf-algorithm
// does, but where that drops a statement which is not RDF, this reports it.
type walker struct {
	blanks parse.Blanks
	unwrap bool // what is walked is a whole document, in which a lone "@graph" is the default graph
	out    []rdf.Quad
	faults []error
}

func (w *walker) walk(dst []rdf.Quad, expanded any) ([]rdf.Quad, []error) {
	if o, _ := expanded.(object); w.unwrap && len(o) == 1 && o["@graph"] != nil {
		expanded = o["@graph"]
	}
	w.out, w.faults = dst, nil
	w.nodes(expanded, rdf.Term{})
	dst, w.out = w.out, nil
	return dst, w.faults
}

// values returns the values of a property. The library leaves out some arrays, and some of their contents.
func values(value any) []any {
	if value == nil {
		return nil
	}
	return ld.Arrayify(value)
}

func (w *walker) nodes(value any, graph rdf.Term) {
	for _, item := range values(value) {
		if o, ok := item.(object); ok && !ld.IsValue(o) && !ld.IsList(o) {
			w.describe(w.name(o), o, graph)
		}
	}
}

func (w *walker) name(node object) rdf.Term {
	if id, ok := node["@id"].(string); ok {
		return w.resource(id)
	}
	return w.blanks.Fresh()
}

func (w *walker) resource(id string) rdf.Term {
	label, isBlank := strings.CutPrefix(reveal(id), "_:")
	if !isBlank {
		return rdf.IRI(label)
	}
	const encoded = "hex-" // JSON-LD allows any label
	if label == "" || chars.LabelEnd(label, 0) < len(label) || strings.HasPrefix(label, encoded) {
		label = encoded + hex.EncodeToString([]byte(label))
	}
	return w.blanks.Labelled(label)
}

func (w *walker) describe(subject rdf.Term, node object, graph rdf.Term) {
	for _, key := range slices.Sorted(maps.Keys(node)) {
		switch value := node[key]; {
		case key == "@type":
			for _, class := range values(value) {
				id, _ := class.(string)
				w.emit(subject, rdf.IRI(rdf.RDFType), w.resource(id), graph)
			}
		case key == "@graph":
			w.nodes(value, subject)
		case key == "@included":
			w.nodes(value, graph)
		case key == "@reverse":
			reverse, _ := value.(object)
			for _, key := range slices.Sorted(maps.Keys(reverse)) {
				for _, item := range values(reverse[key]) {
					w.link(item, graph, func(other rdf.Term) { w.emit(other, w.resource(key), subject, graph) })
				}
			}
		case !strings.HasPrefix(key, "@"):
			predicate := w.resource(key)
			for _, item := range values(value) {
				w.link(item, graph, func(other rdf.Term) { w.emit(subject, predicate, other, graph) })
			}
		}
	}
}

// link gives use the term that a value stands for, and then emits what the value says of that term.
func (w *walker) link(value any, graph rdf.Term, use func(rdf.Term)) {
	o, ok := value.(object)
	switch {
	case !ok:
		w.faults = append(w.faults, errors.New("a @list is null"))
	case ld.IsValue(o):
		if t, err := literal(o); err != nil {
			w.faults = append(w.faults, err)
		} else {
			use(t)
		}
	case ld.IsList(o):
		for _, item := range values(o["@list"]) {
			cell := w.blanks.Fresh()
			use(cell)
			w.link(item, graph, func(first rdf.Term) { w.emit(cell, rdf.IRI(rdf.RDFFirst), first, graph) })
			use = func(rest rdf.Term) { w.emit(cell, rdf.IRI(rdf.RDFRest), rest, graph) }
		}
		use(rdf.IRI(rdf.RDFNil))
	default:
		name := w.name(o)
		use(name)
		w.describe(name, o, graph)
	}
}

func (w *walker) emit(subject, predicate, object, graph rdf.Term) {
	q := rdf.Quad{Subject: subject, Predicate: predicate, Object: object, Graph: graph}
	if err := q.Validate(); err != nil {
		w.faults = append(w.faults, err)
	} else {
		w.out = append(w.out, q)
	}
}
