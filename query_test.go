package sluice_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

func TestPreparedQueryRunsManyTimesAtOnce(t *testing.T) {
	db := testkit.HoldingRing(t, 20)
	query, err := sluice.Prepare("SELECT ?km { ?s :km ?km }",
		sluice.Prefixes(map[string]string{"": "urn:x:"}), sluice.Bind("s", testkit.X("n3")))
	require.NoError(t, err)
	var all sync.WaitGroup
	for i := range int64(20) {
		all.Go(func() {
			got, err := db.Execute(t.Context(), query, sluice.Bind("s", testkit.X(fmt.Sprint("n", i)))).Collect()
			if assert.NoError(t, err) && assert.Len(t, got, 1) {
				assert.Equal(t, rdf.Int(i), got[0].Get("km"))
			}
		})
	}
	all.Wait()
	require.Equal(t, []string{`?km="3"^^integer`}, testkit.Rows(t, db.Execute(t.Context(), query)))
	require.Len(t, testkit.Rows(t, db.Execute(t.Context(), query, sluice.Bind("s", rdf.Term{}))), 20)
}

func TestBindHoldsWhereverItsVariableOccurs(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	for query, want := range map[string][]string{
		"SELECT ?v { }": {"?v=:sava"},
		"SELECT ?s { ?s :into ?o FILTER (?o = ?v) }":                         {"?s=:drina"},
		"SELECT ?o { { SELECT ?o { ?v :into ?o } } }":                        {"?o=:danube"},
		"SELECT ?s { ?s :into ?o FILTER EXISTS { ?s :into ?v } }":            {"?s=:drina"},
		"SELECT ?s { ?s :into+ ?v }":                                         {"?s=:drina"},
		"SELECT ?v { VALUES ?v { :inn :sava } }":                             {"?v=:sava"},
		"SELECT ?v (COUNT(*) AS ?n) { ?v ?p ?o } GROUP BY ?v":                {`?v=:sava ?n="2"^^integer`},
		"SELECT ?b { OPTIONAL { ?v :name ?name } BIND (BOUND(?v) AS ?b) }":   {`?b="true"^^boolean`},
		"SELECT ?g { GRAPH ?g { ?v :into :danube } FILTER (isIRI(?v)) }":     {"?g=:alps"},
		"SELECT ?s { ?s :into :danube MINUS { ?s ?p ?o FILTER (?s = ?v) } }": {"?s=:inn"},
	} {
		require.Equal(t, want, testkit.Rows(t, testkit.Ask(t, db, query, sluice.Bind("v", testkit.X("sava")))), query)
	}
	require.Empty(t, testkit.Rows(t, testkit.Ask(t, db, "SELECT * { ?s :name ?v }", sluice.Bind("v", rdf.String(`" } UNION { ?s ?p ?o`)))))
}

func TestSyntaxErrorOfAQueryNamesItsPlace(t *testing.T) {
	_, err := testkit.InMemory(t).Query(t.Context(), "SELECT *\n{ ?s geo:km ?o }")
	require.ErrorIs(t, err, sparql.ErrSyntax)
	require.Regexp(t, `2\D+6.*geo:`, err.Error())
}

func TestAlgebraWithHolesIsInvalid(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	for i, op := range []algebra.Op{nil, &algebra.Join{}, (*algebra.BGP)(nil), &algebra.Project{}, &algebra.Filter{Input: &algebra.BGP{}}} {
		_, err := db.Execute(t.Context(), sluice.PrepareAlgebra(&algebra.Query{Op: op})).Collect()
		assert.ErrorIs(t, err, sluice.ErrInvalid, i)
	}
}

func TestCustomFunctions(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	miles := sluice.Function("urn:x:miles", func(args []rdf.Term) (rdf.Term, error) {
		km, err := args[0].Int()
		return rdf.Int(km * 5 / 8), err
	})
	invalid := sluice.Function("urn:x:invalid", func([]rdf.Term) (rdf.Term, error) { return rdf.IRI("not an IRI"), nil })
	bursts := sluice.Function("urn:x:bursts", func([]rdf.Term) (rdf.Term, error) { panic("burst") })
	for query, want := range map[string][]string{
		"SELECT ?p (:miles(?o) AS ?v) { :danube ?p ?o }":         {`?p=:km ?v="1781"^^integer`, "?p=:name"},
		"SELECT ?s { ?s ?p ?o FILTER (:miles(?o) < 300) }":       {"?s=:drina"},
		"SELECT ?v { BIND (:bursts(?unbound) AS ?v) }":           {""},
		"SELECT ?v { BIND (COALESCE(:invalid(), :none) AS ?v) }": {"?v=:none"},
	} {
		require.ElementsMatch(t, want, testkit.Rows(t, testkit.Ask(t, db, query, miles, invalid, bursts)), query)
	}
	for _, workers := range []sluice.QueryOption{sluice.Workers(1), testkit.InParallel()} {
		_, err := testkit.Ask(t, db, "SELECT * { ?s ?p ?o FILTER (:bursts(?o)) }", bursts, workers).Collect()
		require.ErrorIs(t, err, pipeline.ErrPanic)
	}
}

type sortedList []string

func (l *sortedList) Add(t rdf.Term) { *l = append(*l, strings.TrimPrefix(t.Value(), "urn:x:")) }

func (l *sortedList) Result() (rdf.Term, error) {
	if len(*l) == 0 {
		return rdf.Term{}, errors.New("no values")
	}
	return rdf.String(strings.Join(slices.Sorted(slices.Values(*l)), " ")), nil
}

func TestCustomAggregates(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube, testkit.BlockRows(2))
	list := sluice.Aggregate("urn:x:list", func() sluice.Aggregator { return new(sortedList) })
	for query, want := range map[string][]string{
		"SELECT ?o (:list(?s) AS ?v) { ?s :into ?o } GROUP BY ?o":              {`?o=:danube ?v="inn sava"`, `?o=:sava ?v="drina"`, `?o=:moat ?v="moat"`},
		"SELECT (:list(?o) AS ?v) { ?s :into ?o }":                             {`?v="danube danube moat sava"`},
		"SELECT (:list(DISTINCT ?o) AS ?v) { ?s :into ?o }":                    {`?v="danube moat sava"`},
		"SELECT (:list(?name) AS ?v) { ?s :km ?o OPTIONAL { ?s :name ?name }}": {`?v="Donau"`},
		"SELECT (:list(?o) AS ?v) { :nile :into ?o }":                          {""},
	} {
		for _, workers := range []sluice.QueryOption{sluice.Workers(1), testkit.InParallel()} {
			require.ElementsMatch(t, want, testkit.Rows(t, testkit.Ask(t, db, query, list, workers)), query)
		}
	}
}

func graphOf(t *testing.T, r *sluice.Results) (all []string) {
	for triple := range r.Triples() {
		words := strings.Fields(testkit.Shorten(triple.String()))[:3]
		for i, word := range words {
			if strings.HasPrefix(word, "_:") {
				words[i] = "_"
			}
		}
		all = append(all, strings.Join(words, " "))
	}
	require.NoError(t, r.Err())
	return all
}

func TestGraphQueries(t *testing.T) {
	db := testkit.Holding(t, `:inn :into :danube ; :gauge _:a . _:a :twin _:b . _:b :twin _:a . :sava :into :danube . :danube :name "Donau" .`)
	inn := []string{":inn :into :danube", ":inn :gauge _", "_ :twin _", "_ :twin _"}
	for query, want := range map[string][]string{
		"DESCRIBE :inn":                                      inn,
		"DESCRIBE :nile":                                     nil,
		"DESCRIBE :inn ?s { ?s :into ?o }":                   append(inn, ":sava :into :danube"),
		"DESCRIBE ?o { ?s :into|:name ?o }":                  {`:danube :name "Donau"`},
		"CONSTRUCT { ?o :is :fed } { ?s :into ?o }":          {":danube :is :fed"},
		"CONSTRUCT { [] :feeds ?o } { ?s :into ?o }":         {"_ :feeds :danube", "_ :feeds :danube"},
		"CONSTRUCT { ?o :of ?s . ?s :p ?z } { ?s :name ?o }": nil,
	} {
		require.ElementsMatch(t, want, graphOf(t, testkit.Ask(t, db, query)), query)
		analyzed, err := testkit.Ask(t, db, query).Analyze()
		require.NoError(t, err)
		require.EqualValues(t, len(want), analyzed.Rows, query)
		plan, err := testkit.Ask(t, db, query).Explain()
		require.NoError(t, err, query)
		require.NotNil(t, plan.Root, query)
	}
}

func TestChoiceOfTheDefaultGraph(t *testing.T) {
	db := testkit.Holding(t, `:a :p :none, :both . :g { :a :p :g, :both } :h { :a :p :h, :both }`)
	values := func(d sluice.Dataset, query string, options ...sluice.QueryOption) string {
		return strings.ReplaceAll(strings.Join(testkit.Rows(t, testkit.Ask(t, d, "SELECT ?o "+query+" ORDER BY ?o", options...)), " "), "?o=", "")
	}
	const all, named = "{ :a :p ?o }", "{ GRAPH ?g { :a :p ?o } }"
	require.Equal(t, ":both :none", values(db, all))
	require.Equal(t, ":both :g :h :none", values(db, all, sluice.UnionDefaultGraph()))
	require.Equal(t, ":both :both :g :h", values(db, named, sluice.UnionDefaultGraph()))
	require.Equal(t, ":both :g", values(db, "FROM :g "+all, sluice.UnionDefaultGraph()))
	require.Equal(t, ":both :h", values(db, "FROM :g "+all, sluice.Graphs([]string{"urn:x:h"}, nil)))
	require.Empty(t, values(db, named, sluice.Graphs([]string{"urn:x:h"}, nil)))
	require.Empty(t, values(sluice.Mount("urn:x:m", db), all))
	require.Equal(t, ":both :none", values(sluice.Mount("urn:x:m", db), named))
	require.Equal(t, ":both :g :none", values(sluice.Merge(db, sluice.Mount("urn:x:g", db)), "FROM :g "+all))
}
