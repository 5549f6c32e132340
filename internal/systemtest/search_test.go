package systemtest

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

func smallTextStore(r *rand.Rand) []sluice.Option {
	tail, pageBlocks := testkit.Pick(r, 4, 30, 1000), testkit.Pick(r, 0, 1)
	return []sluice.Option{
		sluice.NoSync(), testkit.BlockRows(testkit.Pick(r, 2, 16, 1024)), testkit.FoldAt(testkit.Pick(r, 20, 300)),
		testkit.TunedStore(func(s *tuning.Store) { s.TextTail, s.PageBlocks = tail, pageBlocks }),
	}
}

// randomTextChange changes a model, and returns what to assert and retract for that. Some new quads repeat a string or a triple.
func randomTextChange(r *rand.Rand, model testkit.QuadSet, mayRetract bool) (assert, retract []rdf.Quad) {
	old := slices.SortedFunc(maps.Keys(model), func(a, b rdf.Quad) int { return strings.Compare(a.String(), b.String()) })
	for _, q := range old {
		if mayRetract && r.IntN(8) == 0 {
			retract = append(retract, q)
			delete(model, q)
		}
	}
	for range 1 + r.IntN(60) {
		q := randomTextQuad(r)
		if len(old) > 0 && r.IntN(4) == 0 {
			other := testkit.Pick(r, old...)
			q.Object = other.Object
			if r.IntN(2) == 0 {
				q = other.Triple().In(q.Graph)
			}
		}
		assert, model[q] = append(assert, q), true
	}
	return assert, retract
}

func TestSearchesAgreeWithTheModel(t *testing.T) {
	hits, seeds := 0, 8
	if testing.Short() {
		seeds = 3
	}
	testkit.EachSeed(t, seeds, func(t *testing.T, r *rand.Rand) {
		ctx, dir, onDisk := t.Context(), t.TempDir(), r.IntN(2) == 0
		db := testkit.InMemory(t, smallTextStore(r)...)
		if onDisk {
			db = testkit.OnDisk(t, dir, smallTextStore(r)...)
		}
		model, past := testkit.QuadSet{}, map[uint64]testkit.QuadSet{}
		first, _ := randomTextChange(r, model, false)
		commits := []uint64{testkit.Load(t, db, first).T}
		past[commits[0]] = maps.Clone(model)
		require.NoError(t, db.IndexText(ctx, nil))

		for range 25 {
			switch r.IntN(9) {
			case 0:
				assert, _ := randomTextChange(r, model, false)
				testkit.Load(t, db, assert)
			case 1, 2:
				hits += searchInTransaction(t, r, db, model)
			case 3:
				require.NoError(t, db.Compact(ctx))
			case 4:
				commit := testkit.Pick(r, commits...)
				then, err := db.AsOf(ctx, commit)
				require.NoError(t, err)
				hits += requireSearches(t, r, then, past[commit])
				then.Close()
			case 5:
				hits += searchMerged(t, r, db, model)
			case 6:
				if onDisk {
					require.NoError(t, db.Close())
					if r.IntN(2) == 0 {
						_, err := sluice.Vacuum(ctx, dir)
						require.NoError(t, err)
					}
					db = testkit.OnDisk(t, dir, smallTextStore(r)...)
				}
			default:
				assert, retract := randomTextChange(r, model, true)
				testkit.Change(t, db, assert, retract)
			}
			latest := testkit.StatsOf(t, db).Latest.T
			commits, past[latest] = append(commits, latest), maps.Clone(model)
			hits += requireSearches(t, r, db, model)
		}
		require.NoError(t, db.Check(ctx))
	})
	require.Greater(t, hits, 2000)
}

// searchInTransaction searches what a transaction has staged, and the store beside it, and then rolls it back.
func searchInTransaction(t *testing.T, r *rand.Rand, db *sluice.DB, model testkit.QuadSet) (hits int) {
	tx, err := db.Begin(context.Background())
	require.NoError(t, err)
	defer func() { require.NoError(t, tx.Rollback()) }()
	staged := maps.Clone(model)
	for range 3 {
		assert, retract := randomTextChange(r, staged, true)
		require.NoError(t, tx.Retract(retract...))
		require.NoError(t, tx.Assert(assert...))
		hits += requireSearches(t, r, tx, staged)
		if r.IntN(2) == 0 {
			hits += requireSearches(t, r, db, model)
		}
	}
	return hits
}

// searchMerged searches a store together with another, which has some of its strings and quads.
func searchMerged(t *testing.T, r *rand.Rand, db *sluice.DB, model testkit.QuadSet) int {
	other := testkit.InMemory(t, smallTextStore(r)...)
	require.NoError(t, other.IndexText(t.Context(), nil))
	quads, _ := randomTextChange(r, maps.Clone(model), false)
	testkit.Load(t, other, quads)
	return requireSearches(t, r, testkit.Pick(r, sluice.Merge(db, other), sluice.Merge(other, db)), model, testkit.AsSet(quads))
}
