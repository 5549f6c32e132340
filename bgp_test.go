package sluice_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

func TestExecuteBGP(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	for _, c := range []struct {
		rule     string
		patterns []string
		initial  sluice.Binding
		want     []string
	}{
		{"no patterns give one empty solution", nil, nil, []string{""}},
		{"or the initial binding", nil, sluice.Binding{"s": testkit.X("nile")}, []string{"?s=:nile"}},
		{"a fact gives one empty solution", []string{":inn :into :danube"}, nil, []string{""}},
		{"an unknown term gives none", []string{"?s :km ?km", "?s :into :nile"}, nil, nil},
		{"named graphs are not matched", []string{"?s :rises ?o"}, nil, nil},
		{"a variable agrees within a pattern", []string{"?s ?p ?s"}, nil, []string{"?s=:moat ?p=:into"}},
		{"and across patterns", []string{"?a :into ?b", "?b :into :danube"}, nil, []string{"?a=:drina ?b=:sava"}},
		{"a binding constrains", []string{"?a :into ?b"}, sluice.Binding{"b": testkit.X("danube")},
			[]string{"?a=:inn ?b=:danube", "?a=:sava ?b=:danube"}},
		{"by term", []string{"?a :km ?km"}, sluice.Binding{"km": rdf.Typed("0518", rdf.XSDInteger)}, nil},
		{"an unused one appears", []string{":inn :into ?b"}, sluice.Binding{"a": rdf.String("new")}, []string{`?b=:danube ?a="new"`}},
		{"a zero one is free", []string{":inn :into ?b"}, sluice.Binding{"b": {}}, []string{"?b=:danube"}},
		{"a literal is no subject", []string{"?s ?p ?o"}, sluice.Binding{"s": rdf.Int(518)}, nil},
	} {
		requireUnchanged(t, db, func() {
			require.ElementsMatch(t, c.want, testkit.Rows(t, db.ExecuteBGP(t.Context(), testkit.PatternsOf(c.patterns...), c.initial)), c.rule)
		})
	}
}

func TestBadPatternsAreErrors(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	for name, results := range map[string]*sluice.Results{
		"zero term":           db.ExecuteBGP(t.Context(), []rdf.Triple{{Subject: rdf.Var("s"), Predicate: testkit.X("km")}}, nil),
		"bound to a variable": db.ExecuteBGP(t.Context(), nil, sluice.Binding{"a": rdf.Var("b")}),
		"nil stream":          sluice.HashJoin(sluice.Unit(), nil),
		"join with an ASK":    sluice.LeftJoin(sluice.Unit(), testkit.Ask(t, db, "ASK {}")),
		"no query":            db.Execute(t.Context(), nil),
		"unopened store":      testkit.Matches(t, new(sluice.DB)),
		"nil dataset":         testkit.Matches(t, sluice.Merge(db, nil)),
		"relative mount":      testkit.Matches(t, sluice.Mount("not an IRI", db)),
	} {
		_, err := results.Collect()
		require.ErrorIs(t, err, sluice.ErrInvalid, name)
	}
}

func TestBlankNodeOfAnAnswerFindsItsNode(t *testing.T) {
	d := sluice.Merge(testkit.Holding(t, `_:a :km 1 . _:b :km 2 .`), testkit.Holding(t, `_:a :km 3 .`))
	all, err := testkit.Matches(t, d, "?s :km ?km").Collect()
	require.NoError(t, err)
	require.Len(t, all, 3)
	for _, s := range all {
		again, err := d.ExecuteBGP(t.Context(), testkit.PatternsOf("?s :km ?km"), sluice.Binding{"s": s.Get("s")}).Collect()
		require.NoError(t, err)
		require.Len(t, again, 1)
		require.Equal(t, s.Binding(), again[0].Binding())
	}
}

var innerJoins = map[string]func(left, right *sluice.Results) *sluice.Results{"nested loop": sluice.NestedLoopJoin, "hash": sluice.HashJoin}

func TestComposedJoins(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	lengths := testkit.Holding(t, `:nile :km 6650 . :sava :km 990 . :danube :km 2850 .`)
	past, err := db.Snapshot()
	require.NoError(t, err)
	defer past.Close()
	later := testkit.Holding(t, testkit.Danube)
	testkit.Change(t, db, []rdf.Quad{testkit.Fact("nile", "km", rdf.Int(6650))}, []rdf.Quad{testkit.Fact("inn", "into", testkit.X("danube"))})

	want := []string{`?a=:inn ?b=:danube ?km="2850"^^integer`, `?a=:sava ?b=:danube ?km="2850"^^integer`, `?a=:drina ?b=:sava ?km="990"^^integer`}
	for name, sides := range map[string][2]sluice.Dataset{
		"one store": {later, later}, "two stores": {later, lengths}, "two snapshots": {past, db},
	} {
		left := func() *sluice.Results { return testkit.Matches(t, sides[0], "?a :into ?b") }
		right := func() *sluice.Results { return testkit.Matches(t, sides[1], "?b :km ?km") }
		for _, join := range innerJoins {
			require.ElementsMatch(t, want, testkit.Rows(t, join(left(), right())), name)
			require.ElementsMatch(t, want, testkit.Rows(t, join(join(sluice.Unit(), left()), join(right(), sluice.Unit()))), name)
			require.Empty(t, testkit.Rows(t, join(left(), sluice.Empty())), name)
		}
		require.ElementsMatch(t, want, testkit.Rows(t, sides[1].ExecutePattern(t.Context(), left(), testkit.PatternsOf("?b :km ?km")[0])), name)
		require.ElementsMatch(t, append(want, "?a=:moat ?b=:moat"), testkit.Rows(t, sluice.LeftJoin(left(), right())), name)
		require.Len(t, testkit.Rows(t, sluice.LeftJoin(left(), sluice.Empty())), 4, name)
	}
	require.Empty(t, testkit.Rows(t, sluice.Empty()))
	require.Equal(t, []string{""}, testkit.Rows(t, sluice.Unit()))
}

func TestJoinedStreamsKeepTheirBindingsAndModifiers(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	for name, join := range innerJoins {
		bound := db.ExecuteBGP(t.Context(), testkit.PatternsOf("?a :into ?b"), sluice.Binding{"b": testkit.X("sava")})
		require.Equal(t, []string{`?b=:sava ?km="990"^^integer ?a=:drina`},
			testkit.Rows(t, join(testkit.Matches(t, db, "?b :km ?km"), bound)), name)

		shortest := testkit.Ask(t, db, "SELECT ?a { ?a :km ?b } ORDER BY ?b LIMIT 1")
		require.Equal(t, []string{"?a=:drina ?b=:sava"}, testkit.Rows(t, join(testkit.Matches(t, db, "?a :into ?b"), shortest)), name)

		optional := sluice.LeftJoin(testkit.Matches(t, db, ":moat :into ?a"), testkit.Matches(t, db, "?a :km ?km"))
		require.Equal(t, []string{`?a=:moat ?km="518"^^integer`},
			testkit.Rows(t, join(optional, testkit.Matches(t, db, ":inn :km ?km"))), "unbound joins with anything")

		a, b := testkit.Holding(t, `_:a :km 1 .`), testkit.Holding(t, `_:a :km 1 .`)
		joined := join(testkit.Matches(t, a, "?s :km ?km"), testkit.Matches(t, b, "?s :km ?km"))
		require.Empty(t, testkit.Rows(t, joined), "blank nodes of two stores")
	}
}

func TestJoinTakesOverItsStreams(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	left := testkit.Matches(t, db, "?a :into ?b")
	joined := sluice.HashJoin(left, sluice.Unit())
	_, err := left.Collect()
	require.ErrorIs(t, err, sluice.ErrConsumed)
	require.Len(t, testkit.Rows(t, joined), 4)

	twice := sluice.Unit()
	require.ErrorIs(t, sluice.HashJoin(twice, twice).Err(), sluice.ErrConsumed)

	ctx, cancel := context.WithCancel(t.Context())
	joined = sluice.LeftJoin(sluice.Unit(), db.ExecuteBGP(ctx, nil, nil))
	cancel()
	_, err = joined.Collect()
	require.ErrorIs(t, err, context.Canceled)
}
