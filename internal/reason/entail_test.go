package reason_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

const threeGraphs = `INSERT DATA { :d a :Cat . GRAPH :g { :Cat rdfs:subClassOf :Pet . :g1 a :Cat } GRAPH :h { :h1 a :Cat } }`

func TestWhichGraphsSeeTheClosure(t *testing.T) {
	g, h := testkit.X("g").Value(), testkit.X("h").Value()
	queries := []struct {
		text   string
		option sluice.QueryOption
	}{
		{text: "SELECT ?x { ?x a :Pet }"},
		{text: "SELECT ?x { ?x a :Cat }"},
		{text: "SELECT ?x { ?x a :Pet }", option: sluice.UnionDefaultGraph()},
		{text: "SELECT ?x { ?x a :Cat }", option: sluice.UnionDefaultGraph()},
		{text: "SELECT ?x FROM :g { ?x a :Pet }"},
		{text: "SELECT ?x FROM :g FROM :h { ?x a :Pet }"},
		{text: "SELECT ?x { GRAPH :g { ?x a :Pet } }"},
		{text: "SELECT ?x { GRAPH ?g { ?x a :Pet } }"},
		{text: "SELECT ?x { GRAPH ?g { ?x a :Cat } }"},
		{text: "SELECT ?x { ?x a :Cat }", option: sluice.AssertedOnly()},
	}
	for name, c := range map[string]struct {
		scope sluice.ReasonOption
		want  []string
	}{
		"default":       {sluice.ReasonOption{}, []string{"", "d", "", "d g1 h1", "", "", "", "", "g1 h1", "d"}},
		"union":         {sluice.OverUnion(), []string{"d g1 h1", "d g1 h1", "d g1 h1", "d g1 h1", "", "", "", "", "g1 h1", "d"}},
		"default and g": {sluice.OverGraphs("", g), []string{"d g1", "d g1", "d g1", "d g1 h1", "", "", "", "", "g1 h1", "d"}},
		"g":             {sluice.OverGraphs(g), []string{"g1", "d g1", "g1", "d g1 h1", "g1", "g1", "g1", "g1", "g1 h1", "d"}},
		"g and h":       {sluice.OverGraphs(g, h), []string{"g1 h1", "d g1 h1", "g1 h1", "d g1 h1", "", "g1 h1", "", "", "g1 h1", "d"}},
	} {
		db := testkit.InMemory(t)
		update(t, db, threeGraphs)
		_, err := db.Reason(t.Context(), sluice.RDFS(), c.scope)
		require.NoError(t, err)
		for i, q := range queries {
			for _, option := range []sluice.QueryOption{{}, testkit.Tuned(func(q *tuning.Query) { q.Disabled = tuning.AllRewrites })} {
				assert.Equal(t, c.want[i], names(rows(t, db, q.text, q.option, option)), "over %s: query %d, %s", name, i, q.text)
			}
		}
		inG, err := db.Count(t.Context(), rdf.Quad{Predicate: rdf.IRI(rdf.RDFType), Object: testkit.X("Pet"), Graph: testkit.X("g")})
		require.NoError(t, err)
		assert.EqualValues(t, len(strings.Fields(c.want[6])), inG, name)
	}
}

// names returns the sorted values of ?x in some rows.
func names(rows []string) string {
	slices.Sort(rows)
	return strings.ReplaceAll(strings.Join(rows, " "), "?x=:", "")
}

func TestRulesOfOneQuery(t *testing.T) {
	ontology, data := testkit.Holding(t, prefixes+":Cat rdfs:subClassOf :Pet ."), testkit.Holding(t, ":tom a :Cat . [] a :Cat ; :name 1 .")
	rdfs, pets := sluice.WithRules(sluice.RDFS()), "SELECT ?x { ?x a :Pet FILTER isIRI(?x) }"
	theirs := sluice.External(testkit.NewMatcher([]rdf.Quad{{Subject: testkit.X("kit"), Predicate: rdf.IRI(rdf.RDFType), Object: testkit.X("Cat")}}, false))

	merged := sluice.Merge(sluice.Named("urn:data", data), ontology, theirs)
	assert.Equal(t, "kit tom", names(rows(t, merged, pets, rdfs)))
	assert.Len(t, rows(t, merged, "SELECT * { ?x a :Pet ; :name 1 }", rdfs), 1)
	assert.Equal(t, "tom", names(rows(t, merged, "SELECT ?x { ?x a :Pet SERVICE <urn:data> { ?x a :Cat } FILTER isIRI(?x) }", rdfs)))
	mounted := sluice.Merge(sluice.Mount("urn:data", data), ontology)
	assert.Empty(t, rows(t, mounted, pets, rdfs))
	assert.Equal(t, "tom", names(rows(t, mounted, pets, rdfs, sluice.UnionDefaultGraph())))
	assert.Empty(t, rows(t, merged, pets), "nothing was written")
	assert.Empty(t, rows(t, sluice.Merge(), pets, rdfs))
}

func TestRulesOfOneQueryBuildOnThoseOfTheStore(t *testing.T) {
	db := testkit.InMemory(t)
	update(t, db, threeGraphs+" ; INSERT DATA { :d a :Pet }")
	_, err := db.Reason(t.Context(), sluice.RDFS(), sluice.OverGraphs(testkit.X("g").Value()))
	require.NoError(t, err)
	tags := sluice.WithRules(own(t, `CONSTRUCT { ?x :tag ?tag } WHERE { ?x a :Pet BIND(CONCAT("pet ", STR(?x)) AS ?tag) }`))
	assert.Equal(t, "d g1", names(rows(t, db, "SELECT ?x { ?x :tag [] }", tags)))
	assert.Equal(t, "g1", names(rows(t, db, "SELECT ?x FROM :g { ?x :tag [] }", tags)))
	assert.Equal(t, "d", names(rows(t, db, "SELECT ?x { ?x :tag [] }", tags, sluice.AssertedOnly())))

	// The terms that the rules make have IDs that mean something else to the transaction.
	_, err = db.Transact(t.Context(), func(tx *sluice.Tx) error {
		require.NoError(t, tx.Update(prefixes+`INSERT DATA { :new a :Pet ; :note "staged" }`))
		return tx.Update(prefixes+`INSERT { ?x :kept ?tag } WHERE { ?x :tag ?tag ; :note "staged" }`, tags)
	})
	require.NoError(t, err)
	assert.Equal(t, "new", names(rows(t, db, `SELECT ?x { ?x :kept ?tag FILTER(?tag = CONCAT("pet ", STR(?x))) }`)))
	require.NoError(t, db.Check(t.Context()))
}

func TestUpdatesReadDerivedFactsAndWriteAssertedOnes(t *testing.T) {
	db := reasoning(t, sluice.RDFS(), ":Cat rdfs:subClassOf :Pet . :tom a :Cat . :kit a :Cat, :Pet")
	before := testkit.StatsOf(t, db).Latest.T
	update(t, db, "DELETE DATA { :tom a :Pet }")
	assert.Equal(t, before, testkit.StatsOf(t, db).Latest.T)

	update(t, db, "INSERT { ?x a :Fed } WHERE { ?x a :Pet } ; COPY DEFAULT TO :copy")
	assert.Equal(t, "kit tom", names(rows(t, sluice.Asserted(db), "SELECT ?x { ?x a :Fed }")))
	assert.Equal(t, "kit", names(rows(t, db, "SELECT ?x { GRAPH :copy { ?x a :Pet } }")))

	asserted := testkit.QuadsOf(t, sluice.Asserted(db))
	_, err := db.StopReasoning(t.Context())
	require.NoError(t, err)
	assert.Equal(t, "kit", names(rows(t, db, "SELECT ?x { ?x a :Pet }")))
	testkit.RequireSame(t, asserted, testkit.QuadsOf(t, db), "after the rules")
}
