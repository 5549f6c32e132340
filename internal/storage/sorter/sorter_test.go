package sorter_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/sorter"
	"github.com/sluicedb/sluice/pipeline"
)

func TestEveryPermutationIsSortedWithAndWithoutSpills(t *testing.T) {
	for seed := range uint64(48) {
		r, dir := rand.New(rand.NewPCG(seed, 0)), t.TempDir()
		width, n, maxRows := 3+int(seed%2), []int{0, 1, 60, 3000}[seed/2%4], []int{1, 700, 1 << 20}[seed/8%3]
		rows, spread := make([]blocks.Row, n), []uint64{3, 40}[seed/24]
		for i := range rows {
			for c := range width { // stored terms are dense, and inline ones sparse
				rows[i][c] = []blocks.ID{dictionary.TagIRI.ID(r.Uint64N(spread)), dictionary.TagDouble.ID(r.Uint64N(spread) << 40)}[r.IntN(2)]
			}
		}
		s, chunks := sorter.New(width, maxRows, dir), slices.Collect(slices.Chunk(rows, n/12+1))
		require.NoError(t, pipeline.Parallel(t.Context(), len(chunks), func(ctx context.Context, i int) error {
			var cells []blocks.ID
			for _, row := range chunks[i] {
				cells = append(cells, row[:width]...)
			}
			return s.Add(ctx, cells)
		}))
		got := make([][]blocks.Row, width+1)
		require.NoError(t, s.Drain(t.Context(), func(_ context.Context, p int, rows blocks.Stream) error {
			got[p] = []blocks.Row{}
			return rows.Each(func(rows []blocks.Row) error { got[p] = append(got[p], rows...); return nil })
		}))
		for p, columns := range sorter.Permutations[:width+1] {
			want := make([]blocks.Row, n)
			for i, row := range rows {
				want[i] = blocks.Row{row[columns[0]], row[columns[1]], row[columns[2]], row[columns[3]]}
			}
			slices.SortFunc(want, blocks.Compare)
			require.True(t, got[p] != nil && slices.Equal(slices.Compact(want), got[p]), "seed %d, permutation %d", seed, p)
		}
		s.Close()
		left, err := os.ReadDir(dir)
		require.NoError(t, err)
		require.Empty(t, left)
	}
}

func TestFailuresArePassedOn(t *testing.T) {
	missing, broken := filepath.Join(t.TempDir(), "missing"), errors.New("broken")
	s := sorter.New(3, 2, missing)
	require.NoError(t, s.Add(t.Context(), []blocks.ID{1, 2, 3}), "one row fits in memory")
	require.ErrorContains(t, s.Add(t.Context(), []blocks.ID{4, 5, 6}), missing)

	s = sorter.New(3, 1, t.TempDir())
	defer s.Close()
	require.NoError(t, s.Add(t.Context(), []blocks.ID{1, 2, 3}))
	require.ErrorIs(t, s.Drain(t.Context(), func(context.Context, int, blocks.Stream) error { return broken }), broken)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, s.Add(ctx, []blocks.ID{1, 2, 3}), context.Canceled)
}
