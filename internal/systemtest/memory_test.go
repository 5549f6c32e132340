package systemtest

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

func TestOperatorsSpillPastTheQueryMemory(t *testing.T) {
	const memory = 1 << 20
	scratch := t.TempDir()
	db := testkit.HoldingRing(t, 40_000, sluice.TempDir(scratch))
	for name, query := range map[string]string{
		"sort":               "SELECT ?s ?o { ?s ?p ?o } ORDER BY DESC(?o) ?s",
		"sort with a limit":  "SELECT ?s ?o { ?s ?p ?o } ORDER BY ?o ?s OFFSET 90000 LIMIT 20",
		"distinct":           "SELECT DISTINCT ?a ?b { { ?a ?p ?b } UNION { ?a :next ?b } }",
		"distinct in order":  "SELECT DISTINCT ?s { ?s ?p ?o } ORDER BY ?o ?s",
		"group":              "SELECT ?s (COUNT(*) AS ?n) (MAX(?o) AS ?most) (COUNT(DISTINCT ?p) AS ?ps) { ?s ?p ?o } GROUP BY ?s",
		"distinct aggregate": "SELECT (COUNT(DISTINCT *) AS ?n) { { ?s ?p ?o } UNION { ?s ?p ?o } }",
		"hash join":          "SELECT * { { SELECT * { ?a :next ?b } LIMIT 50000 } { SELECT * { ?b :km ?km } LIMIT 50000 } }",
		"left hash join":     "SELECT * { ?a :next ?b OPTIONAL { SELECT * { ?b :km ?km FILTER(?km > 99) } LIMIT 50000 } }",
	} {
		t.Run(name, func(t *testing.T) {
			want := testkit.Rows(t, testkit.Ask(t, db, query))
			for _, workers := range []sluice.QueryOption{sluice.Workers(1), testkit.InParallel()} {
				got := testkit.Rows(t, testkit.Ask(t, db, query, sluice.QueryMemory(memory), workers))
				if strings.Contains(query, "ORDER") {
					require.Equal(t, want, got)
				} else {
					require.Equal(t, testkit.Counted(want), testkit.Counted(got))
				}
			}
			plan, err := testkit.Ask(t, db, query, sluice.QueryMemory(memory), sluice.Workers(1)).Analyze()
			require.NoError(t, err)
			require.Positive(t, plan.Spilled)
			require.Less(t, plan.Memory, int64(memory*3/2)) // an operator learns that it is full one batch late
			testkit.RequireNoScratch(t, scratch)
		})
	}

	t.Run("a reader that leaves", func(t *testing.T) {
		for range testkit.Ask(t, db, "SELECT * { ?s ?p ?o } ORDER BY ?o", sluice.QueryMemory(memory)).All() {
			break
		}
		testkit.RequireNoScratch(t, scratch)
	})
}

func TestWhatCannotSpillFailsAlone(t *testing.T) {
	db := testkit.HoldingRing(t, 20_000)
	for what, query := range map[string]string{
		"the values that the query computes": `SELECT ?v { ?s ?p ?o BIND(CONCAT(STR(?s), STR(?o)) AS ?v) }`,
		"the text of GROUP_CONCAT":           `SELECT (GROUP_CONCAT(?s) AS ?all) { ?s :next ?o . ?a :next ?b }`,
	} {
		_, err := testkit.Ask(t, db, query, sluice.QueryMemory(1<<20)).Collect()
		require.ErrorIs(t, err, sluice.ErrLimit)
		require.ErrorContains(t, err, what+" would take more than the query's memory of 1 MiB")
	}
	require.Len(t, testkit.Rows(t, testkit.Matches(t, db, ":n1 ?p ?o")), 3)

	chain := testkit.InMemory(t)
	var quads []rdf.Quad
	for i := range 150_000 {
		quads = append(quads, testkit.Fact("source", "feeds", testkit.X(fmt.Sprint("n", i))))
	}
	testkit.Load(t, chain, quads)
	_, err := testkit.Ask(t, chain, "SELECT ?n { :source :feeds+ ?n }", sluice.QueryMemory(1<<20)).Collect()
	require.ErrorContains(t, err, "the nodes that a path has reached would take more than the query's memory of 1 MiB")
}

func TestSpillingWithoutRoomIsAnError(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "scratch")
	db := testkit.HoldingRing(t, 20_000, sluice.TempDir(dir))
	const query = "SELECT * { ?s ?p ?o } ORDER BY ?o"
	_, err := testkit.Ask(t, db, query, sluice.QueryMemory(1<<20)).Collect()
	require.ErrorContains(t, err, "the query outgrew its memory, and its temporary file failed")
	require.NoError(t, os.Mkdir(dir, 0o777))
	require.Len(t, testkit.Rows(t, testkit.Ask(t, db, query, sluice.QueryMemory(1<<20))), 60_000)
}

func TestLoadWithinItsMemory(t *testing.T) {
	// So many rows and terms that both go to disk many times, and their files are merged.
	quads, scratch := testkit.Ring(70_000), t.TempDir()
	db := testkit.OnDisk(t, t.TempDir(), sluice.LoadMemory(1<<20), sluice.TempDir(scratch))
	testkit.Load(t, db, quads[:1000])
	c, err := db.Load(context.Background(), testkit.Source(quads), testkit.Source(quads[100_000:]))
	require.NoError(t, err)
	require.EqualValues(t, len(quads)-1000, c.Added)
	require.NoError(t, db.Check(context.Background()))
	stored := testkit.QuadsOf(t, db)
	for _, q := range quads {
		require.True(t, stored[q])
	}
	testkit.RequireNoScratch(t, scratch)
}

func TestCacheKeepsToItsSize(t *testing.T) {
	db := testkit.HoldingRing(t, 30_000, sluice.CacheSize(256<<10))
	require.Len(t, testkit.Rows(t, testkit.Ask(t, db, "SELECT * { ?a :next ?b . ?b :km ?km . ?b :basin ?c }")), 30_000)
	stats, err := db.Stats()
	require.NoError(t, err)
	require.Positive(t, stats.CacheBytes)
	require.LessOrEqual(t, stats.CacheBytes, int64(256<<10))
}
