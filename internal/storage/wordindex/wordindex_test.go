package wordindex

import (
	"context"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/values/words"
)

const first ID = 1000

func write(texts []string, partBytes int) (pages [][]byte) {
	w := NewWriter(func(page []byte) { pages = append(pages, slices.Clone(page)) })
	w.partBytes = partBytes
	for _, text := range texts {
		w.Add(text)
	}
	w.Close()
	return pages
}

// randomWord gives a few words very often, and many seldom.
func randomWord(r *rand.Rand) string { return fmt.Sprint("w", r.IntN(1<<r.IntN(13))) }

func randomTexts(r *rand.Rand, n int) []string {
	texts := make([]string, n)
	for i := range texts {
		for range r.IntN(1 << r.IntN(6)) {
			texts[i] += randomWord(r) + " "
		}
	}
	return texts
}

func TestFindsWhatAScanFinds(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	texts := append(randomTexts(r, 9000), strings.Repeat("w0 w1 ", 10_000))
	var split [][]string
	var ids []ID
	var lengths []uint32
	for i, text := range texts {
		split = append(split, words.Of(text))
		ids, lengths = append(ids, first+ID(i)), append(lengths, uint32(len(split[i])))
	}
	for _, size := range []int{partBytes, 200 << 10} {
		x, err := decodeAll(first, write(texts, size))
		require.NoError(t, err)
		require.Equal(t, size < partBytes, len(x.Directory.parts) > 1)
		require.Equal(t, first+ID(len(texts)), x.End())
		read := make([]uint32, len(ids))
		require.NoError(t, x.Lengths(ids, read))
		require.Equal(t, lengths, read)

		for range 150 {
			phrase := make([]words.Pattern, 1+r.IntN(2)*r.IntN(3))
			for i := range phrase {
				phrase[i] = words.Pattern([]string{"", "", "", "", "", "*"}[r.IntN(6)] + randomWord(r) + []string{"", "", "*", "?"}[r.IntN(4)])
			}
			var want, found List
			for i, all := range split {
				count := uint32(0)
				for ; len(all) >= len(phrase); all = all[1:] {
					if slices.EqualFunc(phrase, all[:len(phrase)], words.Pattern.Matches) {
						count++
					}
				}
				if count > 0 {
					want.add(ids[i], count)
				}
			}
			require.NoError(t, x.Find(t.Context(), phrase, &found))
			require.True(t, slices.Equal(want.IDs, found.IDs) && slices.Equal(want.Counts, found.Counts), phrase)
		}
	}
}

func TestTheStoredBytes(t *testing.T) {
	var pages []string
	for _, page := range write([]string{"b a B", "", "a"}, partBytes) {
		pages = append(pages, hex.EncodeToString(page))
	}
	assert.Equal(t, []string{"00030001", "01" + "016102020004020100" + "016200020102020002", "03010161"}, pages)
}

func TestTextsWithoutWords(t *testing.T) {
	for _, texts := range [][]string{nil, {"", "?"}} {
		x, err := InMemory(first, texts)
		require.NoError(t, err)
		var found List
		require.NoError(t, x.Find(t.Context(), []words.Pattern{"*"}, &found))
		assert.Empty(t, found.IDs)
		assert.Equal(t, first+ID(len(texts)), x.End())
	}
}

func TestDamageIsAnErrorOrStaysInRange(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	texts := randomTexts(r, 60)
	for range 3000 {
		pages := write(texts, partBytes)
		page := pages[r.IntN(len(pages)-1)]
		page[r.IntN(len(page))] = byte(r.Uint32())
		x, err := decodeAll(first, pages)
		for _, phrase := range [][]words.Pattern{{"w0"}, {"*"}, {"w0", "w*"}} {
			var found List
			if err == nil {
				err = x.Find(t.Context(), phrase, &found)
			}
			if err == nil {
				require.False(t, slices.ContainsFunc(found.IDs, func(id ID) bool { return id < first || id >= x.End() }))
				err = x.Lengths(found.IDs, make([]uint32, len(found.IDs)))
			}
		}
		if err != nil {
			require.ErrorIs(t, err, fault.ErrCorrupt)
		}
	}
}

func TestACancelledSearchStops(t *testing.T) {
	x, err := InMemory(first, []string{"a"})
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, x.Find(ctx, []words.Pattern{"a"}, new(List)), context.Canceled)
}
