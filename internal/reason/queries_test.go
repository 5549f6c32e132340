package reason_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/oracle/querygen"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// The planner reads a closure in the place of the graphs that it covers. Any query must then give what it gives on a store
// without rules that has those facts.
func TestQueriesReadAClosureAsPlainData(t *testing.T) {
	g0, g1 := querygen.Namespace+"g0", querygen.Namespace+"g1"
	rules, err := sluice.ParseRules("own.rq", `PREFIX : <`+querygen.Namespace+`>
		CONSTRUCT { ?b :q ?a } WHERE { ?a :p ?b }
		CONSTRUCT { ?a :count ?n } WHERE { ?a :r ?b . ?b :count ?n }`)
	require.NoError(t, err)
	testkit.EachSeed(t, 8, func(t *testing.T, r *rand.Rand) {
		ctx, quads, blocks := t.Context(), querygen.Data(r), testkit.BlockRows(testkit.Pick(r, 4, 1024))
		covered := testkit.Pick(r, []string{""}, []string{g0}, []string{g0}, []string{"", g0}, []string{g0, g1})
		db, plain := testkit.InMemory(t, blocks), testkit.InMemory(t, blocks)
		testkit.Change(t, db, quads[:len(quads)/2], nil)
		_, err := db.Reason(ctx, rules, sluice.OverGraphs(covered...))
		require.NoError(t, err)
		testkit.Change(t, db, quads, nil)

		for q, err := range db.Match(ctx, rdf.Quad{Graph: rdf.Var("g")}) {
			require.NoError(t, err)
			quads = append(quads, q)
		}
		testkit.Change(t, plain, quads, nil)
		for range 40 {
			query, union := querygen.Query(r), testkit.Pick(r, sluice.QueryOption{}, sluice.UnionDefaultGraph())
			if strings.Contains(query, "FROM") { // it may leave out the closure
				continue
			}
			answer := func(d sluice.Dataset) map[string]int {
				results, err := d.Query(ctx, query, union)
				require.NoError(t, err)
				return testkit.Counted(testkit.Rows(t, results))
			}
			require.Equal(t, answer(plain), answer(db), "over %q: %s", covered, query)
		}
	})
}
