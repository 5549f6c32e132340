package sluice

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/rdf"
)

func TestOperatorsSpillPastTheQueryMemory(t *testing.T) {
	const memory = 1 << 20
	scratch := t.TempDir()
	db := holdingRing(t, 40_000, TempDir(scratch))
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
			want := rows(t, ask(t, db, query))
			for _, workers := range []QueryOption{Workers(1), inParallel} {
				got := rows(t, ask(t, db, query, QueryMemory(memory), workers))
				if strings.Contains(query, "ORDER") {
					require.Equal(t, want, got)
				} else {
					require.Equal(t, counted(want), counted(got))
				}
			}
			plan, err := ask(t, db, query, QueryMemory(memory), Workers(1)).Analyze()
			require.NoError(t, err)
			require.Positive(t, plan.Spilled)
			require.Less(t, plan.Memory, int64(memory*3/2)) // an operator learns that it is full one batch late
			requireNoScratch(t, scratch)
		})
	}

	t.Run("a reader that leaves", func(t *testing.T) {
		for range ask(t, db, "SELECT * { ?s ?p ?o } ORDER BY ?o", QueryMemory(memory)).All() {
			break
		}
		requireNoScratch(t, scratch)
	})
}

// requireNoScratch verifies that a folder is empty, and that no file which was in it is still open.
func requireNoScratch(t *testing.T, dir string) {
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, entries)
	open, _ := filepath.Glob("/proc/self/fd/*")
	for _, fd := range open {
		target, _ := os.Readlink(fd)
		require.NotContains(t, target, dir)
	}
}

func TestWhatCannotSpillFailsAlone(t *testing.T) {
	db := holdingRing(t, 20_000)
	for what, query := range map[string]string{
		"the values that the query computes": `SELECT ?v { ?s ?p ?o BIND(CONCAT(STR(?s), STR(?o)) AS ?v) }`,
		"the text of GROUP_CONCAT":           `SELECT (GROUP_CONCAT(?s) AS ?all) { ?s :next ?o . ?a :next ?b }`,
	} {
		_, err := ask(t, db, query, QueryMemory(1<<20)).Collect()
		require.ErrorIs(t, err, ErrLimit)
		require.ErrorContains(t, err, what+" would take more than the query's memory of 1 MiB")
	}
	require.Len(t, rows(t, matches(t, db, ":n1 ?p ?o")), 3)

	chain := inMemory(t)
	var quads []rdf.Quad
	for i := range 150_000 {
		quads = append(quads, fact("source", "feeds", x(fmt.Sprint("n", i))))
	}
	load(t, chain, quads)
	_, err := ask(t, chain, "SELECT ?n { :source :feeds+ ?n }", QueryMemory(1<<20)).Collect()
	require.ErrorContains(t, err, "the nodes that a path has reached would take more than the query's memory of 1 MiB")
}

func TestSpillingWithoutRoomIsAnError(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "scratch")
	db := holdingRing(t, 20_000, TempDir(dir))
	const query = "SELECT * { ?s ?p ?o } ORDER BY ?o"
	_, err := ask(t, db, query, QueryMemory(1<<20)).Collect()
	require.ErrorContains(t, err, "the query outgrew its memory, and its temporary file failed")
	require.NoError(t, os.Mkdir(dir, 0o777))
	require.Len(t, rows(t, ask(t, db, query, QueryMemory(1<<20))), 60_000)
}

func TestLoadWithinItsMemory(t *testing.T) {
	// So many rows and terms that both go to disk many times, and their files are merged.
	quads, scratch := ring(70_000), t.TempDir()
	db := onDisk(t, t.TempDir(), LoadMemory(1<<20), TempDir(scratch))
	load(t, db, quads[:1000])
	c, err := db.Load(context.Background(), source(quads), source(quads[100_000:]))
	require.NoError(t, err)
	require.EqualValues(t, len(quads)-1000, c.Added)
	require.NoError(t, db.Check(context.Background()))
	stored := quadsOf(t, db)
	for _, q := range quads {
		require.True(t, stored[q])
	}
	requireNoScratch(t, scratch)
}

func TestCacheKeepsToItsSize(t *testing.T) {
	db := holdingRing(t, 30_000, CacheSize(256<<10))
	require.Len(t, rows(t, ask(t, db, "SELECT * { ?a :next ?b . ?b :km ?km . ?b :basin ?c }")), 30_000)
	stats, err := db.Stats()
	require.NoError(t, err)
	require.Positive(t, stats.CacheBytes)
	require.LessOrEqual(t, stats.CacheBytes, int64(256<<10))
}
