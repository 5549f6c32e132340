package sluice_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
)

type work struct{ rows, decoded, read, translated int64 }

func workOf(t *testing.T, r *sluice.Results) work {
	t.Helper()
	p, err := r.Analyze()
	require.NoError(t, err)
	return work{p.Rows, p.Decoded, p.Read, p.Translated}
}

func TestQueriesDecodeOnlyWhatTheyShow(t *testing.T) {
	db := testkit.HoldingRing(t, 5000)
	for query, want := range map[string]work{
		"ASK { ?a :next ?b . ?b :basin ?c }":                                                      {rows: 1},
		"SELECT (COUNT(*) AS ?n) { ?a :next ?b . ?b :basin ?c }":                                  {rows: 1, decoded: 1}, // the count itself
		"SELECT (COUNT(DISTINCT ?c) AS ?n) { ?a :next ?b . ?b :basin ?c }":                        {rows: 1, decoded: 1},
		"SELECT ?b (COUNT(*) AS ?n) { ?a :basin ?b } GROUP BY ?b ORDER BY DESC(?n) LIMIT 10":      {rows: 10, decoded: 20, read: 10},
		"SELECT (COUNT(*) AS ?n) { ?a :km ?km FILTER (?km > 10.5 && ?km * 2 < 4e3 || ?km = 17) }": {rows: 1, decoded: 1},
		"SELECT ?km { ?a :km ?km FILTER (?km >= 4990) }":                                          {rows: 10, decoded: 10},
		"SELECT ?a { ?a :km ?km } ORDER BY DESC(?km) LIMIT 3":                                     {rows: 3, decoded: 3, read: 3},
	} {
		for _, workers := range []sluice.QueryOption{sluice.Workers(1), testkit.InParallel()} {
			require.Equal(t, want, workOf(t, testkit.Ask(t, db, query, workers)), query)
		}
	}
}

func TestChainDecodesOnlyAtItsSink(t *testing.T) {
	db := testkit.HoldingRing(t, 1000)
	for name, join := range innerJoins {
		chain := join(testkit.Matches(t, db, "?a :next ?b"), testkit.Matches(t, db, "?b :next ?c"))
		chain = db.ExecutePattern(t.Context(), sluice.LeftJoin(chain, testkit.Matches(t, db, "?c :basin ?d")), testkit.PatternsOf("?c :next :n7")[0])
		require.Equal(t, work{rows: 1, decoded: 4, read: 4}, workOf(t, chain), name)
	}
}

func TestOnlyStoredTermsThatCrossStoresAreTranslated(t *testing.T) {
	const n = 1000
	db, other := testkit.HoldingRing(t, n), testkit.Holding(t, `:n1 :gauge 1 ; :near :n2, :n3 . :n2 :gauge 2 ; :near :n3 . :n3 :gauge 3 .`)
	snapshot, err := db.Snapshot()
	require.NoError(t, err)
	defer snapshot.Close()
	testkit.Load(t, db, testkit.Ring(3)[1:3])
	count := func(d sluice.Dataset, pattern string) int64 {
		return workOf(t, testkit.Ask(t, d, "SELECT (COUNT(*) AS ?n) { "+pattern+" }")).translated
	}
	const inOneStore = "?a :next ?b . ?b :basin ?c"
	require.Zero(t, count(db, inOneStore))
	require.Zero(t, count(sluice.Merge(snapshot, db), inOneStore))
	for _, d := range []sluice.Dataset{sluice.Merge(db, other), sluice.Merge(other, db)} {
		require.Zero(t, count(d, inOneStore))
		require.Zero(t, count(d, "?a :km ?km . ?b :gauge ?km"), "inline values")
		require.EqualValues(t, 2, count(d, "?a :near ?b . ?b :basin ?c"), "each of :n2 and :n3 once")
	}
}
