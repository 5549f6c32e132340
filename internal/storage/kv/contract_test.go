package kv_test

import (
	"bytes"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func eachBackend(t *testing.T, test func(*testing.T, kv.Store)) {
	for name, open := range map[string]func(dir string) (kv.Store, error){
		"memory":  func(string) (kv.Store, error) { return memory.New(), nil },
		disk.Name: func(dir string) (kv.Store, error) { return disk.Open(dir, true, false) },
	} {
		t.Run(name, func(t *testing.T) {
			store, err := open(t.TempDir())
			require.NoError(t, err)
			defer func() { require.NoError(t, store.Close()) }()
			test(t, store)
		})
	}
}

func put(t *testing.T, store kv.Store, keys ...string) {
	var b kv.Batch
	for _, key := range keys {
		require.NoError(t, b.Put([]byte(key), []byte("value of "+key)))
	}
	require.NoError(t, store.Apply(&b, false))
}

func keysOf(t *testing.T, r kv.Reader, from, to string) (keys []string) {
	require.NoError(t, r.Scan([]byte(from), []byte(to), func(key, _ []byte) error {
		keys = append(keys, string(key))
		return nil
	}))
	return keys
}

func holds(t *testing.T, r kv.Reader, want map[string]string) {
	t.Helper()
	require.Equal(t, slices.Sorted(maps.Keys(want)), keysOf(t, r, "", "\xff"))
	for key, value := range want {
		found, err := r.Get([]byte(key), func(got []byte) error {
			require.True(t, value == string(got), "the value of %q", key)
			return nil
		})
		require.NoError(t, err)
		require.True(t, found, "%q", key)
	}
}

func TestWritesAndSnapshotsMatchAMap(t *testing.T) {
	eachBackend(t, func(t *testing.T, store kv.Store) {
		r, model := rand.New(rand.NewPCG(1, 0)), map[string]string{}
		fill := func(w kv.Writer, part byte, largest int) {
			for n := r.Uint64N(8); n < 20; n += 1 + r.Uint64N(8) {
				key, value := kv.SpaceBlock.Key(part, n), bytes.Repeat([]byte{byte(r.Int())}, r.IntN(3)*largest/2)
				if model[string(key)] = string(value); r.IntN(3) == 0 {
					delete(model, string(key))
					require.NoError(t, w.Delete(key))
				} else {
					require.NoError(t, w.Put(key, value))
				}
				clear(key) // a Writer does not keep its arguments
				clear(value)
			}
		}
		past := map[kv.Snapshot]map[string]string{}
		for step := range 24 {
			before := maps.Clone(model)
			snapshot, err := store.Snapshot()
			require.NoError(t, err)
			past[snapshot] = before
			switch step % 4 {
			case 0:
				var b kv.Batch
				fill(&b, 0, 10)
				fill(&b, 0, 10) // the last word on a key counts
				require.NoError(t, store.Apply(&b, step%8 == 0))
			case 1, 2:
				bulk, err := store.NewBulk()
				require.NoError(t, err)
				fill(bulk.Table(true), 1, 10)
				bulk.Table(true)
				fill(bulk.Table(false), 0, []int{10, 300 << 10}[step%2])
				holds(t, store, before)
				if r.IntN(4) == 0 {
					model = maps.Clone(before)
				} else {
					require.NoError(t, bulk.Commit())
				}
				bulk.Discard()
			case 3:
				require.NoError(t, store.Compact(nil, nil))
			}
			holds(t, store, model)
		}
		for snapshot, then := range past {
			holds(t, snapshot, then)
			snapshot.Release()
		}
	})
}

func TestReadsKeepToTheirKeysAndPassOnErrors(t *testing.T) {
	eachBackend(t, func(t *testing.T, store kv.Store) {
		put(t, store, "a", "b", "bb", "c")
		require.Equal(t, []string{"b", "bb"}, keysOf(t, store, "b", "c"))
		require.Empty(t, keysOf(t, store, "b", "b"))
		require.Empty(t, keysOf(t, store, "c", "a"))

		stop, calls := errors.New("Corruption is only a word here"), 0
		found, err := store.Get([]byte("ab"), func([]byte) error { return stop })
		require.NoError(t, err)
		require.False(t, found)
		_, err = store.Get([]byte("a"), func([]byte) error { return stop })
		require.Same(t, stop, err)
		require.Same(t, stop, store.Scan([]byte("a"), []byte("z"), func(_, _ []byte) error { calls++; return stop }))
		require.Equal(t, 1, calls)
	})
}

func TestEveryCallFailsOnceClosed(t *testing.T) {
	eachBackend(t, func(t *testing.T, store kv.Store) {
		put(t, store, "a")
		snapshot, err := store.Snapshot()
		require.NoError(t, err)
		bulk, err := store.NewBulk()
		require.NoError(t, err)
		require.NoError(t, bulk.Table(false).Put([]byte("b"), make([]byte, 1<<20)))
		require.NoError(t, store.Close())

		for _, r := range []kv.Reader{store, snapshot} {
			_, err = r.Get([]byte("a"), nil)
			require.ErrorIs(t, err, fault.ErrClosed)
			require.ErrorIs(t, r.Scan([]byte("a"), []byte("z"), nil), fault.ErrClosed)
		}
		_, err = store.Snapshot()
		require.ErrorIs(t, err, fault.ErrClosed)
		_, err = store.NewBulk()
		require.ErrorIs(t, err, fault.ErrClosed)
		require.ErrorIs(t, bulk.Commit(), fault.ErrClosed)
		require.ErrorIs(t, store.Apply(new(kv.Batch), true), fault.ErrClosed)
		require.ErrorIs(t, store.Compact(nil, nil), fault.ErrClosed)
		snapshot.Release()
		bulk.Discard()
	})
}

func TestCloseUnderRunningCalls(t *testing.T) {
	eachBackend(t, func(t *testing.T, store kv.Store) {
		put(t, store, "a", "b")
		use := func() error {
			snapshot, err := store.Snapshot()
			if err != nil {
				return err
			}
			defer snapshot.Release()
			return snapshot.Scan([]byte("a"), []byte("z"), func(key, value []byte) error {
				var b kv.Batch
				_ = b.Put(key, value)
				return store.Apply(&b, false)
			})
		}
		var running, all sync.WaitGroup
		for range 4 {
			running.Add(1)
			all.Go(func() {
				err := use()
				for running.Done(); err == nil; {
					err = use()
				}
				assert.ErrorIs(t, err, fault.ErrClosed)
			})
		}
		running.Wait()
		require.NoError(t, store.Close())
		all.Wait()
	})
}
