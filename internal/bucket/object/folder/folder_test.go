package folder

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/object"
)

func TestURLs(t *testing.T) {
	dir := t.TempDir()
	for url, want := range map[string]string{
		"file://" + dir + "//":             dir,
		"file://localhost" + dir:           dir,
		"file://" + dir + "/a%20b":         filepath.Join(dir, "a b"),
		"file://" + dir + "/100% é #1?x+y": filepath.Join(dir, "100% é #1?x+y"),
	} {
		found, err := parse(url)
		require.NoError(t, err)
		require.Equal(t, want, found)
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "file"), nil, 0o600))
	for _, url := range []string{"file://", "file://relative/path", "file:/one", dir, "file://" + dir + "/file"} {
		_, err := Open(url)
		require.ErrorIs(t, err, fault.ErrInvalid, url)
	}
}

func TestReadingCreatesNothing(t *testing.T) {
	root := filepath.Join(t.TempDir(), "absent")
	s, err := Open("file://" + root)
	require.NoError(t, err)
	_, err = s.Get(t.Context(), "log/1")
	require.ErrorIs(t, err, object.ErrMissing)
	_, err = s.List(t.Context(), "log/", "", 0)
	require.NoError(t, err)
	require.NoError(t, s.Close())
	require.NoDirExists(t, root)
}

func TestTemporaryFilesAreHiddenAndSwept(t *testing.T) {
	root := t.TempDir()
	partial := filepath.Join(root, partialFolder)
	require.NoError(t, os.Mkdir(partial, 0o700))
	for name, age := range map[string]time.Duration{"abandoned": 2 * abandonedAfter, "in-use": 0} {
		require.NoError(t, os.WriteFile(filepath.Join(partial, name), nil, 0o600))
		require.NoError(t, os.Chtimes(filepath.Join(partial, name), time.Time{}, time.Now().Add(-age)))
	}
	s, err := Open("file://" + root)
	require.NoError(t, err)
	require.NoError(t, s.Create(t.Context(), "a", nil))
	require.ErrorIs(t, s.Create(t.Context(), "a", nil), object.ErrExists)

	infos, err := s.List(t.Context(), "", "", 0)
	require.NoError(t, err)
	require.Len(t, infos, 1)
	left, err := os.ReadDir(partial)
	require.NoError(t, err)
	require.Len(t, left, 1)
	require.Equal(t, "in-use", left[0].Name())
}
