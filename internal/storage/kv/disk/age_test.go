package disk_test

import (
	"context"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/storage/kv/staging"
	"github.com/sluicedb/sluice/internal/storage/kv/upkeep"
)

const blockBytes = 4 << 10

func noise(size int) []byte {
	value := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(rand.Int()), byte(rand.Int()), byte(rand.Int())}).Read(value)
	return value
}

// process stands for a short-lived program.
func process(t *testing.T, dir string, work func(kv.Store)) {
	t.Helper()
	store, err := disk.Open(dir, true, false)
	require.NoError(t, err)
	defer func() { require.NoError(t, store.Close()) }()
	work(store)
}

// load ingests the blocks from one number up to another, in each of some orders.
func load(t *testing.T, store kv.Store, orders byte, from, to uint64) {
	bulk, err := store.NewBulk()
	require.NoError(t, err)
	defer bulk.Discard()
	for order := range orders {
		table := bulk.Table(false)
		for n := from; n < to; n++ {
			require.NoError(t, table.Put(kv.SpaceBlock.Key(order, n), noise(blockBytes)))
		}
	}
	require.NoError(t, bulk.Commit())
}

func put(t *testing.T, store kv.Store, key []byte, size int, durable bool) {
	var batch kv.Batch
	_ = batch.Put(key, noise(size))
	require.NoError(t, store.Apply(&batch, durable))
}

func count(t *testing.T, r kv.Reader, space kv.Space) (n int) {
	require.NoError(t, r.Scan(space.Key(0), space.Key(0xff), func(_, _ []byte) error { n++; return nil }))
	return n
}

// files returns the names of the files that match a pattern, and the sum of their sizes.
func files(dir, pattern string) (names []string, bytes int64) {
	names, _ = filepath.Glob(filepath.Join(dir, pattern))
	for _, name := range names {
		if info, err := os.Stat(name); err == nil {
			bytes += info.Size()
		}
	}
	return names, bytes
}

func TestTheSmallTablesOfALoadShareAFile(t *testing.T) {
	dir := t.TempDir()
	process(t, dir, func(store kv.Store) {
		load(t, store, 9, 0, staging.TinyBytes/blockBytes)
		require.Equal(t, 9*staging.TinyBytes/blockBytes, count(t, store, kv.SpaceBlock))
	})
	tables, _ := files(dir, "*.sst")
	require.LessOrEqual(t, len(tables), 2)
}

func TestTablesThatDoNotOverlapDoNotPileUp(t *testing.T) {
	const loads, blocks = 70, staging.TinyBytes / blockBytes
	dir := t.TempDir()
	for i := range uint64(loads) {
		process(t, dir, func(store kv.Store) { load(t, store, 1, i*blocks, (i+1)*blocks) })
		tables, _ := files(dir, "*.sst")
		require.Less(t, len(tables), 32)
	}
	process(t, dir, func(store kv.Store) { require.Equal(t, loads*blocks, count(t, store, kv.SpaceBlock)) })
}

func TestSmallUpdatesNeitherPileUpNorRewriteTheStore(t *testing.T) {
	dir := t.TempDir()
	process(t, dir, func(store kv.Store) { load(t, store, 2, 0, 1500) })
	loaded, _ := files(dir, "*.sst")
	for i := range uint64(40) {
		process(t, dir, func(store kv.Store) {
			put(t, store, kv.SpaceManifest.Key(0), 20, false)
			put(t, store, kv.SpaceBlock.Key(1, 2000+i), 20, true)
		})
		tables, _ := files(dir, "*.sst")
		require.Less(t, len(tables), len(loaded)+2*upkeep.FlushedTables)
		require.Subset(t, tables, loaded[len(loaded)-2:])
	}
}

func TestALoadUnderASnapshotIsHiddenFromItAndIsNotRewritten(t *testing.T) {
	dir := t.TempDir()
	var loaded []string
	process(t, dir, func(store kv.Store) {
		put(t, store, kv.SpaceBlock.Key(0, 150), 10, true)
		var snapshots []kv.Snapshot
		for i := range uint64(3) {
			snapshot, err := store.Snapshot()
			require.NoError(t, err)
			snapshots = append(snapshots, snapshot)
			load(t, store, 2, i*300, (i+1)*300)
		}
		loaded, _ = files(dir, "*.sst")
		for i, snapshot := range snapshots {
			require.Equal(t, max(1, 2*300*i), count(t, snapshot, kv.SpaceBlock))
			found, err := snapshot.Get(kv.SpaceBlock.Key(1, 300), func([]byte) error { return nil })
			require.NoError(t, err)
			require.Equal(t, i == 2, found)
			snapshot.Release()
		}
		time.Sleep(200 * time.Millisecond) // in which a rewrite would be done
	})
	tables, _ := files(dir, "*.sst")
	require.Subset(t, tables, loaded[len(loaded)-4:])
}

func TestShortLivedProcessesGiveBackWhatTheyDelete(t *testing.T) {
	const blocks, each = 2000, 100
	dir := t.TempDir()
	process(t, dir, func(store kv.Store) { load(t, store, 1, 0, blocks) })
	for left := uint64(blocks - each); left > 0; left -= each {
		process(t, dir, func(store kv.Store) {
			_, err := store.Snapshot() // as an index holds one to its end
			require.NoError(t, err)
			var batch kv.Batch
			for n := range uint64(each) {
				_ = batch.Delete(kv.SpaceBlock.Key(0, left+n))
			}
			require.NoError(t, store.Apply(&batch, true))
		})
		_, size := files(dir, "*.sst")
		require.Less(t, size, int64(2*left*blockBytes))
	}
}

func TestTheLogStaysShort(t *testing.T) {
	const short = 100 << 10
	dir := t.TempDir()
	commit := func(store kv.Store) {
		for n := range uint64(1500) {
			put(t, store, kv.SpaceCommit.Key(0, n), 200, false)
		}
	}
	isShort := func() bool { _, size := files(dir, "*.log"); return size < short }
	process(t, dir, commit)
	require.True(t, isShort(), "after closing")
	process(t, dir, func(store kv.Store) {
		commit(store)
		require.Eventually(t, isShort, time.Minute, 10*time.Millisecond, "for a process that is killed")
	})
}

// announcing tells of the start of a Merge.
type announcing struct {
	upkeep.Backend
	started chan struct{}
}

// Merge repeats the work until it is interrupted, so that Close finds it running.
func (a announcing) Merge(ctx context.Context, from, to []byte) (err error) {
	close(a.started)
	for err == nil {
		err = a.Backend.Merge(ctx, from, to)
	}
	return err
}

func TestCloseInterruptsACompaction(t *testing.T) {
	dir := t.TempDir()
	for round := range uint64(4) {
		started, ended := make(chan struct{}), make(chan error, 1)
		store, err := disk.OpenWith(func(dir string, create, readOnly bool) (upkeep.Backend, error) {
			backend, err := disk.OpenBackend(dir, create, readOnly)
			return announcing{backend, started}, err
		}, dir, true, false)
		require.NoError(t, err)
		load(t, store, 4, round*300, (round+1)*300)
		go func() { ended <- store.Compact(nil, nil) }()
		<-started
		time.Sleep(time.Duration(round) * 7 * time.Millisecond)
		require.NoError(t, store.Close())
		require.ErrorIs(t, <-ended, fault.ErrClosed)
	}
	process(t, dir, func(store kv.Store) { require.Equal(t, 4*4*300, count(t, store, kv.SpaceBlock)) })
}
