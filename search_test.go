package sluice_test

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

const (
	textPrefix = "PREFIX text: <http://jena.apache.org/text#> "
	recipes    = `
		:tart :label "Apple tart"@en, "Tarte aux pommes"@fr ; :note "A tart of apples, with crème brûlée on top" ; a :Cake .
		:pie :label "Apple pie"@en-GB ; :note "Pie, pie and more pie" ; a :Cake ; :like :tart .
		:juice :label "apple" ; :cost 3 .
		:ramen :label "東京ラーメン"@ja, "北京烤鸭"@zh .
		:bread :label "Rye bread", "Roggenbrot"@de, "Pain de seigle"@fr, "Black bread" .
		:q1 :words "pie" . :q2 :words "rye OR tarte" .
		:old { :cider :label "Apple cider" . :sauce :label "Sauce of one apple" }
		:new { :cider :label "Apple cider" }`
)

func indexed(t testing.TB, db *sluice.DB) *sluice.DB {
	t.Helper()
	require.NoError(t, db.IndexText(t.Context(), nil))
	return db
}

func TestTheFormsOfTextQuery(t *testing.T) {
	db := indexed(t, testkit.Holding(t, recipes))
	eager := testkit.Tuned(func(s *tuning.Query) { s.Eager = true })
	plain := testkit.Tuned(func(s *tuning.Query) { s.Disabled = ^tuning.Rewrite(0) })
	for pattern, want := range map[string]string{
		`?s text:query "apple"`:                                    `?s=:juice | ?s=:pie | ?s=:tart`,
		`?s text:query ("APPLE")`:                                  `?s=:juice | ?s=:pie | ?s=:tart`,
		`?s text:query ("apple" 1)`:                                `?s=:juice`,
		`?s text:query ("apple" 2)`:                                `?s=:juice | ?s=:pie`,
		`?s text:query ("apple" "2")`:                              `?s=:juice | ?s=:pie`,
		`?s text:query ("apple" 0)`:                                ``,
		`?s text:query ("apple" -1)`:                               `?s=:juice | ?s=:pie | ?s=:tart`,
		`?s text:query ("cider" 99999999999999999999)`:             ``,
		`?s text:query ("top" -99999999999999999999)`:              `?s=:tart`,
		`(?s) text:query (:note "apple*")`:                         `?s=:tart`,
		`?s text:query (:label :note "pie")`:                       `?s=:pie | ?s=:pie`,
		`?s text:query (:unknown "pie")`:                           ``,
		`?s text:query (:label "apple" "lang:en")`:                 `?s=:tart`,
		`?s text:query (:label "apple" 1 "lang:EN-gb")`:            `?s=:pie`,
		`?s text:query (:label "apple" 9 "lang:en*")`:              `?s=:pie | ?s=:tart`,
		`?s text:query (:label "apple" "lang:none")`:               `?s=:juice`,
		`?s text:query "tart*"@fr`:                                 `?s=:tart`,
		`?s text:query '"creme brulee" AND NOT pie'`:               `?s=:tart`,
		`?s text:query '"brulee creme"'`:                           ``,
		`?s text:query "ラーメン AND 東京"`:                              `?s=:ramen`,
		`?s text:query "烤鸭 京北"`:                                    `?s=:ramen`,
		`?s text:query "..."`:                                      ``,
		`:pie text:query "apple"`:                                  `-`,
		`:pie text:query ("apple" 1)`:                              ``,
		`(?s [] ?l) text:query "seigle"`:                           `?s=:bread ?l="Pain de seigle"@fr`,
		`(?s [] "apple") text:query "apple"`:                       `?s=:juice`,
		`(?s [] ?s) text:query "apple"`:                            ``,
		`(?s [] [] ?g ?p) text:query "top"`:                        `?s=:tart ?p=:note`,
		`(?s [] ?l) text:query ("aux" "highlight:")`:               `?s=:tart ?l="Tarte ↦aux↤ pommes"@fr`,
		`?s a :Cake ; text:query "apple" ; :like ?o`:               `?s=:pie ?o=:tart`,
		`[] text:query "pie"@en-gb ; :like+ ?o`:                    `?o=:tart`,
		`?s text:query ?c . ?c rdf:first "top" ; rdf:rest rdf:nil`: `?s=:tart`,
		`?s text:query "apple", "pommes"`:                          `?s=:tart`,
		`?s a :Cake MINUS { ?s text:query "pie" }`:                 `?s=:tart`,
		`?s a :Cake FILTER EXISTS { ?s text:query "top" }`:         `?s=:tart`,

		`GRAPH :old { ?s text:query "apple" }`:               `?s=:cider | ?s=:sauce`,
		`GRAPH :none { ?s text:query "apple" }`:              ``,
		`GRAPH ?g { ?s text:query ("apple" 1) }`:             `?g=:new ?s=:cider | ?g=:old ?s=:cider`,
		`GRAPH ?g { ?s text:query ("apple" 1) ; :label [] }`: `?g=:new ?s=:cider | ?g=:old ?s=:cider`,
		`GRAPH :new { (?s [] [] ?g) text:query "apple" }`:    `?s=:cider ?g=:new`,
		`?s text:query ("apple" "graph:urn:x:new")`:          `?s=:cider`,

		`?x :words ?q . ?s text:query (:label ?q 1) ; a :Cake`:                         `?x=:q1 ?q="pie" ?s=:pie`,
		`?s text:query (:label ?q 1) . :q1 :words ?q`:                                  `?s=:pie ?q="pie"`,
		`VALUES ?q { "rye" "top" UNDEF } ?s text:query ?q`:                             `?q="rye" ?s=:bread | ?q="rye" ?s=:q2 | ?q="top" ?s=:tart`,
		`?s text:query (?p "top") VALUES ?p { :label :note }`:                          `?s=:tart ?p=:note`,
		`BIND(CONCAT("seig", "*") AS ?q) ?s text:query ?q`:                             `?q="seig*" ?s=:bread`,
		`VALUES ?q { "top" "no" } OPTIONAL { ?s text:query ?q }`:                       `?q="no" | ?q="top" ?s=:tart`,
		`VALUES ?q { "top" "no" } FILTER NOT EXISTS { [] text:query ?q }`:              `?q="no"`,
		`VALUES ?q { "top" "no" UNDEF } LATERAL { ?s text:query ?q }`:                  `?q="top" ?s=:tart`,
		`VALUES ?q { "sauce" } GRAPH ?g { ?s text:query ?q }`:                          `?q="sauce" ?g=:old ?s=:sauce`,
		`VALUES ?q { "top" } { ?s text:query ?q } UNION { ?s :cost [] }`:               `?q="top" ?s=:juice | ?q="top" ?s=:tart`,
		`VALUES ?q { "pie" } _:b text:query (:note ?q) . _:b :like* ?o`:                `?q="pie" ?o=:pie | ?q="pie" ?o=:tart`,
		`VALUES ?q { "tart" } ?a text:query (:note ?q) . ?b text:query (:label ?q)`:    `?q="tart" ?a=:tart ?b=:tart`,
		`GRAPH ?g { :sauce :label ?q . ?s text:query (?q 5) }`:                         `?g=:old ?q="Sauce of one apple" ?s=:cider | ?g=:old ?q="Sauce of one apple" ?s=:sauce`,
		`?s a :Cake VALUES ?q { "top" } { SELECT ?s ?q { ?s text:query ?q } LIMIT 1 }`: `?s=:tart ?q="top"`,
	} {
		for _, option := range []sluice.QueryOption{sluice.Workers(1), testkit.InParallel(), eager, plain} {
			var rows []string
			for _, row := range testkit.Rows(t, testkit.Ask(t, db, textPrefix+"SELECT * { "+pattern+" }", option)) {
				rows = append(rows, cmp.Or(row, "-"))
			}
			slices.Sort(rows)
			assert.Equal(t, want, strings.Join(rows, " | "), pattern)
		}
	}
}

func TestABadSearchSaysWhy(t *testing.T) {
	db := indexed(t, testkit.Holding(t, recipes))
	for pattern, cause := range map[string]string{
		`?s text:query "a AND"`:                           `character 3 of the search "a AND": AND needs a word after it`,
		`GRAPH :none { ?s text:query "(" }`:               `never closed`,
		`VALUES ?q { "a)" } ?s text:query ?q`:             `closes nothing`,
		`?s text:query ()`:                                `here they are missing`,
		`?s text:query (:label)`:                          `here they are missing`,
		`?s text:query 7`:                                 `is not a string`,
		`?s text:query ("a" :label)`:                      `<urn:x:label> is neither a limit`,
		`?s text:query ("a" 1.5)`:                         `is neither a limit`,
		`?s text:query ("a" "b")`:                         `"b" is neither a limit`,
		`?s text:query ("a" "lang:e n")`:                  `with a valid value`,
		`?s text:query ("a" "graph:<urn:x:old>")`:         `with a valid value`,
		`?s text:query ("a" 1 2)`:                         `a second limit`,
		`?s text:query ?q`:                                `an argument of text:query is ?q`,
		`?s text:query (("a"))`:                           `cannot hold other lists`,
		`?s text:query []`:                                `is a blank node`,
		`?x :words ?q { SELECT ?s { ?s text:query ?q } }`: `an argument of text:query is ?q`,
		`() text:query "a"`:                               `its list has 0`,
		`(?a ?b ?c ?d ?e ?f) text:query "a"`:              `its list has 6`,
	} {
		_, err := testkit.Ask(t, db, textPrefix+"SELECT * { "+pattern+" }").Collect()
		require.ErrorIs(t, err, sluice.ErrInvalid, pattern)
		assert.ErrorContains(t, err, cause, pattern)
	}
}

func TestASearchWithoutAnIndexSaysHowToMakeOne(t *testing.T) {
	with, without := indexed(t, testkit.Holding(t, recipes)), testkit.InMemory(t)
	search := func(d sluice.Dataset) error {
		_, err := d.Search(t.Context(), "apple", sluice.SearchOptions{}).Collect()
		return err
	}
	assert.ErrorContains(t, search(without), `the store has none: make it with "sluice index --db DIR --text", or in Go with DB.IndexText`)
	assert.ErrorContains(t, search(sluice.Merge(with, without)), "store 2 of the dataset has none")
	assert.ErrorContains(t, search(sluice.Merge(with, sluice.External(with))), "an external dataset cannot have")
	require.NoError(t, search(sluice.Merge(with, sluice.Mount("urn:x:live", sluice.External(without)))))
	_, err := sluice.Merge(with, indexed(t, without)).Search(t.Context(), "apple", sluice.SearchOptions{}, sluice.WithRules(sluice.RDFS())).Collect()
	assert.ErrorContains(t, err, "a copy, which cannot be searched")
	require.NoError(t, with.DropTextIndex(t.Context()))
	assert.ErrorIs(t, search(with), sluice.ErrInvalid)
}

func TestASnapshotIsSearchedWithAnIndexOfLaterStrings(t *testing.T) {
	db := testkit.Holding(t, recipes)
	before, err := db.Snapshot()
	require.NoError(t, err)
	defer before.Close()
	testkit.Change(t, db, []rdf.Quad{testkit.Fact("crumble", "label", rdf.LangString("Apple", "en"))}, nil)
	indexed(t, db)
	for _, arguments := range []string{`"apple" "lang:en"`, `"apple"@en 1`, `"apple -pie" "lang:en*" "highlight:"`} {
		assert.Equal(t, []string{"?s=:tart"}, testkit.Rows(t, testkit.Ask(t, before, textPrefix+"SELECT ?s { ?s text:query ("+arguments+") }")))
	}
}

func TestTheScoreIsBM25(t *testing.T) {
	db := indexed(t, testkit.Holding(t, `:a :p "x x y" . :b :p "y" . :c :p "z z" . :g { :d :p "z" . :e :p "w" } :f :other "x" . :f :p 7 .`))
	score, err := sluice.One[rdf.Term](testkit.Ask(t, db, textPrefix+`SELECT ?score { (:a ?score) text:query (:p "x") }`))
	require.NoError(t, err)
	assert.Equal(t, rdf.XSDFloat, score.Datatype())
	got, err := strconv.ParseFloat(score.Value(), 64)
	require.NoError(t, err)
	// One of five strings has the word, twice among its three. They have eight words in all.
	assert.InEpsilon(t, math.Log(4.5/1.5)*2*2.2/(2+1.2*(0.25+0.75*3/1.6)), got, 1e-6)
}

func TestSearchTakesPlainWords(t *testing.T) {
	db := indexed(t, testkit.Holding(t, recipes))
	found := func(words string, search sluice.SearchOptions, options ...sluice.QueryOption) string {
		var all []string
		results := db.Search(t.Context(), words, search, options...)
		for s := range results.All() {
			all = append(all, s.Get("literal").Value()+strings.TrimPrefix(s.Get("graph").Value(), "urn:x"))
		}
		require.NoError(t, results.Err())
		return strings.Join(all, " | ")
	}
	assert.Equal(t, "apple | Apple pie | Apple tart", found("Apple", sluice.SearchOptions{Limit: 5}))
	assert.Equal(t, "Apple pie", found(`"pie* -(apple\`, sluice.SearchOptions{}))
	assert.Equal(t, "Pie, pie and more pie", found("pie AND", sluice.SearchOptions{}))
	assert.Empty(t, found("apple NOT pie", sluice.SearchOptions{}))
	assert.Empty(t, found(" ", sluice.SearchOptions{Prefix: true}))
	assert.Equal(t, "Rye bread", found("bread r", sluice.SearchOptions{Prefix: true}))
	assert.Equal(t, "Roggenbrot", found("rye roggenbrot", sluice.SearchOptions{AnyWord: true, Language: "de"}))
	assert.Equal(t, "pie", found("pie", sluice.SearchOptions{Properties: []string{"urn:x:words"}}))
	assert.Equal(t, "Apple cider:new | Apple cider:old", found("cider", sluice.SearchOptions{Limit: 2}, sluice.UnionDefaultGraph()))
	for cause, bad := range map[string]sluice.SearchOptions{
		"cannot be negative": {Limit: -1}, "is not absolute": {Properties: []string{"label"}}, "must be a tag": {Language: "en_GB"},
	} {
		err := db.Search(t.Context(), "a", bad).Err()
		assert.ErrorIs(t, err, sluice.ErrInvalid)
		assert.ErrorContains(t, err, cause)
	}

	joined := db.ExecutePattern(t.Context(), db.Search(t.Context(), "apple", sluice.SearchOptions{}), testkit.PatternsOf("?subject :cost ?cost")[0])
	assert.Len(t, testkit.Rows(t, joined), 1)
}

func TestAPreparedSearchFollowsItsParameterAndTheData(t *testing.T) {
	db := indexed(t, testkit.Holding(t, recipes))
	query, err := sluice.Prepare(testkit.Prefixes + textPrefix + `SELECT ?s { ?s text:query ?q }`)
	require.NoError(t, err)
	// Data that has the predicate must not be taken for the search's answer.
	data := rdf.NewTriple(testkit.X("a"), rdf.IRI("http://jena.apache.org/text#query"), rdf.String("n0")).In(rdf.Term{})
	testkit.Change(t, db, []rdf.Quad{data}, nil)
	for i := 1; i < 10; i++ {
		name := fmt.Sprint("n", i)
		testkit.Change(t, db, []rdf.Quad{testkit.Fact(name, "label", rdf.String(name))}, nil)
		assert.Equal(t, []string{"?s=:" + name}, testkit.Rows(t, db.Execute(t.Context(), query, sluice.Bind("q", rdf.String(name+" N")))))
	}
	n, err := sluice.Merge(db, testkit.InMemory(t)).Count(t.Context(), data)
	require.NoError(t, err)
	assert.EqualValues(t, 1, n)

	_, err = db.Update(t.Context(), testkit.Prefixes+textPrefix+`DELETE { ?s :label ?l } WHERE { (?s [] ?l) text:query "n?" }`)
	require.NoError(t, err)
	assert.Equal(t, []string{"?s=:a"}, testkit.Rows(t, db.Execute(t.Context(), query, sluice.Bind("q", rdf.String("n?")))))
}

// manyLabels returns a store in which every node has the word "common", and one in a thousand has "rare".
func manyLabels(t *testing.T, n int) *sluice.DB {
	quads := testkit.Ring(n)
	for i := range n {
		text := fmt.Sprint("common w", i, map[bool]string{true: " rare"}[i%1000 == 0])
		quads = append(quads, testkit.Fact(fmt.Sprint("n", i), "label", rdf.String(text)))
	}
	db := testkit.InMemory(t)
	testkit.Load(t, db, quads)
	return indexed(t, db)
}

func TestAPlanStartsFromASearchOrProbesIt(t *testing.T) {
	db := manyLabels(t, 5000)
	// steps returns the operators of a plan's main chain from its start, and the estimate of its search.
	steps := func(pattern string) (chain []string, hits float64) {
		plan, err := testkit.Ask(t, db, textPrefix+"SELECT * { "+pattern+" }").Explain()
		require.NoError(t, err)
		for n := plan.Root; ; n = n.Inputs[len(n.Inputs)-1] {
			chain = slices.Insert(chain, 0, n.Operator)
			for _, input := range n.Inputs {
				if input.Operator == "Search" {
					hits = input.Estimated
				}
			}
			if len(n.Inputs) == 0 {
				return chain, hits
			}
		}
	}
	chain, hits := steps(`?s :next ?o . ?s text:query "rare"`)
	assert.Equal(t, []string{"Search", "Lookup", "Decode"}, chain)
	assert.EqualValues(t, 5, hits)

	chain, hits = steps(`?s text:query "common" . :n7 :next ?o . ?o :next ?s`)
	assert.Contains(t, chain, "HashJoin")
	assert.EqualValues(t, 5000, hits)

	// The smallest pattern leads to a quarter of a million rows, so the larger search is the better start.
	chain, _ = steps(`?a :basin :b19 . ?a :basin ?b . ?c :basin ?b . ?s :basin ?b . ?s text:query "w1??? NOT w11* NOT w12*"`)
	assert.Equal(t, "Search", chain[0])
}

func TestALargeLimitKeepsTheSameHitsWhateverTheirIDs(t *testing.T) {
	db := manyLabels(t, 3000)
	var want []string
	for i := range 3000 {
		if i%1000 != 0 {
			want = append(want, fmt.Sprint("common w", i))
		}
	}
	slices.Sort(want)
	var got []string
	for s := range db.Search(t.Context(), "common", sluice.SearchOptions{Limit: 1500}).All() {
		got = append(got, s.Get("literal").Value())
	}
	assert.ElementsMatch(t, want[:1500], got)
}

func TestASearchKeepsToTheQuerysMemory(t *testing.T) {
	db := manyLabels(t, 5000)
	small := testkit.Tuned(func(s *tuning.Query) { s.MemoryBytes = 400 << 10 })
	_, err := db.Search(t.Context(), "common", sluice.SearchOptions{}, small).Collect()
	require.ErrorIs(t, err, sluice.ErrLimit)
	assert.Len(t, testkit.Rows(t, db.Search(t.Context(), "rare", sluice.SearchOptions{}, small)), 5)
}

func TestASearchFindsDerivedFacts(t *testing.T) {
	db := indexed(t, testkit.Holding(t, recipes+` :note <http://www.w3.org/2000/01/rdf-schema#subPropertyOf> :text .`))
	const query = textPrefix + `SELECT ?s { ?s text:query (:text "top") }`
	assert.Empty(t, testkit.Rows(t, testkit.Ask(t, db, query)))
	assert.Equal(t, []string{"?s=:tart"}, testkit.Rows(t, testkit.Ask(t, db, query, sluice.WithRules(sluice.RDFS()))))
	_, err := testkit.Ask(t, sluice.Merge(db, indexed(t, testkit.InMemory(t))), query, sluice.WithRules(sluice.RDFS())).Collect()
	assert.ErrorContains(t, err, "a copy")

	_, err = db.Reason(t.Context(), sluice.RDFS())
	require.NoError(t, err)
	testkit.Change(t, db, []rdf.Quad{testkit.Fact("hat", "note", rdf.String("top"))}, nil)
	assert.Equal(t, []string{"?s=:hat", "?s=:tart"}, testkit.Rows(t, testkit.Ask(t, db, query)))
	assert.Empty(t, testkit.Rows(t, testkit.Ask(t, db, query, sluice.AssertedOnly())))

	// The default graph is then a source beside the closure.
	_, err = db.Reason(t.Context(), sluice.RDFS(), sluice.OverGraphs("urn:x:old"))
	require.NoError(t, err)
	assert.ElementsMatch(t, []string{"?s=:sauce", "?s=:bread"}, testkit.Rows(t, testkit.Ask(t, db, textPrefix+`SELECT ?s { ?s text:query "sauce seigle" }`)))
}

func TestARuleCannotSearch(t *testing.T) {
	_, err := sluice.ParseRules("rules", textPrefix+"\nCONSTRUCT { ?s a ?s } WHERE { ?s text:query 'a' }")
	assert.ErrorContains(t, err, "line 2, column 34: a rule cannot use text:query")
}
