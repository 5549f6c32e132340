package replica_test

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/replica"
)

var makeBucket = flag.Bool("make-bucket", false, "make the bucket under testdata, if it is missing")

// The bucket testdata/layout1 is never made again, so the commits below must not change. It has two writers, several layers
// with deletions, and entries of each kind after its newest checkpoint.
const layout1 = "../testdata/layout1"

func makeLayout1(t *testing.T) {
	b, dir := inFolder(t), storeOf(t, facts(0, 600))
	b.mustPublish(dir, replica.LargerLimits())
	checkpoints, err := os.ReadDir(filepath.Join(b.dir, "checkpoints"))
	require.NoError(t, err)
	writer := b.writer(dir, replica.Wait(), replica.LargerLimits())
	testkit.Change(t, writer, facts(600, 610), facts(0, 10))
	testkit.Load(t, writer, facts(610, 1000))
	testkit.Change(t, writer, facts(1000, 1001), facts(10, 20))
	require.NoError(t, writer.Close())
	all, err := os.ReadDir(filepath.Join(b.dir, "checkpoints"))
	require.NoError(t, err)
	for _, later := range all[:len(all)-len(checkpoints)] {
		require.NoError(t, os.Remove(filepath.Join(b.dir, "checkpoints", later.Name())))
	}
	require.NoError(t, os.CopyFS(layout1, os.DirFS(b.dir)))
}

func copyOfLayout1(t *testing.T) bucket {
	if _, err := os.Stat(layout1); err != nil && *makeBucket {
		makeLayout1(t)
	}
	b := inFolder(t)
	require.NoError(t, os.CopyFS(b.dir, os.DirFS(layout1)))
	return b
}

func TestABucketOfLayout1IsReadAndWritten(t *testing.T) {
	b := copyOfLayout1(t)
	db := b.reader(replica.Manual())
	requireQuads(t, facts(20, 1001), db)
	require.NoError(t, db.Check(t.Context()))
	past, err := db.AsOf(t.Context(), 2)
	require.NoError(t, err)
	defer past.Close()
	requireQuads(t, facts(10, 610), past)

	dir, _ := b.restore(replica.TakeOver())
	testkit.Change(t, b.writer(dir, replica.Wait()), facts(0, 20), nil)
	catchUp(t, db)
	requireQuads(t, facts(0, 1001), db)
}

func TestAnUnknownLayoutIsRefusedUntouched(t *testing.T) {
	b := copyOfLayout1(t)
	dir, _ := b.restore()
	path := filepath.Join(b.dir, "SLUICE")
	marker, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, bytes.Replace(marker, []byte("layout 1"), []byte("layout 2"), 1), 0o666))
	before := bytesIn(b.dir)

	_, err = replica.Open(t.Context(), b.url, b.with()...)
	require.ErrorIs(t, err, sluice.ErrVersion)
	assert.ErrorContains(t, err, "layout version 2")
	_, err = b.publish(dir, replica.TakeOver())
	assert.ErrorIs(t, err, sluice.ErrVersion)
	_, err = replica.Restore(t.Context(), b.url, t.TempDir(), replica.TakeOver())
	assert.ErrorIs(t, err, sluice.ErrVersion)
	assert.Equal(t, before, bytesIn(b.dir))
}
