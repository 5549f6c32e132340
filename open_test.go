package sluice_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/testkit"
)

func TestRefusedStoresAreNamedAndLeftUntouched(t *testing.T) {
	withMarker := func(old, replacement string) func(string) {
		return func(dir string) {
			require.NoError(t, testkit.StoreIn(t, dir).Close())
			text, err := os.ReadFile(filepath.Join(dir, "SLUICE"))
			require.NoError(t, err)
			testkit.WriteFile(t, dir, "SLUICE", strings.Replace(string(text), old, replacement, 1))
		}
	}
	without := func(name string) func(string) {
		return func(dir string) {
			require.NoError(t, testkit.StoreIn(t, dir).Close())
			require.NoError(t, os.RemoveAll(filepath.Join(dir, name)))
		}
	}
	onlyMarker := func(dir string) {
		format := testkit.StatsOf(t, testkit.InMemory(t)).Format
		testkit.WriteFile(t, dir, "SLUICE", fmt.Sprintf("sluice store\nformat %d\nbackend %s\n", format, disk.Name))
	}
	existing := []sluice.Option{sluice.MustExist(), sluice.ReadOnly()}
	writing := []sluice.Option{{}, sluice.MustExist()}
	anyhow := []sluice.Option{{}, sluice.MustExist(), sluice.ReadOnly()}
	for _, c := range []struct {
		name    string
		prepare func(dir string)
		options []sluice.Option
		want    error
	}{
		{"missing", func(string) {}, existing, sluice.ErrNoStore},
		{"empty", func(dir string) { require.NoError(t, os.Mkdir(dir, 0o777)) }, existing, sluice.ErrNoStore},
		{"locked", func(dir string) { testkit.StoreIn(t, dir) }, writing, sluice.ErrLocked},
		{"a file", func(dir string) { testkit.WriteFile(t, dir, "", "notes") }, anyhow, sluice.ErrForeign},
		{"other files", func(dir string) { testkit.WriteFile(t, dir, "notes.txt", "notes") }, anyhow, sluice.ErrForeign},
		{"another program's database", without("SLUICE"), anyhow, sluice.ErrForeign},
		{"another back end", withMarker("backend ", "backend new"), anyhow, sluice.ErrForeign},
		{"a garbled marker", withMarker("sluice", "weir"), anyhow, sluice.ErrForeign},
		{"newer", withMarker("format ", "format 9"), anyhow, sluice.ErrVersion},
		{"emptied", onlyMarker, anyhow, sluice.ErrCorrupt},
	} {
		parent := t.TempDir()
		dir := filepath.Join(parent, "store")
		c.prepare(dir)
		before := testkit.Fingerprint(t, parent)
		for _, option := range c.options {
			_, err := sluice.Open(dir, option)
			require.ErrorIs(t, err, c.want, c.name)
			require.ErrorContains(t, err, dir, c.name)
			require.Equal(t, before, testkit.Fingerprint(t, parent), c.name)
		}
	}
}

func TestReadOnlyStoreChangesNothingAndStaysAsItWasOpened(t *testing.T) {
	dir := t.TempDir()
	writer := testkit.StoreIn(t, dir)
	testkit.Change(t, writer, testkit.Ring(2), nil)
	want, files := testkit.QuadsOf(t, writer), testkit.Fingerprint(t, dir)

	db := testkit.OnDisk(t, dir, sluice.ReadOnly(), sluice.CacheSize(0))
	_, loadErr := db.Load(t.Context(), testkit.TriG(testkit.Danube))
	_, updateErr := db.Update(t.Context(), "CLEAR ALL")
	for _, err := range []error{loadErr, updateErr, db.Compact(t.Context()), db.Prune(t.Context(), 1)} {
		require.ErrorIs(t, err, sluice.ErrReadOnly)
	}
	require.Equal(t, files, testkit.Fingerprint(t, dir))

	c, err := writer.Update(t.Context(), "CLEAR ALL")
	require.NoError(t, err)
	require.NoError(t, writer.Prune(t.Context(), c.T))
	require.NoError(t, writer.Compact(t.Context()))
	require.Equal(t, want, testkit.QuadsOf(t, db))
	require.NoError(t, db.Check(t.Context()))
}
