package trail_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/storage/kv/pebble"
	"github.com/sluicedb/sluice/internal/storage/kv/trail"
)

// pair is a writer and its reader, whose editions are counted.
type pair struct {
	writer       kv.Store
	reader       kv.Trailing
	opened, open atomic.Int64
}

type counted struct {
	kv.Store
	open   *atomic.Int64
	closed atomic.Bool
}

func (c *counted) Close() error {
	if !c.closed.Swap(true) {
		c.open.Add(-1)
	}
	return c.Store.Close()
}

func eachBackend(t *testing.T, test func(*testing.T, *pair)) {
	backends := map[string]func(dir string, create, readOnly bool) (kv.Store, error){
		pebble.Name: func(dir string, create, readOnly bool) (kv.Store, error) {
			return disk.OpenWith(pebble.Open, dir, create, readOnly)
		},
	}
	backends[disk.Name] = disk.Open // which is Pebble too in a build without cgo
	for name, open := range backends {
		t.Run(name, func(t *testing.T) {
			dir, p := t.TempDir(), new(pair)
			var err error
			p.writer, err = open(dir, true, false)
			require.NoError(t, err)
			defer p.writer.Close()
			p.reader, err = trail.Open(dir, func() (kv.Store, error) {
				db, err := open(dir, false, true)
				if err == nil {
					p.opened.Add(1)
					p.open.Add(1)
				}
				return &counted{Store: db, open: &p.open}, err
			})
			require.NoError(t, err)
			test(t, p)
			require.NoError(t, p.reader.Close())
			assert.Zero(t, p.open.Load())
		})
	}
}

func anything(kv.Reader) error { return nil }

func (p *pair) catchUp(t *testing.T) bool {
	changed, err := p.reader.CatchUp(t.Context(), anything)
	require.NoError(t, err)
	return changed
}

func (p *pair) put(t *testing.T, key, value string) {
	var b kv.Batch
	_ = b.Put([]byte(key), []byte(value))
	assert.NoError(t, p.writer.Apply(&b, false))
}

func keyOf(n int) string { return fmt.Sprintf("k%02d", n) }

func requireHolds(t *testing.T, r kv.Reader, want map[string]string) {
	t.Helper()
	var keys []string
	require.NoError(t, r.Scan([]byte("k"), []byte("l"), func(key, value []byte) error {
		keys = append(keys, string(key))
		require.True(t, want[string(key)] == string(value), "%s", key)
		return nil
	}))
	require.Equal(t, slices.Sorted(maps.Keys(want)), keys)
	for n := range 30 {
		value, has := want[keyOf(n)]
		found, err := r.Get([]byte(keyOf(n)), func(got []byte) error {
			require.True(t, value == string(got), keyOf(n))
			return nil
		})
		require.NoError(t, err)
		require.Equal(t, has, found, keyOf(n))
	}
}

func TestBatchesAreReadFromTheLog(t *testing.T) {
	eachBackend(t, func(t *testing.T, p *pair) {
		const batches = 1500
		r, model := rand.New(rand.NewPCG(1, 2)), map[string]string{}
		kept := map[kv.Snapshot]map[string]string{}
		for i := range batches {
			var b kv.Batch
			for range 1 + r.IntN(3) {
				key, size := keyOf(r.IntN(30)), r.IntN(700)
				if r.IntN(4) == 0 {
					_ = b.Delete([]byte(key))
					delete(model, key)
					continue
				}
				if r.IntN(300) == 0 {
					size = 70_000 // more than two blocks of the log
				}
				model[key] = fmt.Sprint(i, strings.Repeat("v", size))
				_ = b.Put([]byte(key), []byte(model[key]))
			}
			require.NoError(t, p.writer.Apply(&b, false))
			if i == batches/2 {
				require.NoError(t, p.writer.Compact(nil, nil))
			}
			require.True(t, p.catchUp(t))
			requireHolds(t, p.reader, model)
			if i%300 == 0 {
				snapshot, err := p.reader.Snapshot()
				require.NoError(t, err)
				kept[snapshot] = maps.Clone(model)
			}
		}
		assert.Less(t, p.opened.Load(), int64(batches/50), "only a new log or manifest needs a new edition")
		assert.Greater(t, p.open.Load(), int64(1))
		for snapshot, want := range kept {
			requireHolds(t, snapshot, want)
			snapshot.Release()
		}
		assert.EqualValues(t, 1, p.open.Load())
	})
}

func TestRefusedStateIsNotSeen(t *testing.T) {
	eachBackend(t, func(t *testing.T, p *pair) {
		assert.False(t, p.catchUp(t))
		refusal, want := errors.New("refused"), map[string]string{}
		for _, value := range []string{"in the log", "in a table"} {
			p.put(t, keyOf(1), value)
			if value == "in a table" {
				require.NoError(t, p.writer.Compact(nil, nil))
			}
			_, err := p.reader.CatchUp(t.Context(), func(kv.Reader) error { return refusal })
			require.ErrorIs(t, err, refusal)
			requireHolds(t, p.reader, want)
			require.True(t, p.catchUp(t))
			want[keyOf(1)] = value
			requireHolds(t, p.reader, want)
		}
		snapshot, err := p.reader.Snapshot()
		require.NoError(t, err)
		require.NoError(t, p.reader.Close())
		_, err = snapshot.Get([]byte(keyOf(1)), func([]byte) error { return nil })
		assert.ErrorIs(t, err, fault.ErrClosed)
		snapshot.Release()
	})
}

// The writer adds keys in order, by batches and by ingestion, so a reader must always see an unbroken series of them.
func TestReaderBesideABusyWriter(t *testing.T) {
	eachBackend(t, func(t *testing.T, p *pair) {
		const keys = 3000
		var written atomic.Int64
		done := make(chan struct{})
		go func() {
			defer close(done)
			for n := range keys {
				if key := fmt.Sprintf("k%04d", n); n%400 != 399 {
					p.put(t, key, strings.Repeat("v", n))
				} else if bulk, err := p.writer.NewBulk(); assert.NoError(t, err) {
					assert.NoError(t, errors.Join(bulk.Table(true).Put([]byte(key), nil), bulk.Commit()))
					bulk.Discard()
				}
				written.Add(1)
			}
		}()
		defer func() { <-done }()
		for seen := int64(0); seen < keys; {
			least := max(written.Load(), seen)
			p.catchUp(t)
			seen = 0
			require.NoError(t, p.reader.Scan([]byte("k"), []byte("l"), func(key, _ []byte) error {
				if string(key) != fmt.Sprintf("k%04d", seen) {
					return fmt.Errorf("%s follows %d keys", key, seen)
				}
				seen++
				return nil
			}))
			require.GreaterOrEqual(t, seen, least)
		}
	})
}
