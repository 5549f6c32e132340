package aggregate

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/executor/internal/batch"
)

type pair struct {
	value id
	group int32
}

func (a *ascendingPairs) addPairs(groupCount int, pairs ...pair) (taken int) {
	values, groups := make([]id, len(pairs)), make([]int32, len(pairs))
	for i, p := range pairs {
		values[i], groups[i] = p.value, p.group
	}
	return a.add(values, groups, groupCount)
}

// counted returns how often each gives each pair.
func (a *ascendingPairs) counted(t *testing.T) map[pair]int {
	counts := map[pair]int{}
	require.NoError(t, a.each(func() error { return nil }, func(values []id, groups []int32) error {
		require.NotEmpty(t, values)
		for i, value := range values {
			counts[pair{value, groups[i]}]++
		}
		return nil
	}))
	return counts
}

func onceEach(pairs []pair) map[pair]int {
	counts := map[pair]int{}
	for _, p := range pairs {
		counts[p] = 1
	}
	return counts
}

func TestAscendingPairs(t *testing.T) {
	for _, c := range []struct {
		name  string
		pairs []pair
		taken int
	}{
		{"none", nil, 0},
		{"repeats are dropped", []pair{{3, 0}, {3, 0}, {4, 0}, {4, 0}}, 4},
		{"each group has its own order", []pair{{9, 0}, {1, 1}, {9, 0}, {2, 1}, {9, 1}}, 5},
		{"unbound is a value", []pair{{0, 0}, {0, 0}, {0, 1}, {1, 0}}, 4},
		{"it stops at a value out of order", []pair{{1, 0}, {3, 0}, {2, 1}, {2, 0}, {4, 0}}, 3},
	} {
		t.Run(c.name, func(t *testing.T) {
			var a ascendingPairs
			defer a.release()
			require.Equal(t, c.taken, a.addPairs(2, c.pairs...))
			require.Equal(t, onceEach(c.pairs[:c.taken]), a.counted(t))
		})
	}
}

func TestAscendingPairsOfSeveralWorkers(t *testing.T) {
	const groups, workers, n = 5, 3, 6 * batch.Max
	for name, valueOf := range map[string]func(r *rand.Rand, row, previous int) int{
		// As where the scan is in the order of the values. Two shares may meet inside a value.
		"shares of one order": func(_ *rand.Rand, row, _ int) int { return row / 7 },
		"each from the start": func(r *rand.Rand, _, previous int) int { return previous + r.IntN(2) },
	} {
		t.Run(name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(1, 2))
			var parts [workers]ascendingPairs
			var previous [workers]int
			var all []pair
			for len(all) < n {
				// Each worker numbers the groups from its own number on.
				worker := r.IntN(workers)
				share := make([]pair, 1+r.IntN(batch.Max/2))
				for i := range share {
					previous[worker] = valueOf(r, len(all), previous[worker])
					share[i] = pair{id(previous[worker]), r.Int32N(groups)}
					all = append(all, pair{share[i].value, (share[i].group + int32(worker)) % groups})
				}
				require.Equal(t, len(share), parts[worker].addPairs(groups, share...))
			}
			numbers := []int32{0, 1, 2, 3, 4}
			for worker := 1; worker < workers; worker++ {
				parts[0].absorb(&parts[worker], slices.Concat(numbers[worker:], numbers[:worker]), groups)
				require.Zero(t, parts[worker].bytes())
			}
			defer parts[0].release()
			require.Equal(t, onceEach(all), parts[0].counted(t))
		})
	}
}

func TestAscendingPairsAreSortedOnlyIfWorkersShareAGroup(t *testing.T) {
	for group, want := range []error{context.Canceled, nil} {
		var ours, theirs ascendingPairs
		ours.addPairs(1, pair{1, 0})
		theirs.addPairs(1, pair{1, 0})
		ours.absorb(&theirs, []int32{int32(group)}, 2)
		// Only the sort asks whether it is interrupted.
		require.Equal(t, want, ours.each(func() error { return context.Canceled }, func([]id, []int32) error { return nil }))
		ours.release()
	}
}
