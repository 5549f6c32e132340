package systemtest

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
)

// verifyTags fails unless, in one state of a dataset, each cat of [cats] has its tag from [tagPets], or nothing has one.
// The past is read under the present rules, so that holds for it too.
func verifyTags(ctx context.Context, d sluice.Dataset) error {
	results, err := d.Query(ctx, `PREFIX : <`+testkit.X("").Value()+`> SELECT ?cats ?tags ?right {
		{ SELECT (COUNT(*) AS ?cats) { { GRAPH :g { ?x a :Cat } } UNION { ?x a :Cat FILTER NOT EXISTS { GRAPH :g { ?x a :Cat } } } } }
		{ SELECT (COUNT(*) AS ?tags) { ?x :tag ?tag } }
		{ SELECT (COUNT(*) AS ?right) { ?x a :Cat, :Pet ; :tag ?tag FILTER(?tag = CONCAT("tag of ", STR(?x))) } } }`)
	if err != nil {
		return err
	}
	n, err := sluice.One[struct{ Cats, Tags, Right int }](results)
	if err == nil && (n.Right != n.Tags || n.Tags != 0 && n.Tags != n.Cats) {
		return fmt.Errorf("the counts disagree: %+v", n)
	}
	return err
}

// Writers share commits, some of which fail, while the store folds, loads, prunes and changes its rules under its readers.
func TestTheClosureStaysExactAmongConcurrentWriters(t *testing.T) {
	const writers, commits, herd = 3, 40, 60
	errFull := errors.New("the disk is full")
	testkit.EachSeed(t, 2, func(t *testing.T, r *rand.Rand) {
		ctx, dir := t.Context(), t.TempDir()
		rows, fold, undo := testkit.Pick(r, 2, 16), testkit.Pick(r, 20, 200), testkit.Pick(r, 8, 1<<16)
		tuned := testkit.TunedStore(func(s *tuning.Store) { s.BlockRows, s.PageBlocks, s.FoldChanges, s.UndoChanges = rows, 2, fold, undo })
		var fails atomic.Bool
		db := testkit.OnDisk(t, dir, sluice.NoSync(), tuned, testkit.WrapKV(testkit.BeforeEachWrite(func() error {
			if fails.Swap(false) {
				return errFull
			}
			return nil
		})))
		loadCats(t, db, herd)
		_, err := tagPets(t, db)
		require.NoError(t, err)
		follower := testkit.OnDisk(t, dir, sluice.ReadOnly(), tuned)

		var writing, others sync.WaitGroup
		var done atomic.Bool
		repeat := func(group *sync.WaitGroup, goesOn func(int) bool, step func(*rand.Rand) error) {
			r := rand.New(rand.NewPCG(r.Uint64(), 0))
			group.Add(1)
			go func() {
				defer group.Done()
				for i := 0; goesOn(i) && !t.Failed(); i++ {
					if err := step(r); !errors.Is(err, errFull) && !errors.Is(err, sluice.ErrPruned) {
						assert.NoError(t, err)
					}
				}
			}()
		}
		for range writers {
			repeat(&writing, func(i int) bool { return i < commits }, func(r *rand.Rand) error {
				come, gone := r.IntN(4*herd), r.IntN(4*herd)
				fails.Store(r.IntN(20) == 0)
				_, err := db.Transact(ctx, func(tx *sluice.Tx) error {
					return errors.Join(tx.Assert(cats(come, come+3)...), tx.Retract(cats(gone, gone+6)...), verifyTags(ctx, tx))
				})
				return err
			})
		}
		repeat(&writing, func(i int) bool { return i < commits/3 }, func(r *rand.Rand) (err error) {
			switch first := r.IntN(8 * herd); r.IntN(6) {
			case 0:
				_, err = db.StopReasoning(ctx)
			case 1:
				_, err = db.Load(ctx, testkit.Source(cats(first, first+herd)))
			case 2:
				err = db.Prune(ctx, testkit.StatsOf(t, db).Latest.T/2)
			case 3:
				err = db.Compact(ctx)
			default:
				_, err = tagPets(t, db)
			}
			return err
		})
		meanwhile := func(int) bool { return !done.Load() }
		repeat(&others, meanwhile, func(r *rand.Rand) error {
			latest := testkit.StatsOf(t, db).Latest.T
			past, err := db.AsOf(ctx, latest-r.Uint64N(min(latest, 20)))
			if err != nil {
				return err
			}
			return errors.Join(verifyTags(ctx, db), verifyTags(ctx, past), past.Close())
		})
		repeat(&others, meanwhile, func(*rand.Rand) error {
			_, err := follower.CatchUp(ctx)
			return errors.Join(err, verifyTags(ctx, follower))
		})
		writing.Wait()
		done.Store(true)
		others.Wait()

		fails.Store(false)
		require.NoError(t, db.Check(ctx))
		require.NoError(t, follower.Check(ctx))
		require.NoError(t, db.Close())
		require.NoError(t, testkit.OnDisk(t, dir).Check(ctx))
	})
}

func TestCloseEndsADerivation(t *testing.T) {
	dir, scratch := t.TempDir(), t.TempDir()
	db := testkit.OnDisk(t, dir, testkit.BlockRows(4), testkit.LoadBytes(1<<14), sluice.TempDir(scratch))
	loadCats(t, db, 2000)
	var closing sync.Once
	_, err := db.Reason(t.Context(), sluice.RDFS(), sluice.OverUnion(), sluice.ReasonProgress(func(derived int64, _ float64) {
		if derived > 0 {
			closing.Do(func() { assert.NoError(t, db.Close()) })
		}
	}))
	require.ErrorIs(t, err, sluice.ErrClosed)
	testkit.RequireNoScratch(t, scratch)
	assert.Nil(t, testkit.StatsOf(t, testkit.OnDisk(t, dir)).Reasoning)
}
