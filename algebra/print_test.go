package algebra_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

func variable(name string) algebra.Expr { return &algebra.Term{Term: rdf.Var(name)} }

func call(f algebra.Func, args ...algebra.Expr) algebra.Expr {
	return &algebra.Call{Func: f, Args: args}
}

func triple(subject, object rdf.Term) *algebra.BGP {
	return &algebra.BGP{Patterns: []rdf.Triple{rdf.NewTriple(subject, rdf.IRI("x:a"), object)}}
}

func oneLine(tree fmt.Stringer) string { return strings.Join(strings.Fields(tree.String()), " ") }

func TestQueriesPrintAsWritten(t *testing.T) {
	for _, text := range []string{
		`SELECT * WHERE { _:b1 <x:a> _:b2 . _:b2 (^<x:a>/<x:b>*|!(<x:c>))+ 1.0 . }`,
		`BASE <x:/> SELECT DISTINCT ?a FROM <x:g> FROM NAMED <x:h> WHERE {} ORDER BY DESC(?a) ?b (?a + 1) LIMIT 1 OFFSET 2`,
		`SELECT ?k (GROUP_CONCAT(DISTINCT ?v; SEPARATOR="\n") AS ?c) WHERE {} GROUP BY ?k HAVING (COUNT(*) > 1) ORDER BY (MAX(?v))`,
		`ASK WHERE { FILTER (?a - (?b - -1) * -(2) IN ("a"@en, "1"^^<x:t>) || !(?a && ?b)) FILTER (NOT EXISTS {}) }`,
		`ASK WHERE { OPTIONAL { { FILTER (?a) } FILTER (?b) } SERVICE SILENT ?s { VALUES (?a ?b) { (true UNDEF) } } }`,
		`CONSTRUCT { _:b1 <x:a> ?o . } WHERE { _:b2 <x:a> ?o . } LIMIT 1`,
		`DESCRIBE <x:a> ?s WHERE { {} UNION {} UNION { SELECT REDUCED ?s WHERE {} } }`,
	} {
		q, err := sparql.ParseQuery(text)
		require.NoError(t, err)
		require.Equal(t, text, oneLine(q))
	}
}

func TestUpdatesPrintAsWritten(t *testing.T) {
	for _, text := range []string{
		`INSERT DATA { _:b1 <x:a> 1 . GRAPH <x:g> { _:b1 <x:a> 2 . _:b2 <x:a> 3 . } } ; DELETE DATA { <x:s> <x:a> 1 . }`,
		`WITH <x:g> DELETE { GRAPH ?g { ?s <x:a> 1 . } } INSERT { ?s <x:a> _:b1 . } USING <x:u> USING NAMED <x:v> WHERE {}`,
		`BASE <x:/a> INSERT {} WHERE {} ; BASE <x:/b> INSERT {} WHERE {} ; BASE <x:/a> INSERT {} WHERE {}`,
		`LOAD SILENT <x:d> INTO GRAPH <x:g> ; CLEAR NAMED ; CLEAR DEFAULT ; DROP SILENT ALL ; CREATE GRAPH <x:g>`,
		`ADD DEFAULT TO GRAPH <x:g> ; MOVE SILENT GRAPH <x:g> TO DEFAULT ; COPY GRAPH <x:g> TO GRAPH <x:h>`,
	} {
		u, err := sparql.ParseUpdate(text)
		require.NoError(t, err)
		require.Equal(t, text, oneLine(u))
	}
}

func TestTreesThatTheParserNeverMakes(t *testing.T) {
	s, hidden := rdf.Var("_1"), rdf.Var(".h")
	for want, op := range map[string]algebra.Op{
		`SELECT ?_1 WHERE { ?_1 <x:a> ?_2 . MINUS { ?_2 <x:a> <_:n> . } }`: &algebra.Minus{
			Left: triple(s, hidden), Right: triple(hidden, rdf.Blank("n")),
		},
		`SELECT (COUNT(DISTINCT *) AS ?n) WHERE { SELECT ?_1 WHERE { ?_1 ?_2 ?_1 . } }`: &algebra.Group{
			Input:      &algebra.BGP{Patterns: []rdf.Triple{rdf.NewTriple(s, hidden, s)}},
			Aggregates: []algebra.Aggregate{{Var: "n", Func: algebra.Count, Distinct: true}},
		},
		`SELECT ?_2 ?_1 WHERE { ?_2 <x:a> ?_1 . }`:                   triple(rdf.Var("a b"), s),
		`SELECT (COALESCE() AS ?_2) WHERE { ?_1 <x:a> _:b1 . }`:      &algebra.Project{Input: triple(s, hidden)},
		`SELECT (COALESCE() AS ?_1) WHERE {} HAVING (COUNT(*) >= 0)`: &algebra.Group{Input: &algebra.BGP{}},
		`SELECT ?_1 WHERE { SELECT ?_1 WHERE { ?_1 <x:a> ?_1 . } OFFSET 1 } ORDER BY ?_1`: &algebra.OrderBy{
			Input: &algebra.Slice{Input: triple(s, s), Offset: 1, Limit: algebra.NoLimit},
			Keys:  []algebra.OrderKey{{Expr: variable("_1")}},
		},
	} {
		require.Equal(t, want, oneLine(&algebra.Query{Op: op}))
	}
}

func TestDataNeverBecomesSyntax(t *testing.T) {
	for _, term := range []rdf.Term{
		rdf.IRI("x:a> . ?s ?p <x:b"),
		rdf.Blank("a> . ?s ?p <x:b"),
		rdf.LangString("a", "en . ?s ?p ?o"),
		rdf.Typed("a", "x:a> . ?s ?p <x:b"),
	} {
		_, err := sparql.ParseQuery((&algebra.Query{Op: triple(rdf.Var("s"), term)}).String())
		require.ErrorIs(t, err, sparql.ErrSyntax, term)
	}
	for _, term := range []rdf.Term{rdf.String("\\u0022\" . \\\x00\n"), rdf.Typed("1 . ?s ?p 2", rdf.XSDInteger)} {
		op := triple(rdf.Var("s"), term)
		q, err := sparql.ParseQuery((&algebra.Query{Form: algebra.Ask, Op: op}).String())
		require.NoError(t, err)
		require.Equal(t, op, q.Op)
	}
}

func ExampleQuery_String() {
	knows := rdf.NewTriple(rdf.Var("who"), rdf.IRI("http://xmlns.com/foaf/0.1/knows"), rdf.Var("friend"))
	fmt.Println(&algebra.Query{Op: &algebra.Group{
		Input:      &algebra.BGP{Patterns: []rdf.Triple{knows}},
		Keys:       []string{"who"},
		Aggregates: []algebra.Aggregate{{Var: "friends", Func: algebra.Count}},
	}})
	// Output:
	// SELECT ?who (COUNT(*) AS ?friends)
	// WHERE {
	//   ?who <http://xmlns.com/foaf/0.1/knows> ?friend .
	// }
	// GROUP BY ?who
}
