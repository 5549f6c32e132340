package naive

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/sluicedb/sluice/rdf"
)

func TestDiff(t *testing.T) {
	const rows = `VALUES (?k ?v) { (1 "a") (01 "b") (2 "c") (2 "c") }`
	for _, c := range []struct {
		query, got string
		agree      bool
	}{
		{`?v { ROWS }`, "c b c a", true},
		{`?v { ROWS }`, "a b c", false},
		{`?v { ROWS }`, "a b b c", false},
		{`?v { ROWS } ORDER BY ?k`, "b a c c", true},
		{`?v { ROWS } ORDER BY ?k`, "a c b c", false},
		{`DISTINCT ?v { ROWS } ORDER BY DESC(?k) LIMIT 3`, "c b a", true},
		{`DISTINCT ?v { ROWS } ORDER BY DESC(?k) LIMIT 3`, "a b c", false},
		{`?v { SELECT ?v { ROWS } ORDER BY ?k }`, "c c b a", true},
		{`REDUCED ?v { ROWS }`, "a b c", true},
		{`REDUCED ?v { ROWS }`, "a c c", false},
		{`REDUCED ?v { ROWS } ORDER BY ?k`, "c b a", false},
	} {
		var got Result
		for _, text := range strings.Fields(c.got) {
			got.Solutions = append(got.Solutions, Solution{"v": rdf.String(text), "unbound": {}})
		}
		query := "SELECT " + strings.Replace(c.query, "ROWS", rows, 1)
		report := Diff(parse(t, query), run(t, query, Options{}), got)
		assert.Equal(t, c.agree, report == "", "%v: %s", c, report)
	}
}

func TestDiffOfTerms(t *testing.T) {
	q := parse(t, `SELECT * {}`)
	pair := func(x, y rdf.Term) Result { return Result{Solutions: []Solution{{"x": x}, {"y": y}}} }
	a, b := rdf.Blank("a"), rdf.Blank("b")
	assert.Empty(t, Diff(q, pair(a, a), pair(b, b)))
	assert.NotEmpty(t, Diff(q, pair(a, a), pair(a, b)))
	assert.Empty(t, Diff(q, pair(a, rdf.LangString("s", "en")), pair(a, rdf.LangString("s", "EN"))))
	one := rdf.IRI("urn:1")
	assert.Equal(t, "want 2 rows, got 2; 2 differ (- missing, + extra):\n  +1 {?y=\"urn:1\"}\n  -1 {?y=<urn:1>}",
		Diff(q, pair(one, one), pair(one, rdf.String("urn:1"))))
	assert.NotEmpty(t, Diff(q, Result{Vars: []string{"x"}}, Result{Vars: []string{"y"}}))
	assert.NotEmpty(t, Diff(parse(t, `ASK {}`), Result{Boolean: true}, Result{}))
}
