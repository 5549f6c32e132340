package index_test

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"math/rand/v2"
	"strings"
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
	"github.com/sluicedb/sluice/rdf/syntax"
)

// onlyWholeCompactions drops the compactions of a range, which are those that a store starts by itself.
// One of them could otherwise do the work of Compact.
type onlyWholeCompactions struct{ kv.Store }

func (s onlyWholeCompactions) Compact(from, to []byte) error {
	if from != nil || to != nil {
		return nil
	}
	return s.Store.Compact(nil, nil)
}

func TestReplacedBlocksGiveBackTheirSpace(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	scattered := func(n int) (quads []rdf.Quad) {
		for range n {
			quads = append(quads, testkit.Fact(rdf.Int(r.Int64N(500)).Value(), "km", rdf.Int(r.Int64N(1<<56))))
		}
		return quads
	}
	for _, byItself := range []bool{false, true} {
		options := []option{blockRows(128), foldAt(1000), noCache}
		if !byItself {
			options = append(options, wrapKV(func(backend kv.Store) kv.Store { return onlyWholeCompactions{backend} }))
		}
		store := onDisk(t, t.TempDir(), options...)
		load(t, store, scattered(50_000))
		fresh := statsOf(t, store).DiskBytes
		var held []*index.Snapshot
		for range 3 { // each rewrites nearly every block
			held = append(held, snapshotOf(t, store))
			change(t, store, scattered(1000), nil)
			awaitFold(t, store)
		}
		if !byItself {
			require.NoError(t, store.Compact(t.Context()))
		}
		require.Greater(t, statsOf(t, store).DiskBytes, 3*fresh)
		require.Len(t, quadsIn(t, held[0]), 50_000)
		for _, s := range held {
			s.Release()
		}
		isSmall := func() bool { return statsOf(t, store).DiskBytes < fresh*3/2 }
		if !byItself {
			require.NoError(t, store.Compact(t.Context()))
			require.True(t, isSmall(), "%d bytes, after %d", statsOf(t, store).DiskBytes, fresh)
		}
		require.Eventually(t, isSmall, time.Minute, time.Millisecond)
		require.NoError(t, store.Check(t.Context()))
	}
}

func TestAFailedBackgroundFoldIsReportedAndTriedAgain(t *testing.T) {
	for name, fail := range map[string]func() error{
		"an error": func() error { return errors.New("injected") },
		"a panic":  func() error { panic("injected") },
	} {
		t.Run(name, func(t *testing.T) {
			var writes atomic.Int64
			failing := testkit.BeforeEachWrite(func() error {
				if writes.Add(1) == 3 { // after the creation and the commit
					return fail()
				}
				return nil
			})
			var log strings.Builder
			logged := func(s *tuning.Store) { s.Logger = slog.New(slog.NewTextHandler(&log, nil)) }
			store := onDisk(t, t.TempDir(), foldAt(10), wrapKV(failing), logged)
			change(t, store, testkit.Ring(5), nil)
			require.Eventually(t, func() bool { return store.BackgroundError() != nil }, time.Minute, time.Millisecond)
			stats := statsOf(t, store)
			require.Equal(t, 15, stats.Overlay)
			require.EqualValues(t, 1, stats.BackgroundFailures)
			require.ErrorContains(t, stats.BackgroundError, "injected")

			change(t, store, nil, testkit.Ring(5)[:1])
			require.Eventually(t, func() bool { return store.BackgroundError() == nil }, time.Minute, time.Millisecond)
			require.Zero(t, statsOf(t, store).Overlay)
			require.Equal(t, testkit.AsSet(testkit.Ring(5)[1:]), quadsOf(t, store))
			require.NoError(t, store.Close())
			require.Regexp(t, `(?s)ERROR.*injected.*succeeds again`, log.String())
		})
	}
}

func TestCloseFinishesAShortFoldAndLeavesALongOneToTheNextWriter(t *testing.T) {
	for name, c := range map[string]struct{ nodes, left int }{"short": {10, 0}, "long": {1000, 3000}} {
		t.Run(name, func(t *testing.T) {
			dir, folding, closing := t.TempDir(), make(chan struct{}), make(chan struct{})
			var writes atomic.Int64
			store := onDisk(t, dir, blockRows(1), foldAt(10), wrapKV(testkit.BeforeEachWrite(func() error {
				if writes.Add(1) == 3 { // the first step of the fold
					close(folding)
					<-closing
				}
				return nil
			})))
			context.AfterFunc(store.Life(), func() { close(closing) })
			change(t, store, testkit.Ring(c.nodes), nil)
			<-folding
			require.NoError(t, store.Close())
			require.NoError(t, store.BackgroundError())

			store = onDisk(t, dir, foldAt(10))
			require.Equal(t, c.left, statsOf(t, store).Overlay)
			change(t, store, nil, testkit.Ring(c.nodes)[:1])
			require.Equal(t, 1, statsOf(t, store).Overlay)
			require.Len(t, quadsOf(t, store), 3*c.nodes-1)
		})
	}
}

func TestPrunedHistoryGivesBackItsSpaceWithoutReopening(t *testing.T) {
	store, r := onDisk(t, t.TempDir()), rand.New(rand.NewPCG(1, 0))
	var quads []rdf.Quad
	for range 10_000 {
		quads = append(quads, testkit.Fact("s", "km", rdf.Int(r.Int64N(1<<56))))
	}
	var last index.Commit
	for range 15 {
		change(t, store, quads, nil)
		last = change(t, store, nil, quads)
	}
	require.NoError(t, store.Compact(t.Context()))
	before := statsOf(t, store).DiskBytes
	require.NoError(t, store.Prune(t.Context(), last.T))
	require.NoError(t, store.Compact(t.Context()))
	require.Less(t, statsOf(t, store).DiskBytes, before/4)
}

func TestCloseDoesNotWaitForABlockedLoadBehindWhichAFoldIsQueued(t *testing.T) {
	store := inMemory(t, foldAt(10))
	reader, writer := io.Pipe()
	var loading sync.WaitGroup
	defer loading.Wait()
	defer writer.Close()
	_, err := store.Transact(t.Context(), func(_ context.Context, tx *index.Tx) error {
		loading.Go(func() {
			_, err := store.Load(context.Background(), reading(reader, syntax.NTriples), nil)
			assert.ErrorIs(t, err, fault.ErrClosed)
		})
		// The load takes its turn to rewrite, and waits for this commit, which asks for a fold.
		require.Eventually(t, func() bool {
			ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
			defer cancel()
			return errors.Is(store.Prune(ctx, 0), context.DeadlineExceeded)
		}, time.Minute, time.Millisecond)
		return tx.Stage(true, testkit.Ring(5)...)
	})
	require.NoError(t, err)
	_, err = writer.Write([]byte("#")) // returns once the load reads
	require.NoError(t, err)

	closed := make(chan error, 1)
	go func() { closed <- store.Close() }()
	select {
	case err := <-closed:
		require.NoError(t, err)
	case <-time.After(10 * time.Second):
		t.Error("Close waits for the load")
	}
}

func TestCommitsDuringAFoldStayInTheOverlay(t *testing.T) {
	var store *index.Store
	var interrupt atomic.Bool
	quads := testkit.Ring(40)
	dir := t.TempDir()
	store = onDisk(t, dir, blockRows(8), wrapKV(testkit.BeforeEachWrite(func() error {
		if !interrupt.Swap(false) {
			return nil
		}
		// The fold has taken its snapshot, and this is its first write.
		_, err := store.Transact(t.Context(), func(_ context.Context, tx *index.Tx) error {
			return errors.Join(tx.Stage(false, quads[:10]...), tx.Stage(true, quads[100:]...))
		})
		return err
	})))
	change(t, store, quads[:100], nil)
	interrupt.Store(true)
	require.NoError(t, store.Compact(t.Context()))

	for _, opened := range []*index.Store{store, onDisk(t, dir, readOnly)} {
		require.Equal(t, 30, statsOf(t, opened).Overlay)
		now := snapshotOf(t, opened)
		requireState(t, now, testkit.AsSet(quads[10:]))
		now.Release()
	}
	c := change(t, store, quads, nil)
	require.EqualValues(t, 10, c.Added, "the next writer knows what was committed meanwhile")
}
