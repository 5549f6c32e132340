package textquery

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/values/words"
)

// show writes a query with every combination in parentheses, and the words of a phrase joined by "/".
func show(q *Query) string {
	if q == nil {
		return "nothing"
	}
	var parts []string
	for _, w := range q.Words {
		parts = append(parts, string(w))
	}
	text := strings.Join(parts, "/")
	if q.Words == nil {
		for i, list := range [][]*Query{q.Must, q.Should, q.Not} {
			for _, part := range list {
				parts = append(parts, []string{"+", "", "-"}[i]+show(part))
			}
		}
		text = "(" + strings.Join(parts, " ") + ")"
	}
	if q.Boost != 1 {
		text += fmt.Sprint("^", q.Boost)
	}
	return text
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		`Café`:                      `cafe`,
		`a b`:                       `(a b)`,
		`a and b or not c`:          `(a and b or not c)`,
		`a AND b && c`:              `(+a +b +c)`,
		`a OR b AND c || d`:         `(a (+b +c) d)`,
		`(a OR b)AND(c)`:            `(+(a b) +c)`,
		`a b AND c`:                 `(+(a b) +c)`,
		`a NOT b`:                   `(a -b)`,
		`NOT b a`:                   `(a -b)`,
		`a AND NOT b`:               `(+a -b)`,
		`a AND (NOT b)`:             `(+a -b)`,
		`a NOT b AND c`:             `(+(a -b) +c)`,
		`a OR b NOT c`:              `(a (b -c))`,
		`+a b -c !"d e"`:            `(+a b -c -d/e)`,
		`a - b ! + c`:               `(a b c)`,
		`ANDY NOTE ORB`:             `(andy note orb)`,
		`"a AND (b*" e-mail and/or`: `(a/and/b e/mail and/or)`,
		`東京 タワー*`:                   `(東/京 タ/ワ/ー*)`,
		`Pré* *fix te?t a**b*-c *`:  `(pre* *fix te?t a*b*/c *)`,
		`new\ yo* "new yo"* don'*`:  `(new/yo* new/yo* don*)`,
		`a\*b \(c\) "d\"e" f\:1`:    `(a/b c d/e f/1)`,
		`a^2 (b c^3)^0.5 (d^2)^2`:   `(a^2 (b c^3)^0.5 d^4)`,
		`... AND a NOT ""`:          `a`,
		`"" ;`:                      `nothing`,
	} {
		q, err := Parse(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, show(q), text)
	}
}

func TestABadStringGetsItsPositionAndCause(t *testing.T) {
	for text, want := range map[string]struct {
		character int
		cause     string
	}{
		` `:                        {1, "nothing to search for"},
		`été "a b`:                 {5, "quote is never closed"},
		`a (b OR c`:                {3, `"(" is never closed`},
		`a b) c`:                   {4, `")" closes nothing`},
		`a ( )`:                    {3, "parentheses are empty"},
		`a AND`:                    {3, "AND needs a word after it"},
		`a OR AND b`:               {3, "OR needs a word after it"},
		`(a NOT) b`:                {4, "NOT needs a word after it"},
		`OR a`:                     {1, "OR needs a word before it"},
		`NOT a`:                    {1, "NOT only takes away"},
		`a OR -b`:                  {6, "NOT only takes away"},
		`a NOT (-b)`:               {8, "NOT only takes away"},
		`a NOT NOT b`:              {7, "cannot follow another operator"},
		`a\`:                       {2, "backslash needs a character"},
		`label:a`:                  {6, "no fields"},
		`a~2`:                      {2, "no fuzzy"},
		`"a b"~2`:                  {6, "proximity"},
		`[a TO b]`:                 {1, "no ranges"},
		`/a.*/`:                    {1, "no regular expressions"},
		`a^b`:                      {2, "needs a number"},
		strings.Repeat("a?", 300):  {1, "can have 510 bytes"},
		"a *\xd00":                 {4, "not UTF-8"},
		`a ^2`:                     {3, "needs a word before it"},
		strings.Repeat("(", 200):   {101, "nest 100 deep"},
		strings.Repeat("a ", 2000): {2049, "1024 words"},
		strings.Repeat("(", 6) + "a" + strings.Repeat(")^999999", 6): {49, "boosts multiply"},
	} {
		_, err := Parse(text)
		require.ErrorIs(t, err, fault.ErrInvalid, text)
		assert.ErrorContains(t, err, fmt.Sprintf("character %d of", want.character), text)
		assert.ErrorContains(t, err, want.cause, text)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`+a (b OR "c d"*)^2 NOT e?f\*`)
	f.Add("*\xd00 *ﾞ a\u200d⁉")
	f.Fuzz(func(t *testing.T, text string) {
		q, err := Parse(text)
		if err != nil {
			require.ErrorContains(t, err, "character ")
		}
		require.False(t, q.onlyExcludes())

		// Read as plain words, any text gives its own words and nothing else.
		q, err = Parse(Plain(text, true, false))
		if err != nil {
			require.ErrorContains(t, err, "1024 words")
			return
		}
		var found, want []string
		q.EachPhrase(func(phrase *Query, excluded bool) {
			require.False(t, excluded)
			for _, w := range phrase.Words {
				require.NotContains(t, w, "*")
				found = append(found, string(w))
			}
		})
		for field := range strings.FieldsSeq(strings.ToValidUTF8(text, " ")) {
			want = append(want, words.Of(field)...)
		}
		require.Equal(t, want, found)
	})
}

func TestPlain(t *testing.T) {
	assert.Equal(t, `+"NOT" +"a\"b\\" +"c*"*`, Plain(` NOT a"b\ c* `, true, true))
	assert.Equal(t, `"a" "b"`, Plain("a\nb", false, false))
	assert.Equal(t, `""`, Plain(" ", true, true))
}

func TestHighlight(t *testing.T) {
	q, err := Parse(`"creme brulee" tart* 東京 NOT pie`)
	require.NoError(t, err)
	const text = "Crème brûlée, tarts or pie à la crème in 東京都"
	for options, want := range map[string]string{
		"":                         "↦Crème brûlée↤, ↦tarts↤ or pie à la crème in ↦東京↤都",
		"s:[ | e:] | jh:n | z:128": "[Crème] [brûlée], [tarts] or pie à la crème in [東][京]都",
	} {
		h, ok := readHighlight(options)
		require.True(t, ok)
		assert.Equal(t, want, h.Mark(text, q))
	}
}
