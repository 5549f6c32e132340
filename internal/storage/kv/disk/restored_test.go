package disk_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
)

// A backup is a store whose only write was one of sorted files.
func TestCompactionUnderTheFirstSnapshotOfABackupKeepsItsKeys(t *testing.T) {
	const keys = 200
	dir := t.TempDir()
	store, err := disk.Open(dir, true, false)
	require.NoError(t, err)
	bulk, err := store.NewBulk()
	require.NoError(t, err)
	table := bulk.Table(false)
	for i := range uint64(keys) {
		require.NoError(t, table.Put(kv.SpaceBlock.Key(0, i), make([]byte, 4000)))
	}
	require.NoError(t, bulk.Commit())
	bulk.Discard()
	require.NoError(t, store.Close())

	store, err = disk.Open(dir, false, false)
	require.NoError(t, err)
	defer store.Close()
	snapshot, err := store.Snapshot()
	require.NoError(t, err)
	defer snapshot.Release()
	var batch kv.Batch
	require.NoError(t, batch.Delete(kv.SpaceBlock.Key(0, 7)))
	require.NoError(t, store.Apply(&batch, true))
	require.NoError(t, store.Compact(nil, nil))

	for want, reader := range map[int]kv.Reader{keys: snapshot, keys - 1: store} {
		found := 0
		require.NoError(t, reader.Scan(kv.SpaceBlock.Key(0), kv.SpaceBlock.Key(1), func(_, _ []byte) error { found++; return nil }))
		require.Equal(t, want, found)
	}
}
