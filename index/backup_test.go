package index_test

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/testkit"
)

func TestBackupKeepsTheFolderThatItIsGiven(t *testing.T) {
	store, parent := withDanube(t, inMemory(t)), t.TempDir()
	private, link := filepath.Join(parent, "private"), filepath.Join(parent, "link")
	require.NoError(t, os.Mkdir(private, 0o700))
	require.NoError(t, os.Mkdir(filepath.Join(private, "lost+found"), 0o700)) // as at the root of a disk
	require.NoError(t, os.Symlink(private, link))
	before, err := os.Stat(private)
	require.NoError(t, err)
	require.NoError(t, store.Backup(t.Context(), link))
	after, err := os.Stat(link)
	require.NoError(t, err)
	require.True(t, os.SameFile(before, after))
	require.Equal(t, quadsOf(t, store), quadsOf(t, onDisk(t, private, mustExist)))
}

func TestFailedBackupLeavesNothing(t *testing.T) {
	store, parent := withDanube(t, inMemory(t)), t.TempDir()
	notes, empty := testkit.WriteFile(t, parent, "full/notes.txt", "notes"), filepath.Join(parent, "empty")
	require.NoError(t, os.Mkdir(empty, 0o777))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	before := testkit.Fingerprint(t, parent)
	for _, dir := range []string{notes, filepath.Dir(notes)} {
		require.ErrorIs(t, store.Backup(t.Context(), dir), fault.ErrInvalid)
	}
	for _, dir := range []string{empty, filepath.Join(parent, "new")} {
		require.ErrorIs(t, store.Backup(cancelled, dir), context.Canceled)
	}
	require.Equal(t, before, testkit.Fingerprint(t, parent))
}
