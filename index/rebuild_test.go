package index_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// The tests of damaged files, crashes and full disks during a vacuum or a repair are in internal/systemtest.

// closedStore makes a store whose first commit, which is pruned, had 151 terms that no later one uses.
// It returns the states after commits 2 and 3.
func closedStore(t *testing.T) (dir string, second, third testkit.QuadSet) {
	dir = t.TempDir()
	store, ring, secrets := onDisk(t, dir, blockRows(16)), testkit.Ring(100), labelled("secret")
	named := testkit.Fact("n1", "label", rdf.String("kept"))
	named.Graph = testkit.X("g")
	kept := append(ring, named)
	load(t, store, slices.Concat(secrets, kept))
	change(t, store, nil, secrets)
	require.NoError(t, store.Prune(t.Context(), 2))
	change(t, store, nil, kept[:10])
	require.NoError(t, store.Close())
	return dir, testkit.AsSet(kept), testkit.AsSet(kept[10:])
}

func requireKeptStates(t *testing.T, dir string, second, third testkit.QuadSet) {
	store := onDisk(t, dir, mustExist)
	require.NoError(t, store.Check(t.Context()))
	require.Equal(t, third, quadsOf(t, store))
	past, err := store.AsOf(t.Context(), 2)
	require.NoError(t, err)
	defer past.Release()
	require.Equal(t, second, quadsIn(t, past))
}

func TestVacuumRemovesTheUnusedTermsAndKeepsTheHistory(t *testing.T) {
	dir, second, third := closedStore(t)
	removed, err := index.Vacuum(t.Context(), dir, settings())
	require.NoError(t, err)
	require.EqualValues(t, 151, removed)
	requireKeptStates(t, dir, second, third)
}

func TestRepairTakesALostBlockFromTheOtherOrders(t *testing.T) {
	dir, second, third := closedStore(t)
	backend, err := disk.Open(dir, false, false)
	require.NoError(t, err)
	var batch kv.Batch
	blocks := 0
	require.NoError(t, backend.Scan(kv.SpaceBlock.Key(byte(index.SPO)), kv.SpaceBlock.Key(byte(index.POS)), func(key, _ []byte) error {
		blocks++
		if blocks != 3 {
			return nil
		}
		return batch.Put(key, []byte("not a block"))
	}))
	require.NoError(t, backend.Apply(&batch, true))
	require.NoError(t, backend.Close())
	damaged := onDisk(t, dir, readOnly)
	require.ErrorIs(t, damaged.Check(t.Context()), fault.ErrCorrupt)
	require.NoError(t, damaged.Close())
	require.NoError(t, os.Remove(filepath.Join(dir, "SLUICE")))

	repaired := t.TempDir()
	report, err := index.Repair(t.Context(), dir, repaired, settings())
	require.NoError(t, err)
	require.NotEmpty(t, report.Damage)
	require.EqualValues(t, len(third), report.Quads)
	require.Zero(t, report.LostQuads)
	requireKeptStates(t, repaired, second, third)
}
