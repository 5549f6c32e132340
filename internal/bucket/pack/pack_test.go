package pack

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/object"
	objects "github.com/sluicedb/sluice/internal/bucket/object/memory"
	"github.com/sluicedb/sluice/internal/storage/kv"
	kvmemory "github.com/sluicedb/sluice/internal/storage/kv/memory"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// bench is a bucket whose ranged reads can be counted and changed.
type bench struct {
	object.Store
	t       *testing.T
	named   atomic.Uint64
	reads   atomic.Int64
	onRead  func(data []byte)
	fetcher *Fetcher
}

func newBench(t *testing.T) *bench {
	b := &bench{Store: objects.New(), t: t}
	b.fetcher = NewFetcher(b, nil, 1<<20)
	t.Cleanup(b.fetcher.Close)
	return b
}

func (b *bench) GetRange(ctx context.Context, name string, offset, length int64) ([]byte, error) {
	b.reads.Add(1)
	data, err := b.Store.GetRange(ctx, name, offset, length)
	if b.onRead != nil {
		b.onRead(data)
	}
	return data, err
}

func (b *bench) Name(digest string) (Name, bool) { return Name{1, b.named.Add(1), digest}, false }
func (b *bench) Created(Name)                    {}

func (b *bench) upload() *Upload {
	u := NewUpload(b.t.Context(), b, b, Sizes{Chunk: 128, Pack: 2048})
	b.t.Cleanup(u.Close)
	return u
}

// contents has "" for a deletion.
type contents map[string]string

func (b *bench) layer(c contents) *Layer {
	u := b.upload()
	out := u.NewBuilder()
	for _, key := range slices.Sorted(maps.Keys(c)) {
		require.NoError(b.t, out.Add(Record{Key: []byte(key), Value: []byte(c[key]), Deleted: c[key] == ""}))
	}
	packs, err := out.Finish()
	require.NoError(b.t, err)
	l, err := u.Finish(packs)
	require.NoError(b.t, err)
	return l
}

func (b *bench) scan(layers []*Layer, scan Scan) contents {
	all, records := contents{}, Overlay(b.fetcher.Cursors(b.t.Context(), layers, scan))
	for {
		r, err := records.Next()
		require.NoError(b.t, err)
		if r.Key == nil {
			return all
		}
		all[string(r.Key)] = string(r.Value)
	}
}

func keyOf(i int) string { return fmt.Sprintf("%04d", i) }

func numbered(n int) contents {
	c := contents{}
	for i := range n {
		c["k-"+keyOf(i)] = fmt.Sprint(uint64(i+1) * 0x9e3779b97f4a7c15)
	}
	return c
}

func TestLayersAndTheirMergeHaveWhatWasWritten(t *testing.T) {
	for seed := range uint64(30) {
		b, r, want := newBench(t), rand.New(rand.NewPCG(seed, 0)), contents{}
		var layers []*Layer
		for range 2 + r.IntN(3) {
			c, first, width := contents{}, r.IntN(500), 1+r.IntN(1000)
			for range 1 + r.IntN(width) {
				c[keyOf(first+r.IntN(width))] = strings.Repeat(fmt.Sprint(r.Int()), r.IntN(4)*r.IntN(4))
			}
			maps.Copy(want, c)
			layers = slices.Insert(layers, 0, b.layer(c))
		}
		require.Equal(t, want, b.scan(layers, Scan{}))
		for i := range 1500 {
			record, found, err := b.fetcher.Get(t.Context(), layers, []byte(keyOf(i)))
			value, isThere := want[keyOf(i)]
			require.NoError(t, err)
			require.True(t, found == isThere && string(record.Value) == value && record.Deleted == (found && value == ""), i)
		}
		from, to, part := keyOf(r.IntN(1000)), keyOf(r.IntN(1500)), maps.Clone(want)
		maps.DeleteFunc(part, func(key, _ string) bool { return key < from || key >= to })
		require.Equal(t, part, b.scan(layers, Scan{From: []byte(from), To: []byte(to)}))

		isBottom := seed%2 == 0
		merged, err := b.fetcher.Merge(t.Context(), layers, isBottom, nil, b.upload())
		require.NoError(t, err)
		maps.DeleteFunc(want, func(_, value string) bool { return isBottom && value == "" })
		read, err := b.fetcher.Layer(t.Context(), merged.Ref)
		require.NoError(t, err)
		require.Equal(t, want, b.scan([]*Layer{read}, Scan{}))
	}
}

func TestAMergeKeepsThePacksThatDoNotChange(t *testing.T) {
	b := newBench(t)
	old := b.layer(numbered(1000))
	merged, err := b.fetcher.Merge(t.Context(), []*Layer{b.layer(contents{"k-0500": "new"}), old}, true, nil, b.upload())
	require.NoError(t, err)
	fresh := slices.DeleteFunc(merged.Objects(), func(n Name) bool { return slices.Contains(old.Objects(), n) })
	assert.Greater(t, len(old.packs), 10)
	assert.LessOrEqual(t, len(fresh), 4, "the table, the changed pack, and perhaps the short one at the end")
}

func TestChunksThatAStoreNearbyHasAreNotFetched(t *testing.T) {
	b, c, like := newBench(t), numbered(1000), kvmemory.New()
	var batch kv.Batch
	for key, value := range c {
		_ = batch.Put([]byte(key), []byte(value))
	}
	_ = batch.Put([]byte("k-0500"), []byte(strings.Repeat("0", len(c["k-0500"]))))
	require.NoError(t, like.Apply(&batch, false))
	assert.Equal(t, c, b.scan([]*Layer{b.layer(c)}, Scan{Like: like}))
	assert.EqualValues(t, 1, b.reads.Load())
}

func TestAScanAndPrefetchedKeysTakeFewRequests(t *testing.T) {
	c := numbered(1000)
	b := newBench(t)
	layers := []*Layer{b.layer(c)}
	assert.Len(t, b.scan(layers, Scan{}), len(c))
	assert.Less(t, b.reads.Load(), int64(2*len(layers[0].packs)))

	b = newBench(t)
	layers = []*Layer{b.layer(c)}
	var keys [][]byte
	for key := range c {
		keys = append(keys, []byte(key))
	}
	b.fetcher.Prefetch(layers, keys)
	for _, key := range keys {
		_, found, err := b.fetcher.Get(t.Context(), layers, key)
		require.True(t, found, err)
	}
	assert.EqualValues(t, len(layers[0].packs), b.reads.Load())
}

func TestDamagedBytesAreAskedForAgainAndNeverUsed(t *testing.T) {
	b := newBench(t)
	layers := []*Layer{b.layer(contents{"key": "value"})}
	b.onRead = func(data []byte) { data[len(data)-1] ^= 1 }
	_, _, err := b.fetcher.Get(t.Context(), layers, []byte("key"))
	require.ErrorIs(t, err, fault.ErrCorrupt)

	var once sync.Once
	b.onRead = func(data []byte) { once.Do(func() { data[len(data)-1] ^= 1 }) }
	r, _, err := b.fetcher.Get(t.Context(), layers, []byte("key"))
	require.NoError(t, err)
	assert.Equal(t, "value", string(r.Value))
}

func TestAReaderWhoGivesUpHarmsNoOther(t *testing.T) {
	b := newBench(t)
	layers := []*Layer{b.layer(contents{"key": "value"})}
	ctx, cancel := context.WithCancel(t.Context())
	resume := make(chan struct{})
	b.onRead = func([]byte) { cancel(); <-resume }
	_, _, err := b.fetcher.Get(ctx, layers, []byte("key"))
	close(resume)
	require.ErrorIs(t, err, context.Canceled)
	_, found, err := b.fetcher.Get(t.Context(), layers, []byte("key"))
	require.True(t, found, err)
	assert.EqualValues(t, 1, b.reads.Load())
}
