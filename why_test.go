package sluice_test

import (
	"context"
	"fmt"
	"log"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/reason/proof"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

func ExampleDB_Why() {
	ctx := context.Background()
	db, err := sluice.OpenMemory()
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	_, err = db.Update(ctx, `INSERT DATA {
		<urn:orbits> rdfs:domain <urn:Satellite> . <urn:Satellite> rdfs:subClassOf <urn:Body> .
		<urn:io> <urn:orbits> <urn:jupiter> }`)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := db.Reason(ctx, sluice.RDFS()); err != nil {
		log.Fatal(err)
	}
	p, err := db.Why(ctx, rdf.NewTriple(rdf.IRI("urn:io"), rdf.IRI(rdf.RDFType), rdf.IRI("urn:Body")))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(p)
	// Output:
	// <urn:io> a <urn:Body>    by rdfs9
	// ├ <urn:Satellite> rdfs:subClassOf <urn:Body>    asserted
	// └ <urn:io> a <urn:Satellite>    by rdfs2
	//   ├ <urn:orbits> rdfs:domain <urn:Satellite>    asserted
	//   └ <urn:io> <urn:orbits> <urn:jupiter>    asserted
}

var proofPrefixes = map[string]string{
	"": "urn:x:", "rdf": rdf.RDF, "rdfs": "http://www.w3.org/2000/01/rdf-schema#", "owl": "http://www.w3.org/2002/07/owl#",
}

func storeToProve(t *testing.T, turtle string) *sluice.DB {
	db := testkit.InMemory(t)
	_, err := db.Update(t.Context(), "INSERT DATA {"+turtle+"}", sluice.Prefixes(proofPrefixes))
	require.NoError(t, err)
	return db
}

func rulesToProve(t *testing.T, text string) sluice.Rules {
	rules, err := sluice.ParseRules("r", text, sluice.Prefixes(proofPrefixes))
	require.NoError(t, err)
	return rules
}

func proofOf(t *testing.T, d sluice.Dataset, triple string, options ...sluice.QueryOption) *sluice.Proof {
	fact, err := proof.ParseTriple(triple, "", proofPrefixes)
	require.NoError(t, err)
	p, err := d.Why(t.Context(), fact, options...)
	require.NoError(t, err)
	return p
}

func TestProofsByGeneralRules(t *testing.T) {
	db := storeToProve(t, ":a :p :b; :age 17 . :b :p :c . :c :p :a")
	for where, want := range map[string]string{
		"?x :age ?n FILTER(?n < 18) BIND(?n + 1 AS ?y)":                     ":a :age 17    asserted|BIND (17 + 1 AS 18)|FILTER (17 < 18)",
		"?x :p :b FILTER NOT EXISTS { ?x a :Old } BIND(18 AS ?y)":           ":a :p :b    asserted|BIND (18 AS 18)|FILTER NOT EXISTS { :a rdf:type :Old }",
		"?x :p+ :c VALUES ?y { 18 }":                                        ":a :p :b    asserted|:b :p :c    asserted",
		"?x :p :b FILTER EXISTS { ?x :out|:age ?z } VALUES ?y { 18 }":       ":a :p :b    asserted|:a :age 17    asserted",
		"SELECT ?x (SUM(?n) + 1 AS ?y) { ?x :age ?n } GROUP BY ?x":          ":a :age 17    asserted",
		"?x :age ?n OPTIONAL { ?x :q ?z } MINUS { ?x :r 1 } VALUES ?y {18}": ":a :age 17    asserted|FILTER NOT EXISTS { :a :q ?z }|MINUS { :a :r 1 }",
	} {
		p := proofOf(t, db, ":a :out 18", sluice.WithRules(rulesToProve(t, "CONSTRUCT { ?x :out ?y } {"+where+"}")))
		text := strings.NewReplacer("\n├ ", "|", "\n└ ", "|", "\n", "").Replace(p.Text(proofPrefixes))
		require.Equal(t, ":a :out 18    by r:1|"+want, text, where)
	}
}

func TestProofsGoThroughAQuerysRulesAndThoseOfItsStores(t *testing.T) {
	db := storeToProve(t, ":A rdfs:subClassOf :B . :a a :A")
	_, err := db.Reason(t.Context(), sluice.OWL2RL())
	require.NoError(t, err)
	own := sluice.WithRules(rulesToProve(t, "CONSTRUCT { ?x :is :big } { ?x a :B }"))
	for _, d := range []sluice.Dataset{db, sluice.Merge(storeToProve(t, ":b :p :c"), db)} {
		require.Equal(t, `:a :is :big    by r:1
└ :a a :B    by cax-sco
  ├ :A rdfs:subClassOf :B    asserted
  └ :a a :A    asserted
`, proofOf(t, d, ":a :is :big", own).Text(proofPrefixes))
	}
	_, err = db.Why(t.Context(), proofOf(t, db, ":a a :B").Triple, sluice.AssertedOnly())
	require.ErrorIs(t, err, sluice.ErrNoProof)
	_, err = db.Why(t.Context(), rdf.Triple{})
	require.ErrorIs(t, err, sluice.ErrInvalid)
}

func TestProofsOfBlankNodesInMergedStores(t *testing.T) {
	db := storeToProve(t, ":A rdfs:subClassOf :B . [] a :A")
	_, err := db.Reason(t.Context(), sluice.OWL2RL())
	require.NoError(t, err)
	merged, found := sluice.Merge(storeToProve(t, "[] a :C"), db), 0
	for q, err := range merged.Match(t.Context(), rdf.Quad{Predicate: rdf.IRI(rdf.RDFType), Object: rdf.IRI("urn:x:B")}) {
		require.NoError(t, err)
		for _, options := range [][]sluice.QueryOption{nil, {sluice.WithRules(sluice.RDFS())}} {
			p := proofOf(t, merged, q.Subject.String()+" a :B", options...)
			require.Equal(t, q.Subject, p.Premises[1].Triple.Subject)
			found++
		}
	}
	require.Equal(t, 2, found)
}

func TestRulesAddFloatsTheSameInAnyOrder(t *testing.T) {
	rules := rulesToProve(t, "CONSTRUCT { :all :sum ?s; :mean ?m } { SELECT (SUM(?n) AS ?s) (AVG(?n) AS ?m) { ?x :n ?n } }")
	for numbers, want := range map[string]string{
		":a :n 1e20 . :b :n 1e0 . :c :n -1e20 . :d :n 1": `2e0; :mean 0.5e0`,
		":a :n 1, 2.5":                `3.5; :mean 1.75`,
		`:a :n "1.5"^^xsd:float, 2.5`: `"4"^^xsd:float; :mean "2"^^xsd:float`,
		`:a :n "INF"^^xsd:double, 1`:  `"INF"^^xsd:double; :mean "INF"^^xsd:double`,
		":a :m 1":                     `0; :mean 0`,
	} {
		ask := "ASK { :all :sum ?s; :mean ?m . :want :sum ?s2; :mean ?m2 FILTER(?s = ?s2 && ?m = ?m2 && DATATYPE(?s) = DATATYPE(?s2)) }"
		db := storeToProve(t, numbers+" . :want :sum "+want)
		results, err := db.Query(t.Context(), ask, sluice.WithRules(rules), sluice.Prefixes(proofPrefixes))
		require.NoError(t, err)
		same, err := results.Boolean()
		require.NoError(t, err)
		require.True(t, same, numbers)
	}
}

func TestAnAxiomThatBreaksTheStrataIsRefused(t *testing.T) {
	db := storeToProve(t, ":a a :Person")
	idle := rulesToProve(t, "CONSTRUCT { ?x a :Idle } { ?x a :Person FILTER NOT EXISTS { ?x a :Active } }")
	_, err := db.Reason(t.Context(), sluice.RDFS().And(idle))
	require.NoError(t, err)
	_, err = db.Update(t.Context(), "INSERT DATA { :Idle rdfs:subClassOf :Active }", sluice.Prefixes(proofPrefixes))
	require.ErrorContains(t, err, "negation is not stratified: the rule r:1")
	require.Equal(t, "r:1", proofOf(t, db, ":a a :Idle").Rule)
}

func TestProofOfALongChain(t *testing.T) {
	const links = 150
	turtle := ":next a owl:TransitiveProperty ."
	for i := range links {
		turtle += fmt.Sprintf(":n%d :next :n%d .", i, i+1)
	}
	p := proofOf(t, storeToProve(t, turtle), fmt.Sprint(":n0 :next :n", links), sluice.WithRules(sluice.OWL2RL()))
	require.Equal(t, links-1, strings.Count(p.String(), "by prp-trp"))
}

func TestContradictions(t *testing.T) {
	var many string
	for i := range 300 {
		many += fmt.Sprint(" :C", i)
	}
	for turtle, want := range map[string][]string{
		":A owl:disjointWith :B . :a a :A . :b a :B":                                   nil,
		":A owl:disjointWith :B . :a a :A, :B":                                         {"cax-dw"},
		":p a owl:AsymmetricProperty . :a :p :b . :b :p :a":                            {"prp-asyp"},
		":p a owl:FunctionalProperty . :a :p 1, 1.0":                                   nil,
		":p a owl:FunctionalProperty . :a :p 1, 2":                                     {"prp-fp and dt-diff"},
		"[] a owl:AllDisjointClasses; owl:members (" + many + ") . :a a :C7, :D":       nil,
		"[] a owl:AllDisjointClasses; owl:members (" + many + ") . :a a :C7, :C200":    {"cax-adc"},
		"[] a owl:AllDisjointProperties; owl:members (" + many + ") . :a :C7 1; :C8 1": {"prp-adp"},
	} {
		db := storeToProve(t, turtle)
		var got []string
		for p, err := range db.Contradictions(t.Context(), sluice.WithRules(sluice.OWL2RL())) {
			require.NoError(t, err)
			require.Zero(t, p.Triple)
			got = append(got, p.Rule)
		}
		require.Equal(t, want, got, turtle)

		_, err := db.Reason(t.Context(), sluice.OWL2RL(), sluice.RefuseContradictions())
		if want == nil {
			require.NoError(t, err)
		} else {
			require.ErrorIs(t, err, sluice.ErrContradiction)
			require.ErrorContains(t, err, "a contradiction    by "+want[0])
		}
	}
}
