package diskcache

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func anything([]byte) bool { return true }

func open(t *testing.T, dir string, files int64) *Cache {
	c, err := Open(dir, files*fileBlock)
	require.NoError(t, err)
	return c
}

func filesIn(t *testing.T, dir string) int {
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	return len(entries)
}

func TestAnyPartOfARangeIsFoundAgain(t *testing.T) {
	dir := t.TempDir()
	open(t, dir, 1).Write("a", 100, []byte("0123456789"))
	c := open(t, dir, 1)
	assert.Equal(t, "234", string(c.Read("a", 102, 3, anything)))
	assert.Nil(t, c.Read("a", 108, 3, anything))
	assert.False(t, c.Has("b", 102, 3))
}

func TestTheLeastRecentlyUsedGoesFirst(t *testing.T) {
	dir := t.TempDir()
	c := open(t, dir, 2)
	c.Write("a", 0, []byte("a"))
	c.Write("b", 0, []byte("b"))
	c.Read("a", 0, 1, anything)
	c.Write("c", 0, []byte("c"))
	c.Write("large", 0, bytes.Repeat([]byte("x"), 3*fileBlock))
	assert.Equal(t, []bool{true, false, true}, []bool{c.Has("a", 0, 1), c.Has("b", 0, 1), c.Has("c", 0, 1)})
	assert.Equal(t, 2, filesIn(t, dir))
}

func TestAFileThatFailsItsTestIsDeleted(t *testing.T) {
	dir := t.TempDir()
	c := open(t, dir, 2)
	c.Write("a", 0, []byte("a"))
	assert.Nil(t, c.Read("a", 0, 1, func([]byte) bool { return false }))
	assert.Zero(t, filesIn(t, dir))
	assert.Zero(t, c.Used())
}

func TestProcessesShareTheBudgetAndLeaveOtherFilesAlone(t *testing.T) {
	const budget = 32
	dir := t.TempDir()
	foreign := filepath.Join(dir, "notes.range")
	require.NoError(t, os.WriteFile(foreign, []byte("mine"), 0o666))
	caches := []*Cache{open(t, dir, budget), open(t, dir, budget)}
	for i := range 10 * budget {
		caches[i%2].Write(fmt.Sprint(i), 0, []byte("x"))
		require.LessOrEqual(t, filesIn(t, dir), 1+budget+2*budget/listingShare)
	}
	assert.FileExists(t, foreign)
}

func TestTheFolderCanBeRemovedAtAnyTime(t *testing.T) {
	dir := t.TempDir()
	c := open(t, dir, 100)
	c.Write("a", 0, []byte("a"))
	require.NoError(t, os.RemoveAll(dir))
	assert.Nil(t, c.Read("a", 0, 1, anything))
	c.Write("a", 0, []byte("a"))
	assert.Equal(t, "a", string(c.Read("a", 0, 1, anything)))
}
