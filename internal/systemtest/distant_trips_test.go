package systemtest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

func oneWorker() sluice.QueryOption { return testkit.Tuned(func(s *tuning.Query) { s.Workers = 1 }) }

// people returns a graph whose joins lead all over its blocks and its pages of terms.
func people(graph rdf.Term) (quads []rdf.Quad) {
	const n = 8000
	r := rand.New(rand.NewPCG(1, 1))
	person := func(i int) rdf.Term { return testkit.X(fmt.Sprint("p", i)) }
	for i := range n {
		add := func(predicate string, object rdf.Term) {
			quads = append(quads, rdf.NewTriple(person(i), testkit.X(predicate), object).In(graph))
		}
		add("name", rdf.String(fmt.Sprintf("%x word%d", r.Uint64(), r.IntN(100))))
		add("city", testkit.X(fmt.Sprint("c", r.IntN(80))))
		add("age", rdf.Int(r.Int64N(100)))
		add("knows", person(r.IntN(n)))
		add("knows", person(r.IntN(n)))
	}
	return quads
}

func TestAColdQueryWaitsForFewRoundTrips(t *testing.T) {
	// Each of these reads from dozens to hundreds of blocks and pages.
	queries := []struct {
		name, text string
		mostTrips  int
	}{
		{"constants", `SELECT * { VALUES ?s { :p1 :p500 :p1000 :p1500 :p2000 :p2500 :p3000 :p4000 :p5000 :p6000 } ?s :age ?a }`, 10},
		{"scan", `SELECT (SUM(?a) AS ?sum) { ?s :age ?a }`, 14},
		{"lookups", `SELECT ?name { ?s :city :c7; :knows/:name ?name }`, 16},
		{"star", `SELECT * { ?s :city :c7; :name ?name; :age ?a; :knows ?k }`, 16},
		{"optional", `SELECT * { ?s :city :c7 OPTIONAL { ?k :knows ?s } }`, 12},
		{"cycle", `SELECT * { ?a :city :c7; :knows ?b . ?b :knows ?c . ?c :knows ?a }`, 20},
		{"filter", `SELECT ?s { ?s :city :c7; :name ?name FILTER(STRLEN(?name) < 22) }`, 14},
		{"sort", `SELECT ?name { ?s :city :c7; :name ?name } ORDER BY ?name LIMIT 3`, 14},
		{"aggregate", `SELECT (GROUP_CONCAT(?name) AS ?all) { ?s :city :c7; :name ?name }`, 14},
		{"trigrams", `SELECT * { ?s :name ?name FILTER(CONTAINS(?name, " word42")) }`, 18},
		{"range of texts", `SELECT * { ?s :name ?name FILTER(STRSTARTS(?name, "ab")) }`, 26},
		{"search", `SELECT * { ?s <http://jena.apache.org/text#query> (:name "word42") }`, 18},
	}
	for placement, graphs := range map[string][]rdf.Term{"default": {{}}, "named": {testkit.X("g")}, "union": {{}, testkit.X("g")}} {
		dir := t.TempDir()
		local := testkit.OnDisk(t, dir, testkit.BlockRows(64))
		var quads []rdf.Quad
		for i, quad := range people(rdf.Term{}) {
			quads = append(quads, quad.Triple().In(graphs[i%len(graphs)]))
		}
		testkit.Load(t, local, quads)
		require.NoError(t, local.IndexText(t.Context(), nil))
		options := []sluice.QueryOption{oneWorker()}
		if placement != "default" {
			options = append(options, sluice.UnionDefaultGraph())
		}
		for _, q := range queries {
			if placement == "union" && strings.Contains(q.text, "(?name, ") {
				continue // the planner does not search a merged run by text, so each batch of its scan waits for its terms
			}
			t.Run(placement+"/"+q.name, func(t *testing.T) {
				db, network := testkit.OverNetwork(t, dir)
				opening, _ := network.Traffic()
				got := testkit.Rows(t, testkit.Ask(t, db, q.text, options...))
				require.ElementsMatch(t, testkit.Rows(t, testkit.Ask(t, local, q.text, options...)), got)
				trips, keys := network.Traffic()
				t.Logf("%d round trips for %d keys", trips-opening, keys)
				require.LessOrEqual(t, trips-opening, q.mostTrips)

				testkit.Rows(t, testkit.Ask(t, db, q.text, options...))
				tripsWhenWarm, _ := network.Traffic()
				require.Equal(t, trips, tripsWhenWarm)
			})
		}
	}
}

func TestAQueryOnALargeStoreDoesNotWaitForItsClasses(t *testing.T) {
	dir := t.TempDir()
	local := testkit.OnDisk(t, dir, testkit.BlockRows(64), testkit.TunedStore(func(s *tuning.Store) { s.PageBlocks = 1 }))
	testkit.Load(t, local, people(rdf.Term{}))
	db, network := testkit.OverNetwork(t, dir)
	now := testkit.IndexSnapshot(t, db)
	defer now.Release()
	_, err := now.Run(index.PSO)
	require.NoError(t, err)

	arrived := make(chan struct{})
	network.BeforeEachRead(func(context.Context) error {
		<-arrived
		return nil
	})
	early, err := now.Within(t.Context()).Classes(t.Context())
	close(arrived)
	require.NoError(t, err)
	require.Nil(t, early)
	require.Eventually(t, func() bool {
		late, err := now.Within(t.Context()).Classes(t.Context())
		return err == nil && late != nil
	}, time.Minute, time.Millisecond)
}

func TestAScanUnderALimitFetchesLittle(t *testing.T) {
	dir := t.TempDir()
	local := testkit.OnDisk(t, dir, testkit.BlockRows(16))
	testkit.Load(t, local, people(rdf.Term{}))
	db, network := testkit.OverNetwork(t, dir)
	require.Len(t, testkit.Rows(t, testkit.Ask(t, db, `SELECT * { ?s ?p ?o } LIMIT 10`, oneWorker())), 10)
	_, keys := network.Traffic()
	require.Less(t, keys, 100, "of the 2,500 blocks in an order")
}
