package delta_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/engine/delta"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/testkit"
)

func TestIndexFindsWhatASearchOfAllPatternsFinds(t *testing.T) {
	testkit.EachSeed(t, 20, func(t *testing.T, r *rand.Rand) {
		row := func(least int) (row blocks.Row) {
			for position := range row {
				row[position] = blocks.ID(least + r.IntN(3-least))
			}
			return row
		}
		var index delta.Index[int]
		var removers []func()
		patterns := map[int]blocks.Row{}
		for range 200 {
			if len(removers) > 0 && r.IntN(5) < 3 {
				reader := r.IntN(len(removers)) // perhaps for the second time
				removers[reader]()
				delete(patterns, reader)
			} else {
				reader := len(removers)
				patterns[reader] = row(0)
				removers = append(removers, index.Add(patterns[reader], reader))
			}

			triple := row(1)
			triple[3] = blocks.ID(r.IntN(3))
			var want, got []int
			for reader, pattern := range patterns {
				matches := true
				for position, id := range pattern {
					matches = matches && (id == 0 || id == triple[position])
				}
				if matches {
					want = append(want, reader)
				}
			}
			index.Each(triple, func(reader int) { got = append(got, reader) })
			require.ElementsMatch(t, want, got)
		}
	})
}
