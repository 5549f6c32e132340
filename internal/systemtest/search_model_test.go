package systemtest

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// The model of a search shares no code with the engine. Its texts are made of words whose folds it knows.

// spellings has some ways to write a word, and the words that those are, separated by spaces.
var spellings = [][2]string{
	{"the", "the"}, {"The", "the"}, {"cat", "cat"}, {"CATS", "cats"}, {"don’t", "don't"}, {"e-mail", "e mail"},
	{"東京", "東 京"}, {"京都", "京 都"}, {"Café", "cafe"}, {"cafe\u0301", "cafe"}, {"Straße", "strasse"}, {"3.14", "3.14"},
	{"Ёлка", "елка"}, {"ΟΔΌΣ", "οδοσ"}, {"οδος", "οδοσ"}, {"タワー", "タ ワ ー"}, {"ｶﾞｽ", "ガ ス"}, {"かが", "か が"},
	{"서울", "서울"}, {"كِتاب", "كتاب"}, {"हिन्दी", "हिन्दी"}, {"mail", "mail"},
}

func randomSpelling(r *rand.Rand) [2]string {
	if r.IntN(4) == 0 {
		word := fmt.Sprint("w", r.IntN(30))
		return [2]string{word, word}
	}
	return spellings[r.IntN(1+r.IntN(len(spellings)))]
}

var folds = func() *strings.Replacer {
	var pairs []string
	for _, s := range spellings {
		pairs = append(pairs, s[0], s[1])
	}
	return strings.NewReplacer(append(pairs, ",", "", "。", "")...)
}()

func wordsOf(text string) []string { return strings.Fields(folds.Replace(text)) }

func randomTextQuad(r *rand.Rand) rdf.Quad {
	var text string
	for range r.IntN(1 + r.IntN(8)) {
		text += randomSpelling(r)[0] + testkit.Pick(r, " ", " ", ", ", "。 ")
	}
	object := testkit.Pick(r, rdf.String(text), rdf.String(text), rdf.LangString(text, "en"), rdf.LangString(text, "ja"),
		rdf.Typed(text, "urn:x:other"), testkit.X("cat"))
	q := testkit.Fact(fmt.Sprint("s", r.IntN(12)), testkit.Pick(r, "p", "p", "q", "r"), object)
	if r.IntN(2) == 0 {
		q.Graph = testkit.X(fmt.Sprint("g", r.IntN(1+r.IntN(12))))
	}
	return q
}

// modelQuery is a phrase, or an operator with two operands.
type modelQuery struct {
	text        string
	phrase      []string
	prefix      bool
	operator    string
	left, right *modelQuery
}

func randomModelQuery(r *rand.Rand, depth int) *modelQuery {
	if depth > 0 && r.IntN(3) > 0 {
		q := &modelQuery{operator: testkit.Pick(r, "AND", "OR", "", "NOT", "+"), left: randomModelQuery(r, depth-1), right: randomModelQuery(r, depth-1)}
		q.text = fmt.Sprintf("(%s %s %s)", q.left.text, q.operator, q.right.text)
		if q.operator == "+" {
			q.text = fmt.Sprintf("(+%s %s)", q.left.text, q.right.text)
		}
		return q
	}
	q := &modelQuery{text: randomSpelling(r)[0]}
	switch r.IntN(6) {
	case 0:
		q.text += " " + randomSpelling(r)[0]
		q.phrase, q.text = wordsOf(q.text), `"`+q.text+`"`
	case 1:
		q.text = testkit.Pick(r, q.text, "c", "w1", "ca")
		q.phrase, q.prefix, q.text = wordsOf(q.text), true, q.text+"*"
	default:
		q.phrase = wordsOf(q.text)
	}
	return q
}

func (q *modelQuery) count(words []string) (n float64) {
	last := len(q.phrase) - 1
	for ; len(words) > last; words = words[1:] {
		if slices.Equal(words[:last], q.phrase[:last]) && (words[last] == q.phrase[last] || q.prefix && strings.HasPrefix(words[last], q.phrase[last])) {
			n++
		}
	}
	return n
}

// scores returns the score of each document, which is 0 if it does not match.
func (q *modelQuery) scores(documents [][]string) []float64 {
	if q.phrase == nil {
		left, right := q.left.scores(documents), q.right.scores(documents)
		for i := range left {
			l, r := left[i] > 0, right[i] > 0
			left[i] += right[i]
			if q.operator == "AND" && (!l || !r) || q.operator == "NOT" && r || q.operator == "+" && !l {
				left[i] = 0
			}
		}
		return left
	}
	var having, words float64
	for _, d := range documents {
		having, words = having+min(q.count(d), 1), words+float64(len(d))
	}
	all := float64(len(documents))
	weight := max(math.Log((all-having+0.5)/(having+0.5)), 1e-6)
	scores := make([]float64, len(documents))
	for i, d := range documents {
		if n := q.count(d); n > 0 {
			scores[i] = weight * n * 2.2 / (n + 1.2*(0.25+0.75*float64(len(d))*all/words))
		}
	}
	return scores
}

// modelSearch is a whole use of text:query.
type modelSearch struct {
	query      *modelQuery
	properties []rdf.Term
	language   string
	limit      int    // or -1
	place      string // "default", "union", "union with graphs", "one" or "each"
}

func randomModelSearch(r *rand.Rand) modelSearch {
	p, q := testkit.X("p"), testkit.X("q")
	return modelSearch{
		query: randomModelQuery(r, r.IntN(3)), properties: testkit.Pick(r, nil, []rdf.Term{p}, []rdf.Term{q, p}),
		language: testkit.Pick(r, "", "", "", "en", "none"), limit: testkit.Pick(r, -1, -1, 1, 3, 10),
		place: testkit.Pick(r, "default", "default", "union", "union with graphs", "one", "each"),
	}
}

func (s modelSearch) sparql() string {
	var arguments string
	for _, p := range s.properties {
		arguments += p.String() + " "
	}
	arguments += fmt.Sprint(rdf.String(s.query.text), " ", s.limit, ` "lang:`, s.language, `"`)
	pattern := "(?s ?score ?literal ?g ?p) <http://jena.apache.org/text#query> (" + arguments + ")"
	switch s.place {
	case "union":
		pattern = strings.Replace(pattern, " ?g ?p)", ")", 1)
	case "one":
		pattern = "GRAPH :g0 { " + pattern + " }"
	case "each":
		pattern = "GRAPH ?g { " + pattern + " }"
	}
	return "SELECT * { " + pattern + " }"
}

type modelHit struct {
	rdf.Quad
	score float64
}

func compareHits(a, b modelHit) int {
	return cmp.Or(cmp.Compare(float32(b.score), float32(a.score)), strings.Compare(a.Object.Value(), b.Object.Value()),
		strings.Compare(a.Object.Language(), b.Object.Language()), strings.Compare(a.Subject.Value(), b.Subject.Value()),
		strings.Compare(a.Predicate.Value(), b.Predicate.Value()), strings.Compare(a.Graph.Value(), b.Graph.Value()))
}

// hits searches the quads of some stores.
func (s modelSearch) hits(stores []testkit.QuadSet) (hits []modelHit) {
	var quads []rdf.Quad
	var documents [][]string
	for _, store := range stores {
		for q := range store {
			isString := q.Object.Language() != "" || q.Object == rdf.String(q.Object.Value())
			if isString && (s.properties == nil || slices.Contains(s.properties, q.Predicate)) {
				quads, documents = append(quads, q), append(documents, wordsOf(q.Object.Value()))
			}
		}
	}
	for i, score := range s.query.scores(documents) {
		q := quads[i]
		outside := map[string]bool{"default": !q.Graph.IsZero(), "one": q.Graph != testkit.X("g0"), "each": q.Graph.IsZero()}[s.place]
		if s.place == "union" {
			q.Graph = rdf.Term{}
		}
		if score > 0 && !outside && (s.language == "" || s.language == cmp.Or(q.Object.Language(), "none")) {
			hits = append(hits, modelHit{q, score})
		}
	}
	slices.SortFunc(hits, compareHits)
	taken := map[rdf.Term]int{}
	return slices.DeleteFunc(slices.Compact(hits), func(h modelHit) bool {
		var within rdf.Term
		if s.place == "each" {
			within = h.Graph
		}
		taken[within]++
		return s.limit >= 0 && taken[within] > s.limit
	})
}

// requireSearches compares some random searches of a dataset with the model, and returns how many hits they had.
func requireSearches(t *testing.T, r *rand.Rand, d sluice.Dataset, stores ...testkit.QuadSet) (hits int) {
	t.Helper()
	for range 8 {
		s := randomModelSearch(r)
		var options []sluice.QueryOption
		if strings.HasPrefix(s.place, "union") {
			options = append(options, sluice.UnionDefaultGraph())
		}
		if r.IntN(2) == 0 {
			options = append(options, testkit.Tuned(func(q *tuning.Query) { q.Disabled = tuning.GraphByGraph }))
		}
		var got []modelHit
		results := testkit.Ask(t, d, s.sparql(), options...)
		for row := range results.All() {
			score, err := strconv.ParseFloat(row.Get("score").Value(), 32)
			require.NoError(t, err)
			got = append(got, modelHit{rdf.NewTriple(row.Get("s"), row.Get("p"), row.Get("literal")).In(row.Get("g")), score})
		}
		require.NoError(t, results.Err(), s.sparql())
		want := s.hits(stores)
		for i := range want {
			want[i].score = float64(float32(want[i].score))
			if s.place == "union" {
				want[i].Predicate = rdf.Term{}
			}
		}
		slices.SortFunc(got, compareHits)
		require.Equal(t, fmt.Sprint(want), fmt.Sprint(got), "%s in %s", s.sparql(), s.place)
		require.True(t, slices.Equal(want, got), "the scores of %s in %s", s.sparql(), s.place)
		hits += len(want)
	}
	return hits
}
