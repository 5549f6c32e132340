package testkit

import (
	"context"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// InMemory returns an empty store in memory, which is closed when the test ends.
func InMemory(t testing.TB, options ...sluice.Option) *sluice.DB {
	t.Helper()
	db, err := sluice.OpenMemory(options...)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

// OnDisk opens the store in dir, which is closed when the test ends.
func OnDisk(t testing.TB, dir string, options ...sluice.Option) *sluice.DB {
	t.Helper()
	db, err := sluice.Open(dir, options...)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

// EachBackend runs a test on stores in memory, and on stores on disk.
func EachBackend(t *testing.T, test func(t *testing.T, open func(...sluice.Option) *sluice.DB)) {
	t.Run("memory", func(t *testing.T) {
		test(t, func(options ...sluice.Option) *sluice.DB { return InMemory(t, options...) })
	})
	t.Run("disk", func(t *testing.T) {
		test(t, func(options ...sluice.Option) *sluice.DB { return OnDisk(t, t.TempDir(), options...) })
	})
}

// Holding returns a store in memory with some TriG.
func Holding(t testing.TB, text string, options ...sluice.Option) *sluice.DB {
	t.Helper()
	db := InMemory(t, options...)
	_, err := db.Load(context.Background(), TriG(text))
	require.NoError(t, err)
	return db
}

// HoldingRing returns a store in memory with a [Ring] of n nodes.
func HoldingRing(t testing.TB, n int, options ...sluice.Option) *sluice.DB {
	db := InMemory(t, options...)
	Load(t, db, Ring(n))
	return db
}

// StoreIn opens the store in dir, and loads [Danube] into it.
func StoreIn(t testing.TB, dir string) *sluice.DB {
	db := OnDisk(t, dir)
	_, err := db.Load(t.Context(), TriG(Danube))
	require.NoError(t, err)
	return db
}

// Source returns the source for some quads.
func Source(quads []rdf.Quad) sluice.Source {
	return sluice.Reader("test.nq", strings.NewReader(NQuads(quads)), syntax.NQuads)
}

// TriG returns the source for some TriG, which may use [Prefixes].
func TriG(text string) sluice.Source {
	return sluice.Reader("test.trig", strings.NewReader(Prefixes+text), syntax.TriG)
}

// Load adds quads in a bulk load.
func Load(t testing.TB, db *sluice.DB, quads []rdf.Quad) sluice.Commit {
	t.Helper()
	c, err := db.Load(context.Background(), Source(quads))
	require.NoError(t, err)
	return c
}

// Change retracts some quads and then asserts others, in one transaction.
func Change(t testing.TB, db *sluice.DB, assert, retract []rdf.Quad) sluice.Commit {
	t.Helper()
	c, err := db.Transact(context.Background(), func(tx *sluice.Tx) error {
		require.NoError(t, tx.Retract(retract...))
		return tx.Assert(assert...)
	})
	require.NoError(t, err)
	return c
}

// StatsOf returns the statistics of a store.
func StatsOf(t testing.TB, db *sluice.DB) sluice.Stats {
	stats, err := db.Stats()
	require.NoError(t, err)
	return stats
}
