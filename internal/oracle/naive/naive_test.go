package naive

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
	"github.com/sluicedb/sluice/sparql"
)

const prefix = "PREFIX : <urn:> "

const testData = `
	:a :p :b . :b :p :c . :c :p :b . :a :q :b .
	:a :n 1, 01 . :b :n 2 . :a :l "x"@en .
	:g { :a :p :b . :x :n 5, 6 }
	:h { :y :n 7 }`

func read(t *testing.T, trig string) (quads []rdf.Quad) {
	for q, err := range syntax.NewReader(strings.NewReader(prefix+trig), syntax.TriG).All() {
		require.NoError(t, err)
		quads = append(quads, q)
	}
	return quads
}

func parse(t *testing.T, text string) *algebra.Query {
	q, err := sparql.ParseQuery(prefix + text)
	require.NoError(t, err, text)
	return q
}

func run(t *testing.T, text string, opts Options) Result {
	result, err := Eval(read(t, testData), parse(t, text), opts)
	require.NoError(t, err, text)
	return result
}

// table spells each solution as its values run together, with _ for unbound.
func table(r Result) (rows []string) {
	for _, s := range r.Solutions {
		row := ""
		for _, name := range r.Vars {
			if s[name].IsZero() {
				row += "_"
			}
			row += strings.TrimPrefix(s[name].Value(), "urn:")
		}
		rows = append(rows, row)
	}
	return rows
}

func TestSelect(t *testing.T) {
	for query, want := range map[string]string{
		`* { ?s :n 1 }`:                                                   "a",
		`* { ?s :l "x"@EN }`:                                              "a",
		`* { ?s :p ?o . ?o :p ?s }`:                                       "bc cb",
		`?s { ?s :n [] }`:                                                 "a a b",
		`* { { ?s :q ?o } UNION { } }`:                                    "ab __",
		`* { ?s :q ?o { FILTER(BOUND(?s)) } }`:                            "",
		`* { ?s :p ?o OPTIONAL { ?o :n ?n FILTER(?s = :a) } }`:            "ab2 bc_ cb_",
		`* { ?s :p ?o MINUS { ?s :n ?n } }`:                               "cb",
		`* { ?s :q ?o MINUS { ?x :n ?n } }`:                               "ab",
		`* { ?s :q ?o BIND(1/0 AS ?x) BIND(:nope(1) AS ?y) }`:             "ab__",
		`* { ?s :p ?o VALUES (?s ?o) { (:a UNDEF) (UNDEF :b) } }`:         "ab ab cb",
		`?same { BIND(BNODE("k") AS ?x) BIND(BNODE("k") = ?x AS ?same) }`: "true",

		`?s { ?s :p ?o FILTER EXISTS { ?x :q ?y FILTER(?x = ?s) } }`:        "a",
		`?s { ?s :p ?o FILTER EXISTS { SELECT ?s { ?s :n ?o } } }`:          "a b",
		`?v { VALUES ?v { :z } FILTER EXISTS { ?v :p* ?v } }`:               "z",
		`?v { VALUES ?v { :a :z } FILTER NOT EXISTS { VALUES ?v { :a } } }`: "z",

		`* { :a :p+ ?o }`:                    "b c",
		`* { ?s :p+ ?s }`:                    "b c",
		`* { ?s :p* :b }`:                    "a b c",
		`* { ?s (:p?)+ :z }`:                 "z",
		`* { VALUES ?v { :z 2 } ?v :p? ?v }`: "2",
		`* { :a (:p|:q)/^:q ?o }`:            "a a",
		`* { :a (:p|:q)? ?o }`:               "a b",
		`* { :a !(:n|:l) ?o }`:               "b",

		`* { GRAPH ?g { } }`:                                                     "g h",
		`* { GRAPH :z { } }`:                                                     "",
		`* { GRAPH ?g { FILTER(BOUND(?g)) } }`:                                   "",
		`* { GRAPH ?g { SELECT (COUNT(*) AS ?n) { ?s :p ?o } } }`:                "g1 h0",
		`?n FROM :g FROM :h { ?s :n ?n }`:                                        "5 6 7",
		`* FROM :g { GRAPH ?g { } }`:                                             "",
		`?g FROM NAMED :h FROM NAMED :z { { GRAPH ?g { } } UNION { ?s ?p ?o } }`: "h",

		`?s (SUM(?n) AS ?t) (COUNT(DISTINCT ?n) AS ?c) { ?s :n ?n } GROUP BY ?s`: "a22 b21",
		`(COUNT(DISTINCT *) AS ?c) { ?s :n [] }`:                                 "2",
		`(COUNT(*) AS ?c) (MAX(?o) AS ?m) { ?s :z ?o }`:                          "0_",
		`(COUNT(*) AS ?c) { ?s :z ?o } GROUP BY ?s`:                              "",
		`DISTINCT ?o { ?s :p ?o } ORDER BY DESC(?o) OFFSET 1 LIMIT 5`:            "b",
	} {
		assert.ElementsMatch(t, strings.Fields(want), table(run(t, "SELECT "+query, Options{})), query)
	}
}

func TestUnionDefaultGraphIsASet(t *testing.T) {
	got := run(t, `SELECT * { { :a :p ?o } UNION { :y :n ?o } }`, Options{UnionDefaultGraph: true})
	assert.Equal(t, []string{"b", "7"}, table(got))
}

func TestOtherForms(t *testing.T) {
	assert.True(t, run(t, `ASK { :a :p :b }`, Options{}).Boolean)
	assert.False(t, run(t, `ASK { :b :p :a }`, Options{}).Boolean)

	const construct = `CONSTRUCT { ?s :has [] . ?n :of ?s . ?s :in :set . ?s :is ?unbound } { ?s :n ?n }`
	var want Result
	for _, q := range read(t, `:a :has [], [] ; :in :set . :b :has [] ; :in :set .`) {
		want.Triples = append(want.Triples, q.Triple())
	}
	assert.Empty(t, Diff(parse(t, construct), want, run(t, construct, Options{})))

	_, err := Eval(nil, parse(t, `DESCRIBE :a`), Options{})
	assert.ErrorIs(t, err, errors.ErrUnsupported)
}

func TestStepsAreBounded(t *testing.T) {
	_, err := Eval(read(t, testData), parse(t, `ASK { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }`), Options{MaxSteps: 1000})
	assert.ErrorIs(t, err, ErrTooLarge)
}
