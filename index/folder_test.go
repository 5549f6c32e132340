package index_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/testkit"
)

func TestAFailedCreationStartsAgain(t *testing.T) {
	dir, injected := t.TempDir(), errors.New("injected")
	_, err := index.Open(dir, settings(wrapKV(testkit.BeforeEachWrite(func() error { return injected }))))
	require.ErrorIs(t, err, injected)
	require.Len(t, quadsOf(t, withDanube(t, onDisk(t, dir))), 11)
}

func TestInterruptedCreationStartsAgain(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, onDisk(t, dir).Close())
	require.NoError(t, os.Rename(filepath.Join(dir, "SLUICE"), filepath.Join(dir, "SLUICE.new")))
	_, err := index.Open(dir, settings(mustExist))
	require.ErrorIs(t, err, fault.ErrNoStore)
	require.NoError(t, withDanube(t, onDisk(t, dir)).Close())
	require.Len(t, quadsOf(t, onDisk(t, dir, mustExist)), 11)
}

func TestTablesDoNotNameTheirHost(t *testing.T) {
	dir := t.TempDir()
	store := onDisk(t, dir)
	load(t, store, testkit.Noise(0, 400, 128)) // large enough to be ingested
	change(t, store, testkit.Ring(20), nil)
	require.NoError(t, errors.Join(store.Compact(t.Context()), store.Close()))
	tables, _ := filepath.Glob(filepath.Join(dir, "*.sst"))
	require.NotEmpty(t, tables)
	for _, path := range tables {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		require.False(t, strings.Contains(string(data), "host.identity"), path)
	}
}

func TestAFolderThatIsNoStoreOfThisVersionIsRefused(t *testing.T) {
	for _, c := range []struct {
		file, text string
		want       error
		message    string
	}{
		{"", "notes", fault.ErrForeign, "it is a file, and a store is a folder"},
		{"notes.txt", "notes", fault.ErrForeign, "the folder holds other files"},
		{"SLUICE", "weir", fault.ErrForeign, "its file SLUICE cannot be understood"},
		{"SLUICE", "sluice store\nformat 99\n", fault.ErrVersion, "it has format version 99"},
	} {
		dir := filepath.Join(t.TempDir(), "store")
		testkit.WriteFile(t, dir, c.file, c.text)
		_, err := index.Open(dir, settings())
		require.ErrorIs(t, err, c.want)
		require.ErrorContains(t, err, c.message)
	}
}

func TestTheRootOfANewFileSystemCountsAsEmpty(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(dir, "lost+found"), 0o700))
	require.NoError(t, withDanube(t, onDisk(t, dir)).Close())
	require.Len(t, quadsOf(t, onDisk(t, dir, mustExist)), 11)
}
