package batch

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestLargeCopiesStopAfterAChunk(t *testing.T) {
	const n = 2*chunk + 5
	col, backwards := make([]ID, n), make([]int32, n)
	for i := range n {
		col[i], backwards[i] = ID(i+1), int32(n-1-i)
	}
	reversed := slices.Clone(col)
	slices.Reverse(reversed)
	never, always := func() bool { return false }, func() bool { return true }
	firstChunk := func(of []ID) []ID { return append(slices.Clone(of[:chunk]), make([]ID, n-chunk)...) }

	grown := Grow(col, 2*n, never)
	require.GreaterOrEqual(t, cap(grown), 2*n)
	require.True(t, slices.Equal(col, grown))
	require.Same(t, &grown[0], &Grow(grown, 2*n, never)[0], "a column with enough room stays where it is")
	require.True(t, slices.Equal(firstChunk(col), Grow(col, 2*n, always)))

	require.True(t, slices.Equal(reversed, GatherAll(col, backwards, never)))
	require.True(t, slices.Equal(firstChunk(reversed), GatherAll(col, backwards, always)))
}
