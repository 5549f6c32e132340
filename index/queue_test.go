package index_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// hookedApply calls a hook before each batch, and fails the batch if the hook does.
type hookedApply struct {
	kv.Store
	hook *atomic.Pointer[func() error]
}

func (s hookedApply) Apply(b *kv.Batch, durable bool) error {
	if hook := s.hook.Load(); hook != nil {
		if err := (*hook)(); err != nil {
			return err
		}
	}
	return s.Store.Apply(b, durable)
}

func beforeEachBatch(hook *atomic.Pointer[func() error]) option {
	return wrapKV(func(backend kv.Store) kv.Store { return hookedApply{backend, hook} })
}

// labelled returns enough quads with new terms to fill a page of the dictionary.
func labelled(name string) (quads []rdf.Quad) {
	for i := range 150 {
		quads = append(quads, testkit.Fact(name, "label", rdf.String(fmt.Sprint(name, i))))
	}
	return quads
}

// queueBehindABlockedWrite has one writer block in its write, and then lets some others queue a commit each, which
// repeats the quads of the first. The write ends with a given error. It returns the writers' errors, and the number of writes.
func queueBehindABlockedWrite(t *testing.T, store *index.Store, hook *atomic.Pointer[func() error], others int, failure error) ([]error, int64) {
	var writes atomic.Int64
	blocked, release := make(chan struct{}), make(chan struct{})
	hook.Store(new(func() error {
		if writes.Add(1) > 1 {
			return nil
		}
		close(blocked)
		<-release
		return failure
	}))
	defer hook.Store(nil)

	errs, staged := make([]error, 1+others), make(chan struct{}, 1+others)
	var writers sync.WaitGroup
	for i := range errs {
		writers.Go(func() {
			var c index.Commit
			c, errs[i] = store.Transact(t.Context(), func(_ context.Context, tx *index.Tx) error {
				defer func() { staged <- struct{}{} }()
				return errors.Join(tx.Stage(true, labelled("w0")...), tx.Stage(true, labelled(fmt.Sprint("w", i))...))
			})
			if errs[i] == nil {
				assert.EqualValues(t, 150, c.Added, "a writer sees the quads and the terms that are queued")
				assert.GreaterOrEqual(t, statsOf(t, store).Latest.T, c.T, "a commit is visible when it returns")
			}
		})
		<-blocked
		<-staged
	}
	// One more writer gets its turn only after the last has queued its commit. It changes nothing, and still has to wait.
	writers.Go(func() {
		_, err := store.Transact(t.Context(), func(context.Context, *index.Tx) error { staged <- struct{}{}; return nil })
		assert.ErrorIs(t, err, failure)
	})
	<-staged
	require.Empty(t, quadsOf(t, store), "readers see only what is written")
	close(release)
	writers.Wait()
	return errs, writes.Load()
}

func TestCommitsThatWaitShareOneWrite(t *testing.T) {
	var hook atomic.Pointer[func() error]
	dir := t.TempDir()
	store := onDisk(t, dir, beforeEachBatch(&hook), noCache)
	errs, writes := queueBehindABlockedWrite(t, store, &hook, 15, nil)
	require.NoError(t, errors.Join(errs...))
	require.EqualValues(t, 2, writes)
	for _, opened := range []*index.Store{store, onDisk(t, dir, readOnly)} {
		require.EqualValues(t, 16, statsOf(t, opened).Latest.T)
		require.Len(t, quadsOf(t, opened), 16*150)
		require.NoError(t, opened.Check(t.Context()))
	}
}

func TestAFailedWriteFailsTheCommitsThatBuiltOnIt(t *testing.T) {
	var hook atomic.Pointer[func() error]
	dir, injected := t.TempDir(), errors.New("injected")
	store := onDisk(t, dir, beforeEachBatch(&hook), noCache)
	errs, writes := queueBehindABlockedWrite(t, store, &hook, 3, injected)
	for _, err := range errs {
		require.ErrorIs(t, err, injected)
	}
	require.EqualValues(t, 1, writes)

	load(t, store, labelled("w2"))
	require.EqualValues(t, 2, change(t, store, labelled("w0"), nil).T)
	for _, opened := range []*index.Store{store, onDisk(t, dir, readOnly)} {
		require.Equal(t, testkit.AsSet(append(labelled("w0"), labelled("w2")...)), quadsOf(t, opened))
		require.NoError(t, opened.Check(t.Context()))
	}
}

// Writers toggle a few shared quads while writes fail, and folds and loads come between them.
func TestConcurrentWritersKeepExactlyTheCommitsThatSucceeded(t *testing.T) {
	testkit.EachSeed(t, 2, func(t *testing.T, r *rand.Rand) {
		var hook atomic.Pointer[func() error]
		var batches atomic.Int64
		dir, injected := t.TempDir(), errors.New("injected")
		store := onDisk(t, dir, beforeEachBatch(&hook), blockRows(8), foldAt(testkit.Pick(r, 30, 0)))
		hook.Store(new(func() error {
			time.Sleep(100 * time.Microsecond) // as a disk would
			if batches.Add(1)%13 == 0 {
				return injected
			}
			return nil
		}))
		var made sync.Map // t to what that commit added and removed
		var writers sync.WaitGroup
		for writer := range 8 {
			r := rand.New(rand.NewPCG(r.Uint64(), 0))
			writers.Go(func() {
				for i := range 60 {
					shared := testkit.Fact(fmt.Sprint("s", r.IntN(9)), "on", rdf.Int(1))
					own := testkit.Fact(fmt.Sprint("w", writer), "made", rdf.String(fmt.Sprint(writer, " ", i)))
					added, removed := []rdf.Quad{own, shared}, []rdf.Quad(nil)
					if r.IntN(2) == 0 {
						added, removed = added[:1], added[1:]
					}
					var c index.Commit
					var err error
					if removed == nil && r.IntN(20) == 0 {
						c, err = store.Load(t.Context(), sources(added), nil)
					} else {
						c, err = store.Transact(t.Context(), func(_ context.Context, tx *index.Tx) error {
							return errors.Join(tx.Stage(false, removed...), tx.Stage(true, added...))
						})
					}
					if err != nil {
						assert.ErrorIs(t, err, injected)
					} else if _, twice := made.LoadOrStore(c.T, [2][]rdf.Quad{added, removed}); twice {
						t.Errorf("two commits have the number %d", c.T)
					}
				}
			})
		}
		writers.Wait()
		hook.Store(nil)

		want, latest := testkit.QuadSet{}, statsOf(t, store).Latest.T
		for n := uint64(1); n <= latest; n++ {
			changes, acknowledged := made.LoadAndDelete(n)
			require.True(t, acknowledged, "commit %d", n)
			for _, q := range changes.([2][]rdf.Quad)[0] {
				want[q] = true
			}
			for _, q := range changes.([2][]rdf.Quad)[1] {
				delete(want, q)
			}
		}
		made.Range(func(n, _ any) bool { return assert.Fail(t, "an acknowledged commit is lost", "%d", n) })
		for _, opened := range []*index.Store{store, onDisk(t, dir, readOnly)} {
			require.Equal(t, want, quadsOf(t, opened))
			require.NoError(t, opened.Check(t.Context()))
		}
	})
}

func TestATransactionKeepsToItsMemory(t *testing.T) {
	store := inMemory(t, func(s *tuning.Store) { s.TransactionBytes = 1 << 20 })
	large := testkit.Fact("s", "text", rdf.String(string(make([]byte, 1<<20))))
	for _, quads := range [][]rdf.Quad{testkit.Ring(2000), {large}} {
		_, err := store.Transact(t.Context(), func(_ context.Context, tx *index.Tx) error { return tx.Stage(true, quads...) })
		require.ErrorIs(t, err, fault.ErrLimit)
		require.Empty(t, quadsOf(t, store))
	}
	require.EqualValues(t, 1500, change(t, store, testkit.Ring(500), nil).Added)
}
