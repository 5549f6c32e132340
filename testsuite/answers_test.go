package testsuite_test

import (
	"strings"
	"testing"
)

// query returns a manifest of one evaluation test, with the name and the content of its expected file.
func query(test, text, result, expected string) files {
	return files{
		"manifest.ttl": `<> a mf:Manifest; mf:entries (` + test + `). ` + test + ` a mf:QueryEvaluationTest;
			mf:action [qt:query <q.rq>; qt:data <d.ttl>]; mf:result <` + result + `>.`,
		"d.ttl": `:a :n 1; :label "A". :b :n 1.0; :label "B". :c :n 2; :label "C".
			_:x :knows _:y. _:y :knows _:x. _:z :rank 1, 3. _:w :rank 2.`,
		"named.ttl": `:a :in :named.`,
		"q.rq":      text,
		result:      expected,
	}
}

// table turns "?x ?y; 1 2" into TSV.
func table(text string) string {
	return strings.NewReplacer("; ", "\n", " ", "\t").Replace(text) + "\n"
}

func TestSolutions(t *testing.T) {
	const (
		values   = `SELECT ?x { VALUES ?x { 1 1 "a"@en } }`
		shown    = `SELECT ?n ?l { [] :n ?n; :label ?l } ORDER BY ?n`
		hidden   = `SELECT ?l { [] :n ?n; :label ?l } ORDER BY DESC(?n + 1)`
		distinct = `SELECT DISTINCT ?l { VALUES (?l ?n) { (0 0) (0 1) (1 2) (1 3) (2 4) (3 4) } } ORDER BY ?n OFFSET 1`
		knows    = `SELECT * { ?x :knows ?y }`
		nodes    = `SELECT ?x { ?x :rank ?n } ORDER BY ?n`
	)
	for _, c := range []struct{ name, query, want, detail string }{
		{"right", values, `?x; "a"@EN; 1; 1`, ""},
		{"wrong term", values, `?x; 1; 1; "b"@en`, `- ?x="b"@en` + "\n" + `+ ?x="a"@en`},
		{"wrong spelling", values, `?x; 1; 01; "a"@en`, `- ?x="01"`},
		{"wrong datatype", values, `?x; 1; "1"; "a"@en`, `- ?x="1"` + "\n"},
		{"too many", values, `?x; 1; "a"@en`, "want 2 rows, got 3"},
		{"too few", values, `?x; 1; 1; 1; "a"@en`, "want 4 rows, got 3"},
		{"wrong cardinality", values, `?x; 1; "a"@en; "a"@en`, "want 3 rows, got 3"},
		{"wrong variable", values, `?y; 1; 1; "a"@en`, "want the variables [y], got [x]"},
		{"REDUCED alone is not lax", `SELECT REDUCED ?x { BIND(1 AS ?x) }`, `?x; 1; 1`, "want 2 rows, got 1"},

		{"tie one way", shown, `?n ?l; 1 "A"; 1.0 "B"; 2 "C"`, ""},
		{"tie the other way", shown, `?l ?n; "B" 1.0; "A" 1; "C" 2`, ""},
		{"wrong order", shown, `?n ?l; 1 "A"; 2 "C"; 1.0 "B"`, "wrong order"},
		{"hidden tie one way", hidden, `?l; "C"; "A"; "B"`, ""},
		{"hidden tie the other way", hidden, `?l; "C"; "B"; "A"`, ""},
		{"wrong hidden order", hidden, `?l; "A"; "C"; "B"`, "wrong order from row 1"},
		{"distinct tie one way", distinct, `?l; 1; 2; 3`, ""},
		{"distinct tie the other way", distinct, `?l; 1; 3; 2`, ""},
		{"wrong distinct order", distinct, `?l; 2; 1; 3`, "wrong order"},

		{"blank nodes renamed", knows, `?x ?y; _:1 _:2; _:2 _:1`, ""},
		{"blank nodes split", knows, `?x ?y; _:1 _:2; _:2 _:3`, "connected differently"},
		{"blank nodes in loops", knows, `?x ?y; _:1 _:1; _:2 _:2`, "connected differently"},
		{"blank nodes in order", nodes, `?x; _:1; _:2; _:1`, ""},
		{"blank nodes out of order", nodes, `?x; _:1; _:1; _:2`, "wrong order"},

		{"FROM", `SELECT ?o FROM <named.ttl> { :a ?p ?o }`, `?o; <urn:x:named>`, ""},
		{"FROM NAMED", `SELECT ?g FROM NAMED <named.ttl> { GRAPH ?g { :a ?p ?o } }`, `?g; <named.ttl>`, ""},
	} {
		t.Run(c.name, func(t *testing.T) { query(":t", c.query, "r.tsv", table(c.want)).expect(t, c.detail) })
	}
}

func TestLaxCardinality(t *testing.T) {
	for want, detail := range map[string]string{
		`?x; 1; 1; 2`:       "",
		`?x; 1; 1; 1; 2; 2`: "",
		`?x; 1; 2; 2`:       "more rows than lax cardinality allows",
		`?x; 1; 1; 2; 3`:    `- ?x="3"`,
		`?x; 2; 1; 1`:       "wrong order",
	} {
		t.Run(want, func(t *testing.T) {
			f := query(":t", `SELECT ?x { VALUES ?x { 1 2 1 } } ORDER BY ?x`, "r.tsv", table(want))
			f["manifest.ttl"] += ` :t mf:resultCardinality mf:LaxCardinality.`
			f.expect(t, detail)
		})
	}
}

func TestRespelledNumbers(t *testing.T) {
	const listed = `<http://www.w3.org/2009/sparql/docs/tests/data-sparql11/cast/manifest#cast-double>`
	for want, detail := range map[string]string{
		`?x; 10e-1; 2.50; "1"`: "",
		`?x; 1e0; 2.5; "1"`:    "taken off the list",
		`?x; 1.1e0; 2.5; "1"`:  `- ?x="1.1"`,
		`?x; 1e0; 2.51; "1"`:   `- ?x="2.51"`,
		`?x; 1.0; 2.5; "1"`:    "#decimal",
		`?x; 1e0; 2.5; "01"`:   `- ?x="01"`,
	} {
		t.Run(want, func(t *testing.T) {
			query(listed, `SELECT ?x { VALUES ?x { 1e0 2.5 "1" } }`, "r.tsv", table(want)).expect(t, detail)
		})
	}
}

func TestOtherAnswers(t *testing.T) {
	const (
		sorted    = `SELECT ?x { VALUES ?x { 2 1 } } ORDER BY ?x`
		construct = `CONSTRUCT WHERE { ?x :knows ?y }`
	)
	set := func(first, second string) string {
		return `[] a rs:ResultSet; rs:resultVariable "x"; rs:solution
			[rs:binding [rs:variable "x"; rs:value 2]; ` + first + `], [rs:binding [rs:variable "x"; rs:value 1]; ` + second + `].`
	}
	for _, c := range []struct{ name, query, file, want, detail string }{
		{"boolean", `ASK {}`, "r.ttl", `[] a rs:ResultSet; rs:boolean true.`, ""},
		{"wrong boolean", `ASK {}`, "r.srj", `{"head": {}, "boolean": false}`, "want false, got true"},
		{"wrong shape", `SELECT * { :no :such :triple }`, "r.srj", `{"head": {}, "boolean": false}`, "want a boolean, got solutions"},
		{"result set", sorted, "r.ttl", set("rs:index 10", "rs:index 9"), ""},
		{"result set without order", sorted, "r.ttl", set("", ""), ""},
		{"result set in wrong order", sorted, "r.ttl", set("rs:index 1", "rs:index 2"), "wrong order"},
		{"no result set", sorted, "r.ttl", ``, "rs:ResultSet"},
		{"CSV", sorted, "r.csv", "x\r\n1\r\n2\r\n", ""},
		{"wrong CSV", sorted, "r.csv", "x\r\n1\r\n3\r\n", `- ?x="3"`},
		{"graph", construct, "r.ttl", `_:a :knows [:knows _:a].`, ""},
		{"wrong graph", construct, "r.ttl", `[] :knows [:knows []].`, "connected differently"},
	} {
		t.Run(c.name, func(t *testing.T) { query(":t", c.query, c.file, c.want).expect(t, c.detail) })
	}
}
