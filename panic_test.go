package sluice_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
)

// burstingAggregator panics in the method that it names.
type burstingAggregator string

func (b burstingAggregator) at(method string) burstingAggregator {
	if string(b) == method {
		panic("burst in " + method)
	}
	return b
}

func (b burstingAggregator) Add(rdf.Term) { b.at("Add") }

func (b burstingAggregator) Result() (rdf.Term, error) {
	return rdf.String(string(b.at("Result"))), nil
}

func TestAPanicInAFunctionOrAnAggregateFailsOnlyItsQuery(t *testing.T) {
	p, option := testkit.Probed()
	scratch := t.TempDir()
	db := testkit.HoldingRing(t, 10_000, option, sluice.TempDir(scratch))
	open := p.Snapshots.Load()
	other, err := db.Query(t.Context(), "SELECT * { ?s ?p ?o }")
	require.NoError(t, err)

	fails := func(query string, option sluice.QueryOption, memory int64) {
		for _, workers := range []sluice.QueryOption{sluice.Workers(1), testkit.InParallel()} {
			results, err := db.Query(t.Context(), testkit.Prefixes+query, option, workers, sluice.QueryMemory(memory))
			if err == nil {
				_, err = results.Collect()
			}
			require.ErrorIs(t, err, pipeline.ErrPanic, query)
			require.ErrorContains(t, err, "burst", query)
		}
	}
	for query := range strings.Lines(`SELECT (:f(1) AS ?v) {}
		SELECT * { ?s ?p ?o } ORDER BY (:f(?o))
		SELECT * { ?s :km ?o FILTER EXISTS { ?s :next ?n FILTER(:f(?n)) } }
		SELECT * { ?s :km ?o { SELECT ?s (SUM(:f(?o)) AS ?v) { ?s ?p ?o } GROUP BY ?s } }`) {
		fails(query, sluice.Function("urn:x:f", func([]rdf.Term) (rdf.Term, error) { panic("burst") }), 1<<20)
	}
	for _, method := range []burstingAggregator{"start", "Add", "Result"} {
		for query := range strings.Lines(`SELECT (:f(?o) AS ?v) { ?s ?p ?o }
			SELECT (:f(DISTINCT ?o) AS ?v) { ?s ?p ?o } GROUP BY ?s ?o`) {
			fails(query, sluice.Aggregate("urn:x:f", func() sluice.Aggregator { return method.at("start") }), 1<<30)
		}
	}

	require.Len(t, testkit.Rows(t, other), 30_000)
	testkit.RequireNoScratch(t, scratch)
	testkit.Change(t, db, nil, testkit.Ring(1))
	require.NoError(t, db.Compact(t.Context()))
	require.Equal(t, open, p.Snapshots.Load(), "a failed query still holds the blocks that were replaced")
}
