package server

import (
	"context"
	"iter"
	"net/http"
	"strings"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/formats/iri"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// target is what a request of the Graph Store Protocol names.
type target struct {
	store bool     // the store as a whole
	graph rdf.Term // or else one graph; the zero Term is the default graph
}

// graphStore answers by the Graph Store Protocol. A named graph exists while it has a triple.
func (x *exchange) graphStore() error {
	var p parameters
	if err := p.readForm(x.r.URL.RawQuery); err != nil {
		return err
	}
	t, err := x.targetOf(&p)
	if err != nil {
		return err
	}
	methods := []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodDelete}
	if t.store { // a forgotten parameter must not empty it
		methods = methods[:3]
	}
	if err := x.allow(methods...); err != nil {
		return err
	}
	if err := x.catchUp(&p); err != nil {
		return err
	}
	if x.r.Method == http.MethodGet || x.r.Method == http.MethodHead {
		return x.limited(func(ctx context.Context) error { return x.sendTarget(ctx, t, &p) })
	}
	if err := x.checkChange(&p); err != nil {
		return err
	}
	return x.changeTarget(t)
}

func (x *exchange) targetOf(p *parameters) (target, error) {
	names := p.graph
	if path := strings.TrimPrefix(x.r.URL.EscapedPath(), "/"); path != "graphs" && path != "graphs/" {
		names = append(names, x.address().root+path)
	}
	switch {
	case len(names) == 0:
		return target{store: !p.ofDefault}, nil
	case len(names) > 1 || p.ofDefault:
		return target{}, refuse(http.StatusBadRequest, `the request names more than one graph: use one of a path, "graph" and "default"`)
	}
	if err := iri.Check(names[0]); err != nil {
		return target{}, refuse(http.StatusBadRequest, "the name of the graph: %v", err)
	}
	return target{graph: rdf.IRI(names[0])}, nil
}

// quads yields the asserted statements of t. Those of one graph come without its name.
func (t target) quads(ctx context.Context, d sluice.Dataset) iter.Seq2[rdf.Quad, error] {
	if t.store {
		return d.Quads(ctx)
	}
	return triplesOf(ctx, d, t.graph)
}

func (x *exchange) sendTarget(ctx context.Context, t target, p *parameters) error {
	s, err := x.state(ctx, p.asOf)
	if err != nil {
		return err
	}
	defer s.close()
	offers := datasetOffers
	if !t.store {
		if found, err := exists(ctx, s.Dataset, t.graph); err != nil {
			return err
		} else if !found {
			return noGraph(t.graph)
		}
		offers = graphOffers
	}
	chosen, err := x.choose(p.formats, offers)
	if err != nil {
		return err
	}
	// A small target is sent from the very statements that gave its version, since a dataset may change between two reads.
	read, err := t.readVersion(ctx, s.Dataset, s.commit)
	if err != nil {
		return err
	}
	var prefixes map[string]string
	if hasPrefixes(chosen.graph) {
		prefixes = x.storedPrefixes()
	}
	if answered, err := x.checkReadConditions(read.version, chosen, prefixes); answered || err != nil {
		return err
	}
	if x.r.Method == http.MethodHead {
		x.sendStatus(http.StatusOK)
		return nil
	}
	if !read.whole {
		return x.sendQuads(t.quads(ctx, s.Dataset), chosen.graph, prefixes)
	}
	return x.sendQuads(func(yield func(rdf.Quad, error) bool) {
		for _, quad := range read.quads {
			if !yield(quad, nil) {
				return
			}
		}
	}, chosen.graph, prefixes)
}

func (x *exchange) sendQuads(quads iter.Seq2[rdf.Quad, error], format syntax.Format, prefixes map[string]string) error {
	out := syntax.NewWriter(&x.response, format, syntax.WithOptionalPrefixes(prefixes))
	for quad, err := range quads {
		if err == nil {
			err = out.Write(quad)
		}
		if err != nil {
			return err
		}
	}
	if err := out.Close(); err != nil {
		return err
	}
	return x.finish()
}

func noGraph(name rdf.Term) error {
	return refuse(http.StatusNotFound, "there is no graph %.500v", name)
}

func exists(ctx context.Context, d sluice.Dataset, graph rdf.Term) (bool, error) {
	if graph.IsZero() {
		return true, nil
	}
	ask := &algebra.Query{Form: algebra.Ask, Op: &algebra.Graph{Name: graph, Input: &algebra.BGP{}}}
	return d.Execute(ctx, sluice.PrepareAlgebra(ask), sluice.AssertedOnly()).Boolean()
}

// triplesOf yields a graph without its name. Unlike CONSTRUCT, it needs no memory of what it has yielded.
func triplesOf(ctx context.Context, d sluice.Dataset, graph rdf.Term) iter.Seq2[rdf.Quad, error] {
	var op algebra.Op = &algebra.BGP{Patterns: []rdf.Triple{rdf.NewTriple(rdf.Var("s"), rdf.Var("p"), rdf.Var("o"))}}
	if !graph.IsZero() {
		op = &algebra.Graph{Name: graph, Input: op}
	}
	query := sluice.PrepareAlgebra(&algebra.Query{Op: &algebra.Project{Input: op, Vars: []string{"s", "p", "o"}}})
	return func(yield func(rdf.Quad, error) bool) {
		rows := d.Execute(ctx, query, sluice.AssertedOnly(), sluice.Workers(1)) // one worker keeps the triples of a subject together
		defer rows.Close()
		for row := range rows.All() {
			if t := row.Terms(); !yield(rdf.Quad{Subject: t[0], Predicate: t[1], Object: t[2]}, nil) {
				return
			}
		}
		if err := rows.Err(); err != nil {
			yield(rdf.Quad{}, err)
		}
	}
}
