package reason_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var prefixes = `PREFIX : <` + testkit.X("").Value() + `> PREFIX owl: <http://www.w3.org/2002/07/owl#>
	PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> `

func own(t *testing.T, text string) sluice.Rules {
	rules, err := sluice.ParseRules("own.rq", prefixes+text)
	require.NoError(t, err)
	return rules
}

func update(t *testing.T, db *sluice.DB, text string) {
	t.Helper()
	_, err := db.Update(t.Context(), prefixes+text)
	require.NoError(t, err)
}

// reasoning returns a store with some triples and rules.
func reasoning(t *testing.T, rules sluice.Rules, triples string, options ...sluice.Option) *sluice.DB {
	db := testkit.InMemory(t, options...)
	update(t, db, "INSERT DATA { "+triples+" }")
	_, err := db.Reason(t.Context(), rules)
	require.NoError(t, err)
	return db
}

func rows(t *testing.T, d sluice.Dataset, query string, options ...sluice.QueryOption) []string {
	t.Helper()
	results, err := d.Query(t.Context(), prefixes+query, options...)
	require.NoError(t, err)
	return testkit.Rows(t, results)
}

// bothWays runs a test where rounds are nested loops, and where they are plans.
func bothWays(t *testing.T, test func(t *testing.T, blocks sluice.Option)) {
	t.Run("nested loops", func(t *testing.T) { test(t, sluice.Option{}) })
	t.Run("plans", func(t *testing.T) { test(t, testkit.BlockRows(1)) })
}

func TestFactsThatOnlySupportEachOtherGo(t *testing.T) {
	bothWays(t, func(t *testing.T, blocks sluice.Option) {
		db := reasoning(t, sluice.OWL2RL(), `:A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :C rdfs:subClassOf :A . :x a :A, :B`, blocks)
		update(t, db, "DELETE DATA { :x a :A }")
		assert.ElementsMatch(t, []string{"?c=:A", "?c=:B", "?c=:C"}, rows(t, db, "SELECT ?c { :x a ?c }"))
		update(t, db, "DELETE DATA { :x a :B }")
		assert.Empty(t, rows(t, db, "SELECT ?c { :x a ?c }"))
		require.NoError(t, db.Check(t.Context()))
	})
}

func TestARuleThatDerivesItsOwnAxiomGoes(t *testing.T) {
	bothWays(t, func(t *testing.T, blocks sluice.Option) {
		db := reasoning(t, sluice.RDFS(), `:p rdfs:subPropertyOf rdfs:subPropertyOf . :p :p rdfs:subPropertyOf . :q :p :r . :x :q :y`, blocks)
		assert.Len(t, rows(t, db, "SELECT * { ?x :r ?y }"), 1)
		update(t, db, "DELETE DATA { :p rdfs:subPropertyOf rdfs:subPropertyOf }")
		assert.Empty(t, rows(t, db, "SELECT * { ?x :r ?y }"))
		require.NoError(t, db.Check(t.Context()))
	})
}

func TestNegationFollowsWhatTheOntologyDerives(t *testing.T) {
	bothWays(t, func(t *testing.T, blocks sluice.Option) {
		rules := sluice.RDFS().And(own(t, "CONSTRUCT { ?x a :Idle } WHERE { ?x a :User FILTER NOT EXISTS { ?x a :Active } }"))
		db := reasoning(t, rules, ":ann a :User, :Author . :bob a :User . :Idle rdfs:subClassOf :Cheap", blocks)
		const cheap = "SELECT ?x { ?x a :Cheap }"
		assert.ElementsMatch(t, []string{"?x=:ann", "?x=:bob"}, rows(t, db, cheap))
		update(t, db, "INSERT DATA { :Author rdfs:subClassOf :Active }")
		assert.Equal(t, []string{"?x=:bob"}, rows(t, db, cheap))
		update(t, db, "DELETE DATA { :ann a :Author } ; INSERT DATA { :bob a :Author }")
		assert.Equal(t, []string{"?x=:ann"}, rows(t, db, cheap))

		_, err := db.Update(t.Context(), prefixes+"INSERT DATA { :Cheap rdfs:subClassOf :Active }")
		require.ErrorContains(t, err, "own.rq")
		assert.Equal(t, []string{"?x=:ann"}, rows(t, db, cheap))
	})
}

// A commit must not go through the members of a hub, nor delete and derive again what depends on it. The memory of
// the transaction would not hold that.
func TestARetractionDoesNotSpreadThroughAHub(t *testing.T) {
	dir := t.TempDir()
	db := testkit.OnDisk(t, dir)
	update(t, db, `INSERT DATA { :takes rdfs:range :Course . :takenBy owl:inverseOf :takes .
		:Student owl:equivalentClass [ owl:onProperty :takes ; owl:someValuesFrom :Course ] . `+testkit.Repeated(3000, ":s%s :takes :logic", " . ")+" }")
	_, err := db.Reason(t.Context(), sluice.OWL2RL())
	require.NoError(t, err)
	require.NoError(t, db.Close())

	db = testkit.OnDisk(t, dir, testkit.TunedStore(func(s *tuning.Store) { s.TransactionBytes = 1 << 16 }))
	update(t, db, "DELETE DATA { :s7 :takes :logic }")
	assert.Len(t, rows(t, db, "SELECT * { ?s a :Student }"), 2999)

	_, err = db.Update(t.Context(), prefixes+"DELETE DATA { :takes rdfs:range :Course }")
	require.ErrorIs(t, err, sluice.ErrLimit)
	assert.Len(t, rows(t, db, "SELECT * { ?s a :Student }"), 2999)
}

func TestLimitsNameTheRuleAndChangeNothing(t *testing.T) {
	chain := ""
	for i := range 300 {
		chain += fmt.Sprintf(":n%d owl:sameAs :n%d . ", i, i+1)
	}
	for name, c := range map[string]struct {
		rules         sluice.Rules
		triples, rule string
	}{
		"a chain of equals":  {sluice.OWL2RL(), chain, "eq-trans"},
		"a key that all use": {sluice.OWL2RL(), ":key a owl:InverseFunctionalProperty . " + testkit.Repeated(5000, `:n%s :key ""`, " . "), "prp-ifp"},
		"sums by way of the ontology": {
			sluice.RDFS().And(own(t, "CONSTRUCT { ?x :sum ?m } WHERE { ?x :n ?a, ?b BIND(?a + ?b AS ?m) }")),
			":x :n 1 . :sum rdfs:subPropertyOf :n", "own.rq",
		},
		"ever more sums": {own(t, "CONSTRUCT { ?x :n ?m } WHERE { ?x :n ?a, ?b BIND(?a + ?b AS ?m) }"), ":x :n 1", "own.rq"},
	} {
		t.Run(name, func(t *testing.T) {
			requireRefused := func(db *sluice.DB, write func() (sluice.Commit, error)) {
				before, facts := testkit.StatsOf(t, db), rows(t, db, "SELECT * { ?s ?p ?o }")
				_, err := write()
				require.ErrorIs(t, err, sluice.ErrLimit)
				require.ErrorContains(t, err, "the rule "+c.rule)
				after := testkit.StatsOf(t, db)
				assert.Equal(t, before.Latest, after.Latest)
				assert.Equal(t, before.Format, after.Format)
				assert.ElementsMatch(t, facts, rows(t, db, "SELECT * { ?s ?p ?o }"))
				require.NoError(t, db.Check(t.Context()))
			}
			plain := testkit.InMemory(t)
			update(t, plain, "INSERT DATA { "+c.triples+" }")
			requireRefused(plain, func() (sluice.Commit, error) { return plain.Reason(t.Context(), c.rules) })

			db := reasoning(t, c.rules, ":a :b :c")
			requireRefused(db, func() (sluice.Commit, error) { return db.Update(t.Context(), prefixes+"INSERT DATA { "+c.triples+" }") })
			requireRefused(db, func() (sluice.Commit, error) { return db.Load(t.Context(), testkit.TriG(prefixes+"{ "+c.triples+" }")) })
			update(t, db, "INSERT DATA { :n1 :b :c }") // with a term that only the failed load has brought
			require.NoError(t, db.Check(t.Context()))
		})
	}
}

func TestCountingWithoutEndFails(t *testing.T) {
	db := testkit.Holding(t, ":x :n 1 .")
	count := func(bound string) sluice.QueryOption {
		return sluice.WithRules(own(t, "CONSTRUCT { ?x :n ?m } WHERE { ?x :n ?n BIND(?n + 1 AS ?m) "+bound+" }"))
	}
	assert.Len(t, rows(t, db, "SELECT * { ?x :n ?n }", count("FILTER(?m <= 500)")), 500)
	if testing.Short() {
		return
	}
	_, err := db.Query(t.Context(), "ASK {}", count(""))
	require.ErrorIs(t, err, sluice.ErrLimit)
	require.ErrorContains(t, err, "own.rq")
}

func TestARuleThatOnlyReadsALongRecursionIsNotEndless(t *testing.T) {
	const links = 5000
	var chain strings.Builder
	for i := range links {
		fmt.Fprintf(&chain, ":n%d :next :n%d . ", i, i+1)
	}
	db := reasoning(t, own(t, `CONSTRUCT { ?y a :Reached } WHERE { ?x a :Reached ; :next ?y }
		CONSTRUCT { ?x :label ?l } WHERE { ?x a :Reached BIND(STR(?x) AS ?l) }`), chain.String()+":n0 a :Reached")
	assert.Len(t, rows(t, db, "SELECT * { ?x :label ?l }"), links+1)
}

func TestACliqueSplitsWhenItsLinkGoes(t *testing.T) {
	db := reasoning(t, sluice.OWL2RL(), ":a :name 1")
	for i := range 20 {
		update(t, db, fmt.Sprintf("INSERT DATA { :n%d owl:sameAs :n%d ; :name %d }", i, i+1, i))
	}
	assert.Len(t, rows(t, db, "SELECT * { :n0 :name ?name }"), 20)
	update(t, db, "DELETE DATA { :n9 owl:sameAs :n10 }")
	assert.Len(t, rows(t, db, "SELECT * { :n0 :name ?name }"), 10)
	require.NoError(t, db.Check(t.Context()))
}

func TestReasoningStopsWithItsContext(t *testing.T) {
	db := testkit.InMemory(t)
	update(t, db, "INSERT DATA { :p rdfs:domain :C . "+testkit.Repeated(100, ":n%s :p 1", " . ")+" }")
	ctx, cancel := context.WithCancel(t.Context())
	_, err := db.Reason(ctx, sluice.RDFS(), sluice.ReasonProgress(func(int64, float64) { cancel() }))
	require.ErrorIs(t, err, context.Canceled)
	assert.Nil(t, testkit.StatsOf(t, db).Reasoning)
}
