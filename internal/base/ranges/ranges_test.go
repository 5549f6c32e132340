package ranges

import (
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEachNumberIsGivenOnce(t *testing.T) {
	for _, n := range []int{0, 1, 7, 1000} {
		for workers := range 5 {
			seen := make([]int, n)
			require.NoError(t, Share(n, workers, func(from, to int) error {
				for i := from; i < to; i++ {
					seen[i]++
				}
				return nil
			}))
			require.Equal(t, slices.Repeat([]int{1}, n), seen)
		}
	}
}

func TestTheErrorOfAnyRangeIsReturned(t *testing.T) {
	broken := errors.New("broken")
	require.ErrorIs(t, broken, Share(1000, 3, func(from, to int) error {
		if from <= 600 && 600 < to {
			return broken
		}
		return nil
	}))
}
