package systemtest

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// The stores under testdata/format2 are never made again, so the commits below must not change. Their tiny blocks and
// pages make all orders large. They have pages, buffered flips, classes in parts, and a digest.

func tinyPages() sluice.Option {
	return testkit.TunedStore(func(s *tuning.Store) { s.BlockRows, s.PageBlocks = 8, 1 })
}

func format2Quad(i int) rdf.Quad {
	q := testkit.Fact(fmt.Sprint("n", i%211), fmt.Sprint("level", i%7), rdf.Int(int64(i*i%1009)))
	if i%2 == 1 {
		q.Graph = testkit.X(fmt.Sprint("g", i%3))
	}
	return q
}

const format2Loaded, format2Folded, format2Latest = 1200, 21, 300

// format2Change returns what a commit after the first adds and removes.
func format2Change(t int) (add, retract []rdf.Quad) {
	if t%3 == 0 {
		return nil, []rdf.Quad{format2Quad(t * 37 % format2Loaded)}
	}
	return []rdf.Quad{format2Quad(format2Loaded + t)}, nil
}

func format2Load() (quads []rdf.Quad) {
	for i := range format2Loaded {
		quads = append(quads, format2Quad(i))
	}
	return quads
}

func makeFormat2Store(t *testing.T, target string) {
	dir := t.TempDir()
	db := testkit.OnDisk(t, dir, tinyPages())
	testkit.Load(t, db, format2Load())
	for n := 2; n <= format2Latest; n++ {
		add, retract := format2Change(n)
		testkit.Change(t, db, add, retract)
		if n == format2Folded {
			require.NoError(t, db.Prune(t.Context(), 2)) // which folds
		}
	}
	require.NoError(t, db.Close())
	keepStore(t, dir, target)
}

func TestAStoreOfFormatVersion2StillOpens(t *testing.T) {
	origin := filepath.Join("..", "..", "testdata", "format2", disk.Name)
	if _, err := os.Stat(origin); os.IsNotExist(err) && *makeStore {
		makeFormat2Store(t, origin)
	}
	want := testkit.AsSet(format2Load())
	var early testkit.QuadSet
	for n := 2; n <= format2Latest; n++ {
		add, retract := format2Change(n)
		maps.Copy(want, testkit.AsSet(add))
		for _, q := range retract {
			delete(want, q)
		}
		if n == 5 {
			early = maps.Clone(want)
		}
	}
	verify := func(db *sluice.DB) {
		require.Equal(t, 2, testkit.StatsOf(t, db).Format)
		require.NoError(t, db.Check(t.Context()))
		require.Equal(t, want, testkit.QuadsOf(t, db))
		then, err := db.AsOf(t.Context(), 5)
		require.NoError(t, err)
		defer then.Close()
		require.Equal(t, early, testkit.QuadsOf(t, then))
	}
	dir := testkit.CopyOf(t, origin)
	reader := testkit.OnDisk(t, dir, sluice.ReadOnly())
	require.Equal(t, format2Latest-format2Folded, testkit.StatsOf(t, reader).Overlay)
	verify(reader)
	backup := t.TempDir()
	require.NoError(t, reader.Backup(t.Context(), backup))
	verify(testkit.OnDisk(t, backup))

	db := testkit.OnDisk(t, dir, sluice.MustExist())
	testkit.Load(t, db, testkit.Ring(50))
	require.NoError(t, db.Compact(t.Context()))
	require.NoError(t, db.Close())
	maps.Copy(want, testkit.AsSet(testkit.Ring(50)))
	verify(testkit.OnDisk(t, dir, sluice.MustExist()))
}

func TestAStoreKeepsFormatVersion1UntilItWritesALargeOrder(t *testing.T) {
	dir := testkit.CopyOf(t, filepath.Join("..", "..", "testdata", "format1", disk.Name))
	marker := func() string {
		text, err := os.ReadFile(filepath.Join(dir, "SLUICE"))
		require.NoError(t, err)
		return string(text)
	}
	db := testkit.OnDisk(t, dir)
	testkit.Load(t, db, testkit.Ring(2))
	require.NoError(t, db.Close())
	before := marker()
	db = testkit.OnDisk(t, dir, tinyPages())
	want := testkit.QuadsOf(t, db)
	testkit.Load(t, db, format2Load())
	require.NoError(t, db.Close())
	require.Contains(t, before, "format 1\n")
	require.Contains(t, marker(), "format 2\n")

	db = testkit.OnDisk(t, dir)
	maps.Copy(want, testkit.AsSet(format2Load()))
	require.Equal(t, want, testkit.QuadsOf(t, db))
	require.NoError(t, db.Check(t.Context()))
}
