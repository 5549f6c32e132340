package sluice_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/testkit"
)

func TestLargeQueries(t *testing.T) {
	db := testkit.HoldingRing(t, 50)
	for name, c := range map[string]struct{ pattern, want string }{
		"a chain of 500 patterns": {testkit.Repeated(500, "?v%[1]s :next ?v%[2]s", " . "), "50"},
		"a star of 500 patterns":  {testkit.Repeated(500, "?s :km ?v%[1]s", " . "), "50"},
		"5,000 unions":            {testkit.Repeated(5000, "{ ?s :km %[1]s }", " UNION "), "50"},
		"1,000 optionals":         {"?s :km 7 " + testkit.Repeated(1000, "OPTIONAL { ?s :next ?v%[1]s }", " "), "1"},
		"10,000 alternatives":     {"?s :km ?km FILTER(" + testkit.Repeated(10_000, "?km = %[1]s", " || ") + ")", "50"},
		"100,000 values":          {"VALUES ?km { " + testkit.Repeated(100_000, "%[1]s", " ") + " } ?s :km ?km", "50"},
	} {
		t.Run(name, func(t *testing.T) {
			got := testkit.Rows(t, testkit.Ask(t, db, "SELECT (COUNT(*) AS ?n) { "+c.pattern+" }"))
			require.Equal(t, []string{`?n="` + c.want + `"^^integer`}, got)
		})
	}
}

func TestLimitsOfAQuery(t *testing.T) {
	db := testkit.HoldingRing(t, 50)
	for message, pattern := range map[string]string{
		"a query can join 2000 patterns at once, and this one joins 2001": testkit.Repeated(2001, "?s :km ?v%[1]s", " . "),
		"a query can have 20000 variables":                                testkit.Repeated(20_001, "{ ?s :km ?v%[1]s }", " UNION "),
		"the query has more than 2^63 solutions":                          testkit.Repeated(12, "?a%[1]s :km ?b%[1]s", " . "),
	} {
		_, err := testkit.Ask(t, db, "SELECT (COUNT(*) AS ?n) { "+pattern+" }").Collect()
		require.ErrorIs(t, err, sluice.ErrLimit)
		require.ErrorContains(t, err, message)
	}

	wide := "SELECT * { ?s :km 7 " + testkit.Repeated(1000, "OPTIONAL { ?s :next ?v%[1]s }", " ") + " }"
	_, err := testkit.Ask(t, db, wide, sluice.QueryMemory(1<<20)).Collect()
	require.ErrorContains(t, err, "the operators of so large a query would take more than the query's memory")

	endless := &algebra.Join{Left: &algebra.BGP{}}
	endless.Right = endless
	_, err = db.Execute(t.Context(), sluice.PrepareAlgebra(&algebra.Query{Op: &algebra.Project{Input: endless}})).Collect()
	require.ErrorIs(t, err, sluice.ErrLimit)
	require.ErrorContains(t, err, "the query nests more than 20000 operators")
}
