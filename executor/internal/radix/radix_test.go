package radix

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/executor/internal/batch"
)

func TestSortIsStable(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var s Sorter
	for range 300 {
		n, cols := 1+r.IntN(1<<r.IntN(13)), make([][]id, 1+r.IntN(3))
		for c := range cols {
			base, bits, shift := r.Uint64N(1<<62), r.IntN(50), r.IntN(12)
			for range n {
				cols[c] = append(cols[c], id(base+r.Uint64N(1<<bits)<<shift))
			}
		}
		got, want := Identity(make([]int32, n)), Identity(make([]int32, n))
		slices.SortStableFunc(want, func(a, b int32) (order int) {
			for _, col := range cols {
				order = cmp.Or(order, cmp.Compare(col[a], col[b]))
			}
			return order
		})
		require.Equal(t, slices.IsSorted(want), Sorted(cols, n))
		s.Sort(got, cols...)
		require.Equal(t, want, got)
		for c, col := range cols {
			cols[c] = batch.Gather(make([]id, n), col, got)
		}
		require.True(t, Sorted(cols, n))
	}
}
