package kinds

import (
	"bytes"
	"context"
	"fmt"
	"net/url"
	"os"
	"slices"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql/results"
	"github.com/sluicedb/sluice/testsuite/internal/answer"
	"github.com/sluicedb/sluice/testsuite/internal/manifest"
)

// evaluateQuery runs a query and compares its answer. If the expected one is in a format for query results,
// the answer is written in that format and read back, so these tests are also those of the writers.
func evaluateQuery(ctx context.Context, e manifest.Entry) error {
	var remotes []site
	for _, service := range e.Action().All(qt + "serviceData") {
		endpoint, err := url.Parse(service.Get(qt + "endpoint").Value())
		if err != nil || endpoint.Scheme != "http" || endpoint.Path != "/sparql" {
			return Skip("only endpoints of the form http://HOST/sparql can be served")
		}
		graphs, err := graphsOf(e.Manifest, service, qt)
		if err != nil {
			return err
		}
		remotes = append(remotes, site{endpoint.Host, graphs})
	}
	return withSites(ctx, remotes, func(s *sites) error { return evaluateQueryWith(ctx, e, nil, s.options()) })
}

// evaluateQueryWith calls prepare, unless that is nil, once the store has its data.
func evaluateQueryWith(ctx context.Context, e manifest.Entry, prepare func(*sluice.DB) error, options []sluice.QueryOption) error {
	file, err := e.Manifest.Locate(e.Action().Get(qt + "query").Value())
	if err != nil {
		return err
	}
	query, err := parseQuery(file)
	if err != nil {
		return err
	}
	result, err := e.Manifest.Locate(e.Result().Value())
	if err != nil {
		return err
	}
	want, err := answer.Expected(result, query.Form)
	if err != nil {
		return err
	}
	graphs, err := graphsOf(e.Manifest, e.Action(), qt)
	if err != nil {
		return err
	}
	return withStore(ctx, sources(withChosen(e.Manifest, graphs, query.Dataset)), func(db *sluice.DB) error {
		if prepare != nil {
			if err := prepare(db); err != nil {
				return err
			}
		}
		format, _ := results.FormatOf(result.Path)
		got, err := ask(ctx, db, query, format, options...)
		if err != nil {
			return fmt.Errorf("%s: %w", file.Path, err)
		}
		rules := answer.Rules{Lax: e.Has(mf+"resultCardinality", mf+"LaxCardinality")}
		if rules.Ranks, err = ranks(ctx, db, query, want, options); err != nil {
			return fmt.Errorf("%s: computing its ORDER BY keys: %w", file.Path, err)
		}
		if err := compare(e, want, got, rules); err != nil {
			return fmt.Errorf("%s: %w", file.Path, err)
		}
		return nil
	})
}

// withChosen adds the files that FROM and FROM NAMED mention, since those choose among the graphs of the store.
// An IRI that is no file stays a graph that the store does not have.
func withChosen(m *manifest.Manifest, graphs []graph, dataset *algebra.Dataset) []graph {
	if dataset == nil {
		return graphs
	}
	for _, iri := range slices.Concat(dataset.Default, dataset.Named) {
		name := rdf.IRI(iri)
		file, err := m.Locate(iri)
		if err != nil || slices.ContainsFunc(graphs, func(g graph) bool { return g.name == name }) {
			continue
		}
		if _, err := os.Stat(file.Path); err == nil {
			graphs = append(graphs, graph{file, name})
		}
	}
	return graphs
}

// ask returns the answer to a query, by way of a format unless that is zero or the answer is a graph.
func ask(ctx context.Context, db *sluice.DB, query *algebra.Query, format results.Format, options ...sluice.QueryOption) (answer.Answer, error) {
	r := db.Execute(ctx, sluice.PrepareAlgebra(query), options...)
	defer r.Close()
	switch {
	case query.Form == algebra.Construct || query.Form == algebra.Describe:
		a := answer.Answer{Shape: answer.Quads}
		for t := range r.Triples() {
			a.Rows = append(a.Rows, []rdf.Term{t.Subject, t.Predicate, t.Object, {}})
		}
		return a, r.Err()
	case format != 0:
		var document bytes.Buffer
		if err := r.Write(&document, format); err != nil {
			return answer.Answer{}, err
		}
		return answer.Read(&document, format)
	case query.Form == algebra.Ask:
		value, err := r.Boolean()
		return answer.Answer{Shape: answer.Boolean, Boolean: value}, err
	}
	a := answer.Answer{Shape: answer.Solutions, Vars: r.Vars()}
	for s := range r.All() {
		a.Rows = append(a.Rows, s.Terms())
	}
	return a, r.Err()
}
