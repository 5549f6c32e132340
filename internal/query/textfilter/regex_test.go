package textfilter

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/textindex"
	"github.com/sluicedb/sluice/internal/values/xpathre"
)

var visibleMarks = strings.NewReplacer(textindex.StartMark, "^", textindex.EndMark, "$")

func show(p textindex.Parts) string {
	words := append([]string(nil), p.All...)
	for _, choices := range p.Choices {
		var shown []string
		for _, choice := range choices {
			shown = append(shown, show(choice))
		}
		words = append(words, "("+strings.Join(shown, "|")+")")
	}
	return visibleMarks.Replace(strings.Join(words, " "))
}

func TestWhatAPatternAsksFor(t *testing.T) {
	for _, c := range []struct {
		pattern, flags, parts, prefix string
		exact                         bool
	}{
		{"colou?r.*ful", "", "ful (color|colour)", "", false},
		{"^Rhine", "", "^rhine", "Rhine", true},
		{"^Rhine$", "", "^rhine$", "Rhine", false},
		{"^Rhine", "i", "^rhine", "", false},
		{"^Rhine", "m", "rhine", "", false},
		{"^Rhine|Main", "", "(main|^rhine)", "", false},
		{"^Rhines?", "", "(^rhine|^rhines)", "Rhine", false},
		{"^^ab", "", "", "", false},
		{"Straße", "i", "strasse", "", false},
		{"gr[ae]y", "", "(gray|grey)", "", false},
		{"(weir)+s", "", "weir", "", false},
		{"(weir)*s", "", "", "", false},
		{"weir|s", "", "", "", false},
		{`a(bc)\1de`, "", "abc", "", false},
		{"a.c", "q", "a.c", "", false},
	} {
		var f Filter
		require.True(t, f.setRegex(c.pattern, c.flags))
		require.Equal(t, []any{c.parts, c.prefix, c.exact}, []any{show(f.parts), f.Range.Low, f.Exact}, c.pattern)
	}
	require.False(t, new(Filter).setRegex("(", ""))
}

func has(text string, p textindex.Parts) bool {
	for _, part := range p.All {
		if !strings.Contains(text, part) {
			return false
		}
	}
	for _, choices := range p.Choices {
		found := false
		for _, choice := range choices {
			found = found || has(text, choice)
		}
		if !found {
			return false
		}
	}
	return true
}

// FuzzPattern checks that a filter lets every match through, and an exact one nothing else.
func FuzzPattern(f *testing.F) {
	f.Add("^a?^b(cd|e)+$", "", "bcde")
	f.Add(`(ſs)\1k$`, "i", "ssSSK")
	f.Add("^ab", "", "abc")
	f.Add("a$\n^bcd", "m", "a\nbcd")
	f.Fuzz(func(t *testing.T, pattern, flags, text string) {
		var filter Filter
		if len(pattern) > 60 || !filter.setRegex(pattern, flags) {
			return
		}
		re, _ := xpathre.Compile(pattern, flags)
		inRange := text >= filter.Range.Low && (!filter.Range.Bounded || text < filter.Range.High)
		if re.Match(text) {
			require.True(t, inRange && has(textindex.StartMark+folded(text)+textindex.EndMark, filter.parts), show(filter.parts))
		} else {
			require.False(t, filter.Exact && inRange)
		}
	})
}
