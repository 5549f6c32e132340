package sluice

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/rdf"
)

func statsOf(t *testing.T, db *DB) Stats {
	stats, err := db.Stats()
	require.NoError(t, err)
	return stats
}

func TestReplacedBlocksGiveBackTheirSpace(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	scattered := func(n int) (quads []rdf.Quad) {
		for range n {
			quads = append(quads, fact(rdf.Int(r.Int64N(500)).Value(), "km", rdf.Int(r.Int64N(1<<56))))
		}
		return quads
	}
	for _, byItself := range []bool{false, true} {
		db := onDisk(t, t.TempDir(), NoSync(), blockRows(128), foldAt(1000), CacheSize(0))
		load(t, db, scattered(50_000))
		fresh := statsOf(t, db).DiskBytes
		var held []*Snapshot
		for range 3 { // each rewrites nearly every block
			s, err := db.Snapshot()
			require.NoError(t, err)
			held = append(held, s)
			change(t, db, scattered(1000), nil)
			require.Eventually(t, func() bool { return statsOf(t, db).Overlay == 0 }, time.Minute, time.Millisecond)
		}
		if !byItself {
			require.NoError(t, db.Compact(t.Context()))
		}
		require.Greater(t, statsOf(t, db).DiskBytes, 3*fresh)
		require.Len(t, quadsOf(t, held[0]), 50_000)
		for _, s := range held {
			require.NoError(t, s.Close())
		}
		isSmall := func() bool { return statsOf(t, db).DiskBytes < fresh*3/2 }
		if !byItself {
			require.NoError(t, db.Compact(t.Context()))
			require.True(t, isSmall(), "%d bytes, after %d", statsOf(t, db).DiskBytes, fresh)
		}
		require.Eventually(t, isSmall, time.Minute, time.Millisecond)
		require.NoError(t, db.Check(t.Context()))
	}
}

func TestStatsCountTheStore(t *testing.T) {
	db := holding(t, danube)
	c := change(t, db, []rdf.Quad{fact("inn", "km", rdf.Int(1)).Triple().In(x("inn"))}, []rdf.Quad{fact("inn", "km", rdf.Int(518))})
	s := statsOf(t, db)
	require.Equal(t, []any{c, int64(8), int64(3), int64(2), int64(12), 2}, []any{s.Latest, s.Triples, s.Quads, s.Graphs, s.Terms, s.Overlay})
}

func TestBackupKeepsTheFolderThatItIsGiven(t *testing.T) {
	db, parent := holding(t, danube), t.TempDir()
	private, link := filepath.Join(parent, "private"), filepath.Join(parent, "link")
	require.NoError(t, os.Mkdir(private, 0o700))
	require.NoError(t, os.Mkdir(filepath.Join(private, "lost+found"), 0o700)) // as at the root of a disk
	require.NoError(t, os.Symlink(private, link))
	before, err := os.Stat(private)
	require.NoError(t, err)
	require.NoError(t, db.Backup(t.Context(), link))
	after, err := os.Stat(link)
	require.NoError(t, err)
	require.True(t, os.SameFile(before, after))
	require.Equal(t, quadsOf(t, db), quadsOf(t, onDisk(t, private, MustExist())))
}

func TestFailedBackupLeavesNothing(t *testing.T) {
	db, parent := holding(t, danube), t.TempDir()
	notes, empty := writeFile(t, parent, "full/notes.txt", "notes"), filepath.Join(parent, "empty")
	require.NoError(t, os.Mkdir(empty, 0o777))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	before := fingerprint(t, parent)
	for _, dir := range []string{notes, filepath.Dir(notes)} {
		require.ErrorIs(t, db.Backup(t.Context(), dir), ErrInvalid)
	}
	for _, dir := range []string{empty, filepath.Join(parent, "new")} {
		require.ErrorIs(t, db.Backup(cancelled, dir), context.Canceled)
	}
	require.Equal(t, before, fingerprint(t, parent))
}

func TestLossOfAnyRecordIsNoticed(t *testing.T) {
	origin := holding(t, danube, blockRows(8))
	load(t, origin, ring(130))
	change(t, origin, []rdf.Quad{fact("nile", "km", rdf.Int(6650))}, ring(130)[:2])
	change(t, origin, ring(130)[:1], nil)
	for _, space := range []kv.Space{kv.SpaceManifest, kv.SpaceDirectory, kv.SpaceLooseTerm, kv.SpaceCommit,
		kv.SpaceTermHash, kv.SpaceTermPage, kv.SpaceChanges, kv.SpaceBlock} {
		dir := t.TempDir()
		require.NoError(t, origin.Backup(t.Context(), dir))
		p, option := probed()
		db := onDisk(t, dir, option)
		var last kv.Batch
		require.NoError(t, p.Scan(space.Key(0), (space+1).Key(0), func(key, _ []byte) error {
			last = kv.Batch{}
			return last.Delete(key)
		}))
		require.NoError(t, p.Apply(&last, true))
		require.NoError(t, db.Close())

		db, err := Open(dir)
		if err == nil {
			err = db.Check(t.Context())
			require.NoError(t, db.Close())
			require.NotEqual(t, kv.SpaceChanges, space, "a store that lacks part of its overlay would give wrong answers")
		}
		require.ErrorIs(t, err, ErrCorrupt, space)
	}
}
