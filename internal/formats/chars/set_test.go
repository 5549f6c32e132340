package chars

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestSkipFindsEveryByteAtEveryPlace(t *testing.T) {
	for size := range 100 {
		text := []byte(strings.Repeat("a", size))
		require.Equal(t, size, IRI.Skip(string(text), 0))
		for at := range size {
			for c := range 256 {
				text[at] = byte(c)
				want := at
				if IRI.Has(byte(c)) {
					want = size
				}
				if got, twin := IRI.Skip(string(text), 0), skipPortable(IRI, string(text), 0); got != want || twin != want {
					require.Failf(t, "wrong index", "%q: got %d and %d, want %d", text, got, twin, want)
				}
			}
			text[at] = 'a'
		}
	}
}

func TestSkipMatchesItsPortableTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		set := Except(string(rapid.SliceOfN(rapid.ByteMax(127), 0, 4).Draw(t, "others")))
		text := string(rapid.SliceOfN(rapid.ByteMax(128), 30, 200).Draw(t, "text"))
		for i := range len(text) + 2 {
			require.Equal(t, skipPortable(set, text, i), set.Skip(text, i))
		}
	})
}

func TestSkipTextValidatesUTF8(t *testing.T) {
	all := Except("")
	rapid.Check(t, func(t *rapid.T) {
		good := rapid.String().Draw(t, "good")
		text := good + string(rapid.SliceOfN(rapid.Byte(), 0, 4).Draw(t, "tail"))
		end := all.SkipText(text, 0)
		require.GreaterOrEqual(t, end, len(good))
		require.True(t, utf8.ValidString(text[:end]))
		require.Equal(t, utf8.ValidString(text), end == len(text))
	})
}

func TestNumberEnd(t *testing.T) {
	for _, c := range []struct {
		number, rest string
		kind         Number
	}{
		{"1", ".", Integer}, {"-1", ".e", Integer}, {"+1", "e+", Integer}, {".5", ".5", Decimal},
		{"1.e5", "", Double}, {"-.5E-3", ".", Double}, {"", ".e5", NotNumber}, {"", "+", NotNumber},
	} {
		end, kind := NumberEnd(c.number+c.rest, 0)
		assert.Equal(t, []any{len(c.number), c.kind}, []any{end, kind}, c.number+c.rest)
	}
}
