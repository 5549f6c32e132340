package sluice

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/kv/disk"
)

func storeIn(t *testing.T, dir string) *DB {
	db := onDisk(t, dir)
	_, err := db.Load(t.Context(), trig(danube))
	require.NoError(t, err)
	return db
}

func TestRefusedStoresAreNamedAndLeftUntouched(t *testing.T) {
	withMarker := func(old, replacement string) func(string) {
		return func(dir string) {
			require.NoError(t, storeIn(t, dir).Close())
			text, err := os.ReadFile(filepath.Join(dir, "SLUICE"))
			require.NoError(t, err)
			writeFile(t, dir, "SLUICE", strings.Replace(string(text), old, replacement, 1))
		}
	}
	without := func(name string) func(string) {
		return func(dir string) {
			require.NoError(t, storeIn(t, dir).Close())
			require.NoError(t, os.RemoveAll(filepath.Join(dir, name)))
		}
	}
	onlyMarker := func(dir string) {
		writeFile(t, dir, "SLUICE", fmt.Sprintf("sluice store\nformat %d\nbackend %s\n", statsOf(t, inMemory(t)).Format, disk.Name))
	}
	existing, writing, anyhow := []Option{MustExist(), ReadOnly()}, []Option{{}, MustExist()}, []Option{{}, MustExist(), ReadOnly()}
	for _, c := range []struct {
		name    string
		prepare func(dir string)
		options []Option
		want    error
	}{
		{"missing", func(string) {}, existing, ErrNoStore},
		{"empty", func(dir string) { require.NoError(t, os.Mkdir(dir, 0o777)) }, existing, ErrNoStore},
		{"locked", func(dir string) { storeIn(t, dir) }, writing, ErrLocked},
		{"a file", func(dir string) { writeFile(t, dir, "", "notes") }, anyhow, ErrForeign},
		{"other files", func(dir string) { writeFile(t, dir, "notes.txt", "notes") }, anyhow, ErrForeign},
		{"another program's database", without("SLUICE"), anyhow, ErrForeign},
		{"another back end", withMarker("backend ", "backend new"), anyhow, ErrForeign},
		{"a garbled marker", withMarker("sluice", "weir"), anyhow, ErrForeign},
		{"newer", withMarker("format ", "format 9"), anyhow, ErrVersion},
		{"emptied", onlyMarker, anyhow, ErrCorrupt},
	} {
		parent := t.TempDir()
		dir := filepath.Join(parent, "store")
		c.prepare(dir)
		before := fingerprint(t, parent)
		for _, option := range c.options {
			_, err := Open(dir, option)
			require.ErrorIs(t, err, c.want, c.name)
			require.ErrorContains(t, err, dir, c.name)
			require.Equal(t, before, fingerprint(t, parent), c.name)
		}
	}
}

func TestReadOnlyStoreChangesNothingAndStaysAsItWasOpened(t *testing.T) {
	dir := t.TempDir()
	writer := storeIn(t, dir)
	change(t, writer, ring(2), nil)
	want, files := quadsOf(t, writer), fingerprint(t, dir)

	db := onDisk(t, dir, ReadOnly(), CacheSize(0))
	_, loadErr := db.Load(t.Context(), trig(danube))
	_, updateErr := db.Update(t.Context(), "CLEAR ALL")
	for _, err := range []error{loadErr, updateErr, db.Compact(t.Context()), db.Prune(t.Context(), 1)} {
		require.ErrorIs(t, err, ErrReadOnly)
	}
	require.Equal(t, files, fingerprint(t, dir))

	c, err := writer.Update(t.Context(), "CLEAR ALL")
	require.NoError(t, err)
	require.NoError(t, writer.Prune(t.Context(), c.T))
	require.NoError(t, writer.Compact(t.Context()))
	require.Equal(t, want, quadsOf(t, db))
	require.NoError(t, db.Check(t.Context()))
}

func TestInterruptedCreationStartsAgain(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, onDisk(t, dir).Close())
	require.NoError(t, os.Rename(filepath.Join(dir, "SLUICE"), filepath.Join(dir, "SLUICE.new")))
	_, err := Open(dir, MustExist())
	require.ErrorIs(t, err, ErrNoStore)
	require.NoError(t, storeIn(t, dir).Close())
	require.Len(t, quadsOf(t, onDisk(t, dir, MustExist())), 11)
}
