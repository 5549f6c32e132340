package sluice_test

import (
	"context"
	"iter"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

func TestClosedSnapshotEndsOnlyLaterQueries(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube, sluice.CacheSize(0))
	s, err := db.Snapshot()
	require.NoError(t, err)
	asked := testkit.Matches(t, s, "?s :into ?o")
	require.NoError(t, s.Close())
	require.NoError(t, s.Close())
	_, err = db.Update(t.Context(), "CLEAR ALL")
	require.NoError(t, err)
	require.NoError(t, db.Compact(t.Context()))
	require.Len(t, testkit.Rows(t, asked), 4)
	require.ErrorIs(t, testkit.Matches(t, s).Err(), sluice.ErrClosed)
}

// drained counts the items of a sequence, calls each after every one, and returns the error that ends it.
func drained[T any](items iter.Seq2[T, error], each func()) (n int, err error) {
	for _, err := range items {
		if err != nil {
			return n, err
		}
		n++
		each()
	}
	return n, nil
}

func TestSequencesEndWithWhatStoppedThem(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, open func(...sluice.Option) *sluice.DB) {
		const commits = 1100 // more than are read at once
		db := open(sluice.NoSync())
		for i := range int64(commits) {
			testkit.Change(t, db, []rdf.Quad{testkit.Fact("gauge", "level", rdf.Int(i))}, nil)
		}
		for _, read := range []func(ctx context.Context, each func()) (int, error){
			func(ctx context.Context, each func()) (int, error) { return drained(db.Commits(ctx), each) },
			func(ctx context.Context, each func()) (int, error) { return drained(db.Changes(ctx, 0), each) },
		} {
			n, err := read(t.Context(), func() {})
			require.NoError(t, err)
			require.Equal(t, commits, n)
			ctx, cancel := context.WithCancel(t.Context())
			_, err = read(ctx, cancel)
			require.ErrorIs(t, err, context.Canceled)
		}
		for _, err := range db.Changes(t.Context(), 0) {
			require.NoError(t, err)
			break
		}
		require.NoError(t, db.Prune(t.Context(), 5))
		_, err := drained(db.Changes(t.Context(), 4), nil)
		require.ErrorIs(t, err, sluice.ErrPruned)
		require.ErrorContains(t, err, "the oldest commit kept is 5")
		_, err = drained(db.Changes(t.Context(), 5), func() { require.NoError(t, db.Close()) })
		require.ErrorIs(t, err, sluice.ErrClosed)
	})
}
