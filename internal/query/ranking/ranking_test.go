package ranking

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/wordindex"
)

var firstString = dictionary.TagString.ID(0)

// randomRun returns rows in POS order with three properties, in which some objects fill several blocks.
func randomRun(t *testing.T, r *rand.Rand, objects, blockRows int) (*blocks.Run, []blocks.Row) {
	var rows []blocks.Row
	for subject := range ID(3000) {
		rows = append(rows, blocks.Row{ID(1 + r.IntN(3)), firstString + ID(r.IntN(1+r.IntN(objects))), subject + 1})
	}
	slices.SortFunc(rows, blocks.Compare)
	changes := make([]blocks.Change, len(rows))
	for i, row := range rows {
		changes[i] = blocks.Change{Row: row, Added: true}
	}
	run, err := blocks.Empty(blocks.Layout{Width: 3, Rows: blockRows, Cache: cache.New(1 << 20)}, nil).Patch(changes)
	require.NoError(t, err)
	return run, rows
}

func TestTheRowsOfSomeObjects(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, objects := range []int{5, 2000, 100_000} {
		for _, blockRows := range []int{7, 1024} {
			run, rows := randomRun(t, r, objects, blockRows)
			for _, oneIn := range []int{1, 3, 200} {
				chosen := map[ID]bool{firstString + ID(objects): true}
				var want, got []blocks.Row
				for _, row := range rows {
					if r.IntN(oneIn) == 0 {
						chosen[row[1]] = true
					}
				}
				for _, row := range rows {
					if row[0] == 2 && chosen[row[1]] {
						want = append(want, row)
					}
				}
				ids, triples := slices.Sorted(maps.Keys(chosen)), Triples{Run: run, Property: 2}
				require.NoError(t, triples.Each(ids, func(i int, b *blocks.Block, from, to int) {
					require.Equal(t, ids[i], b.Row(from)[1])
					got = append(got, b.AppendRows(nil)[from:to]...)
				}))
				require.Equal(t, want, got)
				n, err := triples.count(ids)
				require.NoError(t, err)
				require.EqualValues(t, len(want), n)
			}
		}
	}
}

func TestMeasuringAgainReadsOnlyTheBlocksAtTheEnds(t *testing.T) {
	run, rows := randomRun(t, rand.New(rand.NewPCG(2, 2)), 500, 16)
	texts := make([]string, 500)
	for i := range texts {
		texts[i] = strings.Repeat("a ", i%7)
	}
	x, err := wordindex.InMemory(firstString, texts)
	require.NoError(t, err)
	page, reads := x.Page, 0
	x.Page = func(n int) (*wordindex.Page, error) {
		reads++
		return page(n)
	}
	var wantRows, wantWords int
	for _, row := range rows {
		if row[0] == 2 {
			wantRows, wantWords = wantRows+1, wantWords+int(row[1]-firstString)%7
		}
	}
	for range 2 {
		reads = 0
		n, words, err := Triples{Run: run, Property: 2}.measure(t.Context(), wordindex.Set{x})
		require.NoError(t, err)
		require.Equal(t, []int{wantRows, wantWords}, []int{int(n), int(words)})
	}
	require.LessOrEqual(t, reads, 2)
}

func TestThresholdAndBestAgreeWithASort(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	descending := func(a, b float64) int { return cmp.Compare(b, a) }
	for range 500 {
		n, stores := 1+r.IntN(20), make([]Scored, 2)
		best := NewBest(n, descending)
		for range r.IntN(100) {
			s, score := &stores[r.IntN(2)], float64(1+r.IntN(30))
			s.Scores = append(s.Scores, score)
			best.Add(score)
		}
		all := slices.Concat(stores[0].Scores, stores[1].Scores)
		slices.SortFunc(all, descending)
		require.True(t, slices.Equal(all[:min(n, len(all))], best.Sorted()))
		if len(all) > n {
			require.EqualValues(t, all[n-1], Threshold(stores, n))
		} else {
			require.Zero(t, Threshold(stores, n))
		}
	}
}
