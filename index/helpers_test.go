package index_test

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/formats/ingest"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// option changes the settings of a store under test.
type option = func(*tuning.Store)

func mustExist(s *tuning.Store) { s.Create = false }
func readOnly(s *tuning.Store)  { s.ReadOnly = true }
func noCache(s *tuning.Store)   { s.CacheBytes = 0 }

func blockRows(n int) option { return func(s *tuning.Store) { s.BlockRows = n } }
func foldAt(n int) option    { return func(s *tuning.Store) { s.FoldChanges = n } }

func wrapKV(wrap func(kv.Store) kv.Store) option { return func(s *tuning.Store) { s.WrapKV = wrap } }

// settings returns the defaults with some options. Commits do not wait for the disk, since no machine crashes here.
func settings(options ...option) tuning.Store {
	s := tuning.DefaultStore()
	s.NoSync = true
	for _, apply := range options {
		apply(&s)
	}
	return s
}

func inMemory(t *testing.T, options ...option) *index.Store {
	t.Helper()
	s, err := index.OpenMemory(settings(options...))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, s.Close()) })
	return s
}

func onDisk(t *testing.T, dir string, options ...option) *index.Store {
	t.Helper()
	s, err := index.Open(dir, settings(options...))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, s.Close()) })
	return s
}

// reading returns the one source that reads r.
func reading(r io.Reader, format syntax.Format) []ingest.Source {
	open := func() (io.ReadCloser, error) { return io.NopCloser(r), nil }
	return []ingest.Source{{Name: "test", Open: open, Format: format}}
}

func sources(quads []rdf.Quad) []ingest.Source {
	return reading(strings.NewReader(testkit.NQuads(quads)), syntax.NQuads)
}

func load(t *testing.T, s *index.Store, quads []rdf.Quad) index.Commit {
	t.Helper()
	c, err := s.Load(t.Context(), sources(quads), nil)
	require.NoError(t, err)
	return c
}

// withDanube loads the 11 quads of testkit.Danube into a store, and returns it.
func withDanube(t *testing.T, s *index.Store) *index.Store {
	t.Helper()
	_, err := s.Load(t.Context(), reading(strings.NewReader(testkit.Prefixes+testkit.Danube), syntax.TriG), nil)
	require.NoError(t, err)
	return s
}

func change(t *testing.T, s *index.Store, add, remove []rdf.Quad) index.Commit {
	t.Helper()
	c, err := s.Transact(t.Context(), func(_ context.Context, tx *index.Tx) error {
		return errors.Join(tx.Stage(false, remove...), tx.Stage(true, add...))
	})
	require.NoError(t, err)
	return c
}

func statsOf(t *testing.T, s *index.Store) index.Stats {
	t.Helper()
	stats, err := s.Stats()
	require.NoError(t, err)
	return stats
}

// snapshotOf returns the latest state, which must be released.
func snapshotOf(t *testing.T, s *index.Store) *index.Snapshot {
	t.Helper()
	now, err := s.Snapshot()
	require.NoError(t, err)
	return now
}

// quadsIn returns the quads of a snapshot, and fails if one comes twice.
func quadsIn(t *testing.T, s *index.Snapshot) testkit.QuadSet {
	t.Helper()
	all, n := testkit.QuadSet{}, 0
	require.NoError(t, s.Each(func(rows []blocks.Row) error {
		for _, row := range rows {
			all[testkit.Decode(t, s, row)] = true
		}
		n += len(rows)
		return nil
	}))
	require.Equal(t, len(all), n, "a quad comes twice")
	return all
}

func quadsOf(t *testing.T, s *index.Store) testkit.QuadSet {
	t.Helper()
	now := snapshotOf(t, s)
	defer now.Release()
	return quadsIn(t, now)
}

// awaitFold waits until the background fold has emptied the overlay.
func awaitFold(t *testing.T, s *index.Store) {
	t.Helper()
	require.Eventually(t, func() bool { return statsOf(t, s).Overlay == 0 }, time.Minute, time.Millisecond)
}
