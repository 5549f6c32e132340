package reason_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
)

// reasoningOverG returns a store whose rules cover only the graph :g, and whose default graph is empty.
func reasoningOverG(t *testing.T) *sluice.DB {
	db := testkit.InMemory(t)
	update(t, db, "INSERT DATA { GRAPH :g { :Cat rdfs:subClassOf :Pet . :tom a :Cat . :kit a :Pet } }")
	_, err := db.Reason(t.Context(), sluice.RDFS(), sluice.OverGraphs(testkit.X("g").Value()))
	require.NoError(t, err)
	return db
}

func TestAKeptPlanHoldsWithAndWithoutRules(t *testing.T) {
	db := reasoningOverG(t)
	for text, asserted := range map[string]string{
		"SELECT ?x { GRAPH :g { ?x a :Pet } }":     "kit",
		"SELECT ?x FROM :g { ?x a :Pet }":          "kit",
		"SELECT ?x { ?x a :Pet FILTER isIRI(?x) }": "",
	} {
		for _, datasets := range [][]sluice.Dataset{{db, sluice.Asserted(db)}, {sluice.Asserted(db), db}} {
			query, err := sluice.Prepare(prefixes + text)
			require.NoError(t, err)
			for _, d := range datasets {
				want := asserted
				if _, reasons := d.(*sluice.DB); reasons {
					want = "kit tom"
				}
				for range 8 {
					require.Equal(t, want, names(testkit.Rows(t, d.Execute(t.Context(), query))), text)
				}
			}
		}
	}
}

func TestWarningsAllowForDerivedFacts(t *testing.T) {
	warnings := func(d sluice.Dataset, query string, options ...sluice.QueryOption) (n int) {
		rows(t, d, query, append(options, sluice.OnWarning(func(sluice.Warning) { n++ }))...)
		return n
	}
	db, pets := reasoningOverG(t), "SELECT ?x { ?x a :Pet }"
	assert.Zero(t, warnings(db, pets))
	assert.Equal(t, 1, warnings(db, pets, sluice.AssertedOnly()))
	assert.Equal(t, 1, warnings(sluice.Asserted(db), pets))

	db, named := testkit.Holding(t, ":tom <http://schema.org/name> 1 ."), "SELECT ?x { ?x <https://schema.org/name> 1 }"
	secure := own(t, "CONSTRUCT { ?x <https://schema.org/name> ?n } WHERE { ?x <http://schema.org/name> ?n }")
	assert.Equal(t, 1, warnings(db, named))
	assert.Zero(t, warnings(db, named, sluice.WithRules(secure)))
}

// Each derivation numbers its new terms by itself, so one query can have several dictionaries of one store.
func TestBlankNodesMatchAcrossDerivations(t *testing.T) {
	ctx := t.Context()
	db := testkit.Holding(t, prefixes+":Cat rdfs:subClassOf :Pet . _:tom a :Cat ; :age 3 . :ann :says <<( _:tom :age 4 )>> .")
	ask := func(d sluice.Dataset, query string, options ...sluice.QueryOption) *sluice.Results {
		results, err := d.Query(ctx, prefixes+query, options...)
		require.NoError(t, err)
		return results
	}
	tom := rows(t, db, "SELECT ?x { ?x a :Cat }")
	rdfs, grown := sluice.WithRules(sluice.RDFS()), own(t, "CONSTRUCT { ?x a :Grown } WHERE { ?x :age 3 }")
	for _, join := range []func(left, right *sluice.Results) *sluice.Results{sluice.HashJoin, sluice.NestedLoopJoin} {
		pets := ask(db, "SELECT ?x { ?x a :Pet }", rdfs)
		assert.Equal(t, tom, testkit.Rows(t, join(pets, ask(db, "SELECT ?x { ?x a :Grown }", sluice.WithRules(grown)))))
		said := "SELECT ?t { :ann :says ?t }"
		assert.Equal(t, rows(t, db, said), testkit.Rows(t, join(ask(db, said, rdfs), ask(db, said, sluice.WithRules(grown)))))
	}

	// The closure of this state has a term that the store lacks, and the store has gone on since.
	update(t, db, "DELETE WHERE { ?x :age 3 }")
	_, err := db.Reason(ctx, own(t, `CONSTRUCT { ?x :label ?l } WHERE { ?x :age ?n BIND(CONCAT("aged ", STR(?n)) AS ?l) }`))
	require.NoError(t, err)
	past, err := db.AsOf(ctx, 1)
	require.NoError(t, err)
	defer past.Close()
	update(t, db, `INSERT { ?x :colour "grey" } WHERE { ?x a :Cat }`)
	assert.Equal(t, tom, rows(t, sluice.Merge(db, past), `SELECT ?x { ?x :label "aged 3" ; :colour "grey" }`))
	assert.Equal(t, tom, rows(t, sluice.Merge(past, db), "SELECT ?x { ?x a :Cat }"))
}

func TestAnUpdateWithRulesKeepsTheBlankNodesOfItsTransaction(t *testing.T) {
	db := testkit.InMemory(t)
	_, err := db.Transact(t.Context(), func(tx *sluice.Tx) error {
		require.NoError(t, tx.Update(prefixes+"INSERT DATA { :a :b :c . GRAPH :g { :Cat rdfs:subClassOf :Pet . [] a :Cat } }"))
		return tx.Update(prefixes+"WITH :g DELETE { ?x a :Cat } INSERT { ?x :fed true } WHERE { ?x a :Pet }", sluice.WithRules(sluice.RDFS()))
	})
	require.NoError(t, err)
	assert.Len(t, rows(t, db, "SELECT * { GRAPH :g { ?x :fed true FILTER NOT EXISTS { [] a :Cat } } }"), 1)
}

func TestRulesOfOneQueryKeepWhatTheStoreDerivesInANamedGraph(t *testing.T) {
	db, tame := reasoningOverG(t), sluice.WithRules(own(t, "CONSTRUCT { ?x a :Tame } WHERE { ?x a :Pet }"))
	assert.Equal(t, "kit tom", names(rows(t, db, "SELECT ?x { ?x a :Tame GRAPH :g { ?x a :Pet } }", tame)))
	assert.Equal(t, "kit tom", names(rows(t, db, "SELECT ?x FROM :h FROM NAMED :g { GRAPH ?g { ?x a :Pet } }", tame)))
	assert.Empty(t, rows(t, db, "SELECT ?x FROM NAMED :g { ?x a :Tame }", tame))
}

func TestRulesOfOneQueryBuildOnTheChosenGraphsOfMergedStores(t *testing.T) {
	db, tame := testkit.InMemory(t), sluice.WithRules(own(t, "CONSTRUCT { ?x a :Tame } WHERE { ?x a :Pet }"))
	update(t, db, threeGraphs)
	_, err := db.Reason(t.Context(), sluice.RDFS(), sluice.OverGraphs(testkit.X("g").Value(), testkit.X("h").Value()))
	require.NoError(t, err)
	merged := sluice.Merge(db, testkit.Holding(t, ":stray a :Pet . :h { :kit a :Pet }"))
	assert.Equal(t, "g1 h1 kit", names(rows(t, merged, "SELECT ?x FROM :g FROM :h { ?x a :Tame }", tame)))
	assert.Equal(t, "kit", names(rows(t, merged, "SELECT ?x FROM :h { ?x a :Tame }", tame)))
	assert.Equal(t, "g1", names(rows(t, merged, "SELECT ?x FROM :h FROM NAMED :g { GRAPH ?g { ?x a :Cat } }", tame)))
}

func TestRulesOfOneQueryKeepThePrefixesAndLabelsOfMergedStores(t *testing.T) {
	first, second := testkit.Holding(t, "_:a :age 1 ."), testkit.Holding(t, "_:a :age 2 .")
	require.NoError(t, first.SetPrefixes(t.Context(), map[string]string{"both": "urn:first:"}))
	require.NoError(t, second.SetPrefixes(t.Context(), map[string]string{"both": "urn:second:", "own": "urn:own:"}))
	merged, ages := sluice.Merge(first, second), "SELECT * { ?x :age ?n }"
	plain, derived := testkit.Ask(t, merged, ages), testkit.Ask(t, merged, ages, sluice.WithRules(sluice.RDFS()))
	assert.Equal(t, plain.Prefixes(), derived.Prefixes())
	assert.ElementsMatch(t, testkit.Rows(t, plain), testkit.Rows(t, derived))
}

func TestTripleTermsInRules(t *testing.T) {
	bothWays(t, func(t *testing.T, blocks sluice.Option) {
		db := reasoning(t, own(t, `CONSTRUCT { ?s ?p ?o } WHERE { :ann :says <<( ?s ?p ?o )>> }
			CONSTRUCT { :bob :doubts <<( ?s :likes ?o )>> } WHERE { ?s :likes ?o }
			CONSTRUCT { ?o a :Doubted } WHERE { :bob :doubts <<( ?s :likes ?o )>> }`), ":ann :says <<( :a :likes :b )>> . :c :likes :d", blocks)
		const doubted = "SELECT ?x { ?x a :Doubted }"
		assert.Equal(t, "b d", names(rows(t, db, doubted)))
		update(t, db, "INSERT DATA { :ann :says <<( :e :likes :f )>> } ; DELETE DATA { :c :likes :d }")
		assert.Equal(t, "b f", names(rows(t, db, doubted)))
		_, err := db.Load(t.Context(), testkit.TriG(prefixes+":ann :says <<( :g :likes :h )>> . :i :likes :j ."))
		require.NoError(t, err)
		update(t, db, "DELETE DATA { :ann :says <<( :a :likes :b )>> }")
		assert.Equal(t, "f h j", names(rows(t, db, doubted)))
		assert.Equal(t, "f h j", names(rows(t, db, "SELECT ?x { :bob :doubts <<( [] :likes ?x )>> }")))
		require.NoError(t, db.Check(t.Context()))
	})
}

func TestASearchFindsDerivedTextsOnce(t *testing.T) {
	for name, scope := range map[string]sluice.ReasonOption{"union": sluice.OverUnion(), "g": sluice.OverGraphs(testkit.X("g").Value())} {
		db := testkit.InMemory(t, testkit.TextSegments(1, 1))
		update(t, db, `INSERT DATA { :d :name "grey cat" ; :age 0 . GRAPH :g { :d :name "grey cat" . :tom :name "cat" ; :age 3 . :kit :age 1 } }`)
		require.NoError(t, db.IndexText(t.Context(), nil))
		_, err := db.Reason(t.Context(), own(t, `CONSTRUCT { ?x :label ?l } WHERE { ?x :age ?n FILTER(?n > 0) BIND(CONCAT("aged ", STR(?n)) AS ?l) }`), scope)
		require.NoError(t, err)
		stats := testkit.StatsOf(t, db)
		assert.Equal(t, stats.Terms, stats.TextTerms, name)
		const text = "PREFIX text: <http://jena.apache.org/text#> "
		assert.Equal(t, "kit tom", names(rows(t, db, text+`SELECT ?x { ?x text:query "aged" }`)), name)
		assert.Equal(t, "d tom", names(rows(t, db, text+`SELECT ?x { ?x text:query "cat" }`)), name)
		assert.Equal(t, "d tom", names(rows(t, db, text+`SELECT ?x { GRAPH ?g { ?x text:query "cat" } }`)), name)
		assert.Empty(t, rows(t, db, text+`SELECT ?x { ?x text:query "aged" }`, sluice.AssertedOnly()), name)
		older := sluice.WithRules(own(t, `CONSTRUCT { ?x :note ?m } WHERE { ?x :label ?l BIND(CONCAT("older than ", ?l) AS ?m) }`))
		assert.Equal(t, "kit tom", names(rows(t, db, text+`SELECT ?x { ?x text:query "older" }`, older)), name)
		assert.Equal(t, "tom", names(rows(t, db, `SELECT ?x { ?x :note ?m FILTER CONTAINS(?m, "than aged 3") }`, older)), name)
	}
}
