package blocks

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
)

// storedTriples returns a stored run of some rows, of which the last few are patched in.
func storedTriples(t *testing.T, r *rand.Rand, layout Layout, rows []Row) *Run {
	store := memory.New()
	empty := Empty(layout, store)
	var stored []Row
	var patched []Change
	for _, row := range rows {
		if r.IntN(20) == 0 {
			patched = append(patched, Change{row, true})
		} else {
			stored = append(stored, row)
		}
	}
	run, _ := save(t, store, empty, empty, stored)
	run, err := run.Patch(patched)
	require.NoError(t, err)
	return run
}

func TestFillHasTheRowsOfAllParts(t *testing.T) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 1))
		layout := Layout{Width: 3, Rows: pick(r, 2, 8, 32), PageBlocks: pick(r, 0, 4), Cache: cache.New(1 << 20)}
		want := randomSet(r, 3)
		shares, owner, stretch := make([][]Row, 1+r.IntN(4)), 0, pick(r, 1, 10, 100)
		for _, row := range want {
			if r.IntN(stretch) == 0 {
				owner = r.IntN(len(shares))
			}
			shares[owner] = append(shares[owner], row)
		}
		var parts []*Run
		for _, rows := range shares[1:] {
			parts = append(parts, storedTriples(t, r, layout, rows))
		}
		store, batch := memory.New(), new(kv.Batch)
		filled, err := Empty(layout, store).Fill(t.Context(), parts, streamOf(shares[0], 5), batch)
		require.NoError(t, err)
		require.NoError(t, store.Apply(batch, false))
		requireRows(t, r, filled, want)
	}
}

func TestEachWithGivesTheRowsOfAPrefix(t *testing.T) {
	for seed := range uint64(100) {
		r := rand.New(rand.NewPCG(seed, 2))
		layout, rows := Layout{Width: 3, Rows: pick(r, 2, 8, 64), Cache: cache.New(1 << 20)}, randomSet(r, 3)
		run := storedTriples(t, r, layout, rows)
		if len(rows) > 0 {
			gone := r.IntN(len(rows))
			var err error
			run, err = run.Patch([]Change{{rows[gone], false}})
			require.NoError(t, err)
			rows = slices.Delete(rows, gone, gone+1)
		}
		for _, run := range []*Run{run, InMemory(layout, rows)} {
			for n := range 4 {
				key, most := randomRow(r, 3), pick(r, 1, 3, 1000)
				var want, got []Row
				for _, row := range rows {
					if row.Shares(&key, n) {
						want = append(want, row)
					}
				}
				rough, err := run.CountRoughly(key, n)
				require.NoError(t, err)
				require.GreaterOrEqual(t, rough, int64(len(want)))
				require.LessOrEqual(t, rough, int64(len(want)+4*layout.Rows))
				require.NoError(t, run.EachWith(key, n, func(row Row) bool {
					got = append(got, row)
					return len(got) < most
				}))
				require.Equal(t, want[:min(most, len(want))], got)
			}
		}
	}
}
