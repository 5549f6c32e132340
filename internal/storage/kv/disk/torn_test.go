package disk_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/testkit"
)

const pageBytes = 4096

// crashed returns a copy of a store, made while it was open after some work, and the path of its latest log.
func crashed(t *testing.T, work func(kv.Store)) (dir, log string) {
	origin := t.TempDir()
	process(t, origin, func(store kv.Store) { load(t, store, 1, 0, 100) })
	store, err := disk.OpenBackend(origin, false, false)
	require.NoError(t, err)
	work(store)
	dir = t.TempDir()
	entries, err := os.ReadDir(origin)
	require.NoError(t, err)
	for _, entry := range entries {
		if data, err := os.ReadFile(filepath.Join(origin, entry.Name())); err == nil { // or it was obsolete
			testkit.WriteFile(t, dir, entry.Name(), string(data))
		}
	}
	require.NoError(t, store.Close())
	logs, _ := files(dir, "*.log")
	return dir, slices.Max(logs)
}

func losePage(t *testing.T, path string, n int) {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	clear(data[n*pageBytes : (n+1)*pageBytes])
	require.NoError(t, os.WriteFile(path, data, 0o666))
}

// threeCommits makes a durable one, one that fills the pages 1 and 2 of the log, and a last.
func threeCommits(t *testing.T, secondIsDurable bool) func(kv.Store) {
	return func(store kv.Store) {
		put(t, store, kv.SpaceCommit.Key(0, 1), 100, true)
		put(t, store, kv.SpaceCommit.Key(0, 2), 3*pageBytes, secondIsDurable)
		put(t, store, kv.SpaceCommit.Key(0, 3), 100, true)
	}
}

func requireRefusedUntouched(t *testing.T, dir string) {
	before := testkit.Fingerprint(t, dir)
	for _, readOnly := range []bool{true, false} {
		_, err := disk.Open(dir, false, readOnly)
		require.ErrorIs(t, err, fault.ErrCorrupt)
		require.Equal(t, before, testkit.Fingerprint(t, dir))
	}
}

func TestAHoleInUnsyncedCommitsLeavesThoseBeforeIt(t *testing.T) {
	dir, log := crashed(t, threeCommits(t, false))
	losePage(t, log, 1)
	scratch, before := t.TempDir(), testkit.Fingerprint(t, dir)
	t.Setenv("TMPDIR", scratch)
	reader, err := disk.Open(dir, false, true)
	require.NoError(t, err)
	require.Equal(t, 1, count(t, reader, kv.SpaceCommit))
	require.Equal(t, 100, count(t, reader, kv.SpaceBlock))
	require.NoError(t, reader.Close())
	require.Equal(t, before, testkit.Fingerprint(t, dir))

	process(t, dir, func(store kv.Store) { put(t, store, kv.SpaceCommit.Key(0, 4), 100, true) })
	process(t, dir, func(store kv.Store) { require.Equal(t, 2, count(t, store, kv.SpaceCommit)) })
	testkit.RequireNoScratch(t, scratch)
}

func TestAHoleInACommitThatWasSyncedIsDamage(t *testing.T) {
	dir, log := crashed(t, threeCommits(t, true))
	losePage(t, log, 1)
	requireRefusedUntouched(t, dir)
}

func TestATornLogIsNotCutIfTheStoreIsRefused(t *testing.T) {
	dir, log := crashed(t, threeCommits(t, false))
	losePage(t, log, 1)
	tables, _ := files(dir, "*.sst")
	for _, table := range tables {
		require.NoError(t, os.Remove(table))
	}
	requireRefusedUntouched(t, dir)
}

func TestATornEditThatLaterCommitsFollowedIsDamage(t *testing.T) {
	dir, _ := crashed(t, func(store kv.Store) {
		put(t, store, kv.SpaceBlock.Key(0, 7), 100, true)
		load(t, store, 1, 0, 100)
		put(t, store, kv.SpaceCommit.Key(0, 1), 100, true)
	})
	manifests, _ := files(dir, "MANIFEST-*")
	info, err := os.Stat(slices.Max(manifests))
	require.NoError(t, err)
	require.NoError(t, os.Truncate(slices.Max(manifests), info.Size()-5))
	requireRefusedUntouched(t, dir)
}
