package bounds_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/bounds"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/optimizer/internal/plantest"
)

// Each subject names its object. :padded, :nan and :early have spellings that are not inline, so their IDs tell
// nothing of their values.
const values = `
	:blank :is [] . :iri :is :a . :text :is "a" . :spelt :is "urn:x:a" . :english :is "a"@en . :unit :is "a"^^:unit . :true :is true .
	:minus :is -4 . :one :is 1 . :two :is 2 . :half :is 2.5 . :nine :is 9 . :padded :is 007 . :nan :is "NaN"^^xsd:double .
	:y2019 :is "2019-06-01"^^xsd:date . :y2020 :is "2020-06-01"^^xsd:date . :early :is "-20000-01-01"^^xsd:date .`

// subjectsWithin returns the names of the subjects of the rows within some bounds, which are on the object.
func subjectsWithin(t *testing.T, c *planning.Context, b *logical.Bounds) (names []string) {
	for _, span := range b.Spans {
		require.NoError(t, b.Reading.Run.Read(span).Each(func(rows []blocks.Row) error {
			for _, row := range rows {
				names = append(names, strings.TrimPrefix(c.Decoder.Term(row[2]).Value(), "urn:x:"))
			}
			return nil
		}))
	}
	return names
}

func TestNarrow(t *testing.T) {
	const (
		unbounded = "unbounded"
		stored    = " padded nan"
		numbers   = "minus one two half nine" + stored
		literals  = "text spelt english unit true y2019 y2020 early " + numbers
		anyText   = " english unit true early" + stored // of which STR may be anything
	)
	db := testkit.Holding(t, values, testkit.BlockRows(4))
	for _, c := range []struct {
		condition, rows string
		implied         bool // whether the condition need not be tested on them
	}{
		{`isBlank(?o)`, "blank", true},
		{`isIRI(?o) || isBlank(?o)`, "iri blank", true},
		{`!isLiteral(?o)`, "iri blank", true},
		{`isLiteral(?o)`, literals, true},
		{`isNumeric(?o)`, numbers, false},
		{`?o = :a`, "iri", true},
		{`?o IN ("a", :a, :unknown)`, "text iri", true},
		{`?o = true`, "true unit", false},
		{`?o = 2.0`, "two" + stored, false},
		{`2 >= ?o`, "minus one two" + stored, false},
		{`?o > 1 && ?o < 3`, "one two half" + stored, false},
		{`?o < 0 || ?o > 8`, "minus nine" + stored, false},
		{`!(?o < 3)`, "nine" + stored, false},
		{`!(?o < 5) && !(?o > 3)`, stored, false},
		{`?o + 1 = 3`, "two" + stored, false},
		{`?o - 1 > 5`, "nine" + stored, false},
		{`1 - ?o > 3`, "minus" + stored, false},
		{`-2 * ?o < -4.5`, "half nine" + stored, false},
		{`(?o + 1) / 4 >= 2`, "nine" + stored, false},
		{`?o >= "2020-01-01"^^xsd:date`, "y2020 early", false},
		{`YEAR(?o) = 2019`, "y2019 early", false},
		{`STR(?o) = "urn:x:a"`, "iri spelt" + anyText, false},
		{`STR(?o) = "2.5"`, "half" + anyText, false},
		{`LANG(?o) = "en"`, "english", false},
		{`LANGMATCHES(LANG(?o), "*")`, "english", false},
		{`LANG(?o) = ""`, literals, false},
		{`DATATYPE(?o) = xsd:string`, "text spelt", false},
		{`DATATYPE(?o) = :unit`, "english unit true", false},

		{`?o != 2`, unbounded, false},
		{`?o < "b"`, unbounded, false},
		{`?o < 2 || STRLEN(?o) = 1`, unbounded, false},
		{`?o * 0 = 0`, unbounded, false},
		{`1 / ?o < 1`, unbounded, false},
		{`?o + ?o = 2`, unbounded, false},
		{`!isNumeric(?o)`, unbounded, false},
	} {
		t.Run(c.condition, func(t *testing.T) {
			query := "SELECT ?s { ?s :is ?o FILTER(" + c.condition + ") }"
			context, n := plantest.Resolve(t, db, query)
			b := bounds.Narrow(context, n.Patterns, n.Conditions)[0].Bounds
			require.NoError(t, context.Failure())
			require.Nil(t, n.Patterns[0].Bounds, "the pattern that was given")
			if c.rows == unbounded {
				require.Nil(t, b)
				return
			}
			within := subjectsWithin(t, context, b)
			require.ElementsMatch(t, strings.Fields(c.rows), within)
			require.EqualValues(t, len(within), b.Count)
			require.Equal(t, c.implied, slices.Equal(b.Implied, n.Conditions))

			passing := testkit.Rows(t, testkit.Ask(t, db, query, testkit.Tuned(func(s *tuning.Query) { s.Disabled = tuning.AllRewrites })))
			require.NotEmpty(t, passing)
			for _, row := range passing {
				require.Contains(t, within, strings.TrimPrefix(row, "?s=:"))
			}
			if c.implied {
				require.Len(t, passing, len(within))
			}
		})
	}
}

func TestEqualsOnlyItself(t *testing.T) {
	db := testkit.Holding(t, `:a :link :b, [] ; :name "a", "a"@en ; :mixed :b, 1 ; :flag true ; :size "1"^^:unit .
		:g { :a :name 1 ; :mixed :b }`)
	other := testkit.Holding(t, `:a :link 2.0 .`)
	for _, c := range []struct {
		dataset       sluice.Dataset
		from, pattern string
		want          bool
	}{
		{db, "", "?s :link ?o", true},
		{db, "", "?s :name ?o", true},
		{db, "", "?s :mixed ?o", false},
		{db, "", "?s :flag ?o", false},
		{db, "", "?s :size ?o", false},
		{db, "", "?s ?p ?o", false},
		{db, "", "?s :mixed ?o ; :link ?o", true},
		{db, "FROM :g", "?s :name ?o", false},
		{db, "FROM :g", "?s :mixed ?o", true},
		{sluice.Merge(db, other), "", "?s :link ?o", false},
		{sluice.Merge(other, db), "", "?s :name ?o", true},
	} {
		context, n := plantest.Resolve(t, c.dataset, "SELECT * "+c.from+" { "+c.pattern+" }")
		object := n.Patterns[0].Slots[2].Var
		require.Equal(t, c.want, bounds.EqualsOnlyItself(context, n.Patterns, object), "%s %s", c.from, c.pattern)
	}
}
