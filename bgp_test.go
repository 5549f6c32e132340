package sluice

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/rdf"
)

func TestExecuteBGP(t *testing.T) {
	db := holding(t, danube)
	for _, c := range []struct {
		rule     string
		patterns []string
		initial  Binding
		want     []string
	}{
		{"no patterns give one empty solution", nil, nil, []string{""}},
		{"or the initial binding", nil, Binding{"s": x("nile")}, []string{"?s=:nile"}},
		{"a fact gives one empty solution", []string{":inn :into :danube"}, nil, []string{""}},
		{"an unknown term gives none", []string{"?s :km ?km", "?s :into :nile"}, nil, nil},
		{"named graphs are not matched", []string{"?s :rises ?o"}, nil, nil},
		{"a variable agrees within a pattern", []string{"?s ?p ?s"}, nil, []string{"?s=:moat ?p=:into"}},
		{"and across patterns", []string{"?a :into ?b", "?b :into :danube"}, nil, []string{"?a=:drina ?b=:sava"}},
		{"a binding constrains", []string{"?a :into ?b"}, Binding{"b": x("danube")}, []string{"?a=:inn ?b=:danube", "?a=:sava ?b=:danube"}},
		{"by term", []string{"?a :km ?km"}, Binding{"km": rdf.Typed("0518", rdf.XSDInteger)}, nil},
		{"an unused one appears", []string{":inn :into ?b"}, Binding{"a": rdf.String("new")}, []string{`?b=:danube ?a="new"`}},
		{"a zero one is free", []string{":inn :into ?b"}, Binding{"b": {}}, []string{"?b=:danube"}},
		{"a literal is no subject", []string{"?s ?p ?o"}, Binding{"s": rdf.Int(518)}, nil},
	} {
		requireUnchanged(t, db, func() {
			require.ElementsMatch(t, c.want, rows(t, db.ExecuteBGP(t.Context(), patternsOf(c.patterns...), c.initial)), c.rule)
		})
	}
}

func TestBadPatternsAreErrors(t *testing.T) {
	db := holding(t, danube)
	for name, results := range map[string]*Results{
		"zero term":           db.ExecuteBGP(t.Context(), []rdf.Triple{{Subject: rdf.Var("s"), Predicate: x("km")}}, nil),
		"bound to a variable": db.ExecuteBGP(t.Context(), nil, Binding{"a": rdf.Var("b")}),
		"nil stream":          HashJoin(Unit(), nil),
		"join with an ASK":    LeftJoin(Unit(), ask(t, db, "ASK {}")),
		"no query":            db.Execute(t.Context(), nil),
		"unopened store":      matches(t, new(DB)),
		"nil dataset":         matches(t, Merge(db, nil)),
		"relative mount":      matches(t, Mount("not an IRI", db)),
	} {
		_, err := results.Collect()
		require.ErrorIs(t, err, ErrInvalid, name)
	}
}

func TestBlankNodeOfAnAnswerFindsItsNode(t *testing.T) {
	d := Merge(holding(t, `_:a :km 1 . _:b :km 2 .`), holding(t, `_:a :km 3 .`))
	all, err := matches(t, d, "?s :km ?km").Collect()
	require.NoError(t, err)
	require.Len(t, all, 3)
	for _, s := range all {
		again, err := d.ExecuteBGP(t.Context(), patternsOf("?s :km ?km"), Binding{"s": s.Get("s")}).Collect()
		require.NoError(t, err)
		require.Len(t, again, 1)
		require.Equal(t, s.Binding(), again[0].Binding())
	}
}

var innerJoins = map[string]func(left, right *Results) *Results{"nested loop": NestedLoopJoin, "hash": HashJoin}

func TestComposedJoins(t *testing.T) {
	db := holding(t, danube)
	lengths := holding(t, `:nile :km 6650 . :sava :km 990 . :danube :km 2850 .`)
	past, err := db.Snapshot()
	require.NoError(t, err)
	defer past.Close()
	later := holding(t, danube)
	change(t, db, []rdf.Quad{fact("nile", "km", rdf.Int(6650))}, []rdf.Quad{fact("inn", "into", x("danube"))})

	want := []string{`?a=:inn ?b=:danube ?km="2850"^^integer`, `?a=:sava ?b=:danube ?km="2850"^^integer`, `?a=:drina ?b=:sava ?km="990"^^integer`}
	for name, sides := range map[string][2]Dataset{"one store": {later, later}, "two stores": {later, lengths}, "two snapshots": {past, db}} {
		left := func() *Results { return matches(t, sides[0], "?a :into ?b") }
		right := func() *Results { return matches(t, sides[1], "?b :km ?km") }
		for _, join := range innerJoins {
			require.ElementsMatch(t, want, rows(t, join(left(), right())), name)
			require.ElementsMatch(t, want, rows(t, join(join(Unit(), left()), join(right(), Unit()))), name)
			require.Empty(t, rows(t, join(left(), Empty())), name)
		}
		require.ElementsMatch(t, want, rows(t, sides[1].ExecutePattern(t.Context(), left(), patternsOf("?b :km ?km")[0])), name)
		require.ElementsMatch(t, append(want, "?a=:moat ?b=:moat"), rows(t, LeftJoin(left(), right())), name)
		require.Len(t, rows(t, LeftJoin(left(), Empty())), 4, name)
	}
	require.Empty(t, rows(t, Empty()))
	require.Equal(t, []string{""}, rows(t, Unit()))
}

func TestJoinedStreamsKeepTheirBindingsAndModifiers(t *testing.T) {
	db := holding(t, danube)
	for name, join := range innerJoins {
		bound := db.ExecuteBGP(t.Context(), patternsOf("?a :into ?b"), Binding{"b": x("sava")})
		require.Equal(t, []string{`?b=:sava ?km="990"^^integer ?a=:drina`}, rows(t, join(matches(t, db, "?b :km ?km"), bound)), name)

		shortest := ask(t, db, "SELECT ?a { ?a :km ?b } ORDER BY ?b LIMIT 1")
		require.Equal(t, []string{"?a=:drina ?b=:sava"}, rows(t, join(matches(t, db, "?a :into ?b"), shortest)), name)

		optional := LeftJoin(matches(t, db, ":moat :into ?a"), matches(t, db, "?a :km ?km"))
		require.Equal(t, []string{`?a=:moat ?km="518"^^integer`}, rows(t, join(optional, matches(t, db, ":inn :km ?km"))), "unbound joins with anything")

		a, b := holding(t, `_:a :km 1 .`), holding(t, `_:a :km 1 .`)
		require.Empty(t, rows(t, join(matches(t, a, "?s :km ?km"), matches(t, b, "?s :km ?km"))), "blank nodes of two stores")
	}
}

func TestJoinTakesOverItsStreams(t *testing.T) {
	db := holding(t, danube)
	left := matches(t, db, "?a :into ?b")
	joined := HashJoin(left, Unit())
	_, err := left.Collect()
	require.ErrorIs(t, err, ErrConsumed)
	require.Len(t, rows(t, joined), 4)

	twice := Unit()
	require.ErrorIs(t, HashJoin(twice, twice).Err(), ErrConsumed)

	ctx, cancel := context.WithCancel(t.Context())
	joined = LeftJoin(Unit(), db.ExecuteBGP(ctx, nil, nil))
	cancel()
	_, err = joined.Collect()
	require.ErrorIs(t, err, context.Canceled)
}
