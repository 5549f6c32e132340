package words

import (
	"path"
	"strings"
	"testing"
	"unicode/utf8"

	uax29 "github.com/clipperhouse/uax29/v2/words"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"
)

func TestWords(t *testing.T) {
	for text, want := range map[string]string{
		"":                                 "",
		" ... !? ":                         "",
		"The quick (brown) FOX.":           "the quick brown fox",
		"can't won’t e.g. U.S.A. 3.14 1,5": "can't won't e.g u.s.a 3.14 1,5",
		"state-of-the-art snake_case a/b":  "state of the art snake_case a b",
		"Crème BRÛLÉE cre\u0300me":         "creme brulee creme",
		"Straße STRASSE ẞ":                 "strasse strasse ss",
		"İstanbul ıslak Łódź Ærø Œuvre":    "istanbul islak lodz aero oeuvre",
		"ΟΔΥΣΣΕΎΣ Οδυσσεύς Ёлка":           "οδυσσευσ οδυσσευσ елка",
		"ﬁne Ｆｕｌｌ１２ soft\u00adware":        "fine full12 software",
		"北京大学":                             "北 京 大 学",
		"東京タワーがすき":                         "東 京 タ ワ ー が す き",
		"ｶﾞｲﾄﾞ カ\u3099 iPhoneケース":          "ガ イ ド ガ iphone ケ ー ス",
		"서울 특별시":                           "서울 특별시",
		"हिन्दी कुल कल":                    "हिन्दी कुल कल",
		"שָׁלוֹם مُحَمَّـد":                "שלום محمد",
		"Ꭰꭰ":                               "ᎠᎠ",
		"a 🙂 (ﾞ b\u200d⁉":                  "a b!",
	} {
		assert.Equal(t, want, strings.Join(Of(text), " "), text)
	}
}

func TestALongWordIsCutBetweenCharacters(t *testing.T) {
	assert.Equal(t, []string{strings.Repeat("a", MaxBytes), "b"}, Of(strings.Repeat("A", 1000)+" b"))
	assert.Equal(t, []string{strings.Repeat("я", MaxBytes/2)}, Of(strings.Repeat("Я", 1000)))
}

var someRunes = rapid.RuneFrom([]rune("abZ19   .,:'’_-\n\u0301\u200d\u00adéßЖאב\"中かカーｶﾞ한🙂"))

// The shortcut for ASCII must give what the segmentation gives.
func TestWordsAreUnicodeSegments(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(someRunes).Draw(t, "text")
		var want []string
		for segments := uax29.FromString(text); segments.Next(); {
			for rest := segments.Value(); rest != ""; rest = rest[firstPiece(rest):] {
				if piece := rest[:firstPiece(rest)]; strings.ContainsFunc(piece, isWordCharacter) {
					want = append(want, Fold(piece))
				}
			}
		}
		require.Equal(t, want, Of(text))
		var s Scanner
		for s.Reset(text); s.Next(); {
			require.Equal(t, Fold(text[s.Start:s.End]), string(s.Word))
		}
	})
}

func TestEquivalentSpellingsFoldAlike(t *testing.T) {
	var f folder
	for r := range rune(0x3100) {
		folded := string(f.append(nil, string(r)))
		require.True(t, utf8.ValidString(folded))
		require.Equal(t, folded, string(f.append(nil, norm.NFD.String(string(r)))), "%U", r)
		require.Equal(t, folded, string(f.append(nil, folded)), "%U", r)
	}
}

func TestWildcardsMatchAsInAShell(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern := rapid.StringOfN(rapid.RuneFrom([]rune("abя*?")), 0, 6, -1).Draw(t, "pattern")
		word := rapid.StringOfN(rapid.RuneFrom([]rune("abя")), 1, 6, -1).Draw(t, "word")
		ascii := strings.NewReplacer("я", "c")
		want, err := path.Match(ascii.Replace(pattern), ascii.Replace(word))
		require.NoError(t, err)
		require.Equal(t, want, Pattern(pattern).Matches(word))
	})
}
