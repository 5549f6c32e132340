package index_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// writesOf returns each kind of write. Each has work to do in a store that has two commits, the second not folded.
func writesOf(store *index.Store) map[string]func(context.Context) error {
	return map[string]func(context.Context) error{
		"transaction": func(ctx context.Context) error {
			_, err := store.Transact(ctx, func(_ context.Context, tx *index.Tx) error { return tx.Stage(true, testkit.Ring(20)...) })
			return err
		},
		"load": func(ctx context.Context) error {
			_, err := store.Load(ctx, sources(testkit.Ring(30)), nil)
			return err
		},
		"compaction": store.Compact,
		"prune":      func(ctx context.Context) error { return store.Prune(ctx, 2) },
	}
}

// withTwoCommits fills a store for writesOf, and returns its quads.
func withTwoCommits(t *testing.T, store *index.Store) testkit.QuadSet {
	change(t, withDanube(t, store), testkit.Ring(2), nil)
	return quadsOf(t, store)
}

func TestAWriteThatCannotGoOnChangesNothing(t *testing.T) {
	probe, broken := new(testkit.Probe), errors.New("broken")
	store := inMemory(t, wrapKV(probe.Wrap))
	want := withTwoCommits(t, store)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, write := range writesOf(store) {
		require.ErrorIs(t, write(cancelled), context.Canceled, name)
		probe.Failure.Store(&broken)
		require.ErrorIs(t, write(t.Context()), broken, name)
		probe.Failure.Store(nil)

		stats := statsOf(t, store)
		require.Equal(t, []uint64{2, 0}, []uint64{stats.Latest.T, stats.Oldest}, name)
		require.Equal(t, want, quadsOf(t, store), name)
		require.NoError(t, store.Check(t.Context()), name)
		require.EqualValues(t, 1, probe.Snapshots.Load(), "only the base holds a snapshot of the back end after a %s", name)
	}
}

func TestAReadOnlyStoreRefusesEveryWrite(t *testing.T) {
	dir := t.TempDir()
	want := withTwoCommits(t, onDisk(t, dir))
	reader := onDisk(t, dir, readOnly)
	for name, write := range writesOf(reader) {
		require.ErrorIs(t, write(t.Context()), fault.ErrReadOnly, name)
	}
	require.Equal(t, want, quadsOf(t, reader))
}

func TestAClosedStoreRefusesEverything(t *testing.T) {
	store := inMemory(t)
	withTwoCommits(t, store)
	require.NoError(t, store.Life().Err())
	require.NoError(t, store.Close())
	require.ErrorIs(t, context.Cause(store.Life()), fault.ErrClosed)
	for name, write := range writesOf(store) {
		require.ErrorIs(t, write(t.Context()), fault.ErrClosed, name)
	}
	_, snapshotErr := store.Snapshot()
	_, pastErr := store.AsOf(t.Context(), 1)
	_, statsErr := store.Stats()
	for i, err := range []error{snapshotErr, pastErr, statsErr, store.Check(t.Context()), store.Backup(t.Context(), t.TempDir())} {
		require.ErrorIs(t, err, fault.ErrClosed, i)
	}
}

func TestAnEndedTransactionStagesNothing(t *testing.T) {
	store := inMemory(t)
	var kept *index.Tx
	_, err := store.Transact(t.Context(), func(_ context.Context, tx *index.Tx) error {
		kept = tx
		return nil
	})
	require.NoError(t, err)
	_, snapshotErr := kept.Snapshot()
	for _, err := range []error{snapshotErr, kept.Stage(true, testkit.Ring(1)...), kept.StageIDs(nil, true), kept.Atomically(nil)} {
		require.ErrorContains(t, err, "the transaction has ended")
	}
	require.Empty(t, quadsOf(t, store))
}

func TestOnlyAWritableFolderHoldsTemporaryFiles(t *testing.T) {
	dir := t.TempDir()
	require.Equal(t, dir, onDisk(t, dir).TempDir())
	require.Empty(t, onDisk(t, dir, readOnly).TempDir())
	require.Empty(t, inMemory(t).TempDir())
}

func TestEachLoadHasItsOwnBlankNodes(t *testing.T) {
	store, blank := inMemory(t), rdf.Blank("a")
	loop := []rdf.Quad{rdf.NewTriple(blank, testkit.X("is"), blank).In(blank)}
	for range 2 {
		c, err := store.Load(t.Context(), append(sources(loop), sources(loop)...), nil)
		require.NoError(t, err)
		require.EqualValues(t, 2, c.Added)
	}
	for q := range quadsOf(t, store) {
		require.Equal(t, []rdf.Term{q.Subject, q.Subject}, []rdf.Term{q.Object, q.Graph})
	}
}
