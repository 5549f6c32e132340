package live_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// The random queries have none of these forms. The store starts without any of their terms.
func TestDeltasAddUpForRareForms(t *testing.T) {
	const text = `<http://jena.apache.org/text#query>`
	queries := []string{
		`SELECT * { { ?s :n ?o } { ?s :m ?x BIND(?x + 1 AS ?o) } }`,
		`SELECT * { BIND(2 AS ?o) ?s :n ?o }`,
		`SELECT * { ?s :n ?o { ?s :m ?x BIND(1 / 0 AS ?o) } }`,
		`SELECT * { ?s :n ?o { BIND(:a AS ?s) } UNION { BIND(?s AS ?t) } }`,
		`SELECT * { ?s :m ?x BIND(IRI(CONCAT(STR(?s), "x")) AS ?t) ?t ?p ?o }`,
		`SELECT * { ?s ?p "green" . ?t ?p "green" }`,
		`SELECT * { BIND(STRLANG("inn", "DE") AS ?l) ?s :name ?l }`,
		`SELECT * { ?s :name "inn"@dE }`,
		`SELECT DISTINCT * { :a :n 2 }`,
		`SELECT DISTINCT ?o { ?s :n ?o }`,
		`SELECT * { ?s :n ?o FILTER(?o = 2) }`,
		`SELECT * { ?s :n ?o . ?t :n ?u FILTER(?o = ?u) }`,
		`SELECT * { [] :n ?o ; :m [] }`,
		`SELECT * { ?s :says <<( ?a :n ?o )>> . ?a :n ?o }`,
		`SELECT * { ?s :says <<( :a :name "inn"@DE )>> }`,
		`SELECT * { ?s :says ?t . ?u :says ?t }`,
		`SELECT * { ?s :n ?o BIND(TRIPLE(?s, :n, ?o) AS ?t) ?u :says ?t }`,
		`SELECT * { ?s ?p ?o . ?t ?o ?u }`,
		`SELECT * { ?given :into* ?o }`,
		`SELECT * { :a :into?/:into? ?o }`,
		`SELECT * { GRAPH ?g { :a :into* ?o } }`,
		`SELECT * { ?s :n ?o FILTER EXISTS { ?o :into* ?x } }`,
		`SELECT * { FILTER EXISTS { ?given :into* ?given } }`,
		`SELECT * { ?s :n ?o } VALUES ?o { 2 02 2.0 }`,
		`SELECT ?s { ?s ` + text + ` "green" }`,
		`SELECT * { (?s ?score) ` + text + ` "green" }`,
		`SELECT * { ?s :name ?name FILTER(CONTAINS(?name, "gree")) }`,
	}
	loaded := func(quads ...rdf.Quad) func(*sluice.DB) sluice.Commit {
		return func(db *sluice.DB) sluice.Commit { return testkit.Load(t, db, quads) }
	}
	updated := func(text string) func(*sluice.DB) sluice.Commit {
		return func(db *sluice.DB) sluice.Commit { return update(t, db, text) }
	}
	commits := []func(*sluice.DB) sluice.Commit{
		updated(`INSERT DATA { :a :m 1 . :b :m 5 ; :name "a green river" }`),
		updated(`INSERT DATA { :a :n 2 . :b :n 02 . :c :n 2.0 }`),
		updated(`INSERT DATA { :ax :name "inn"@De . :c :says <<( :a :n 2 )>> }`),
		loaded(testkit.Fact("d", "says", rdf.TripleTerm(testkit.X("a"), testkit.X("name"), rdf.LangString("inn", "de"))), testkit.Fact("d", "name", rdf.String("green and green"))),
		updated(`INSERT DATA { :z :n :m . GRAPH :g { :b :c :d } }`),
		loaded(rdf.Quad{Subject: testkit.X("y"), Predicate: rdf.IRI(text[1 : len(text)-1]), Object: rdf.String("green")}),
		updated(`INSERT DATA { :x :name "green" }`),
		updated(`INSERT DATA { :a :into :b . :e :n 7 } ; DELETE DATA { :e :n 7 . :a :n 2 } ; INSERT DATA { :a :n 2 }`),
		updated(`INSERT DATA { :e :says <<( :b :n 02 )>> ; :name "the blue one", "more words" }`),
		updated(`DELETE DATA { :a :n 2 ; :m 1 . :z :n :m }`),
		updated(`CLEAR ALL`),
	}
	for _, reasons := range []bool{false, true} {
		dir := t.TempDir()
		db := testkit.OnDisk(t, dir, sluice.NoSync())
		require.NoError(t, db.IndexText(t.Context(), nil))
		first := update(t, db, `INSERT DATA { :other :other :other }`).T
		if reasons {
			first = reasonUpstream(t, db).T
		}
		follower := testkit.OnDisk(t, dir, sluice.ReadOnly())
		var subjects []*subject
		var watchers [][]*sluice.Watcher
		for _, query := range queries {
			s := &subject{testkit.Prefixes + query, []sluice.QueryOption{sluice.Bind("given", testkit.X("z"))}, map[uint64]answer{}}
			s.answers[first] = answerOf(t, testkit.Ask(t, db, s.text, s.options...))
			subjects = append(subjects, s)
			watchers = append(watchers, []*sluice.Watcher{watch(t, db, query, s.options...), watch(t, follower, query, s.options...)})
		}
		last := first
		for _, commit := range commits {
			last = commit(db).T
			for _, s := range subjects {
				s.answers[last] = answerOf(t, testkit.Ask(t, db, s.text, s.options...))
			}
		}
		_, err := follower.CatchUp(t.Context())
		require.NoError(t, err)
		for i, s := range subjects {
			for _, w := range watchers[i] {
				t.Run("", func(t *testing.T) { s.requireDeltasAddUp(t, first, last, deltas(t, w)[1:]) })
			}
			t.Run("resumed", func(t *testing.T) {
				s.requireDeltasAddUp(t, first+1, last, deltas(t, watch(t, db, queries[i], append(s.options, sluice.Since(first+1))...)))
			})
		}
	}
}
