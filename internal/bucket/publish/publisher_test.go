package publish

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/follow"
	"github.com/sluicedb/sluice/internal/bucket/layout"
	"github.com/sluicedb/sluice/internal/bucket/object"
	objects "github.com/sluicedb/sluice/internal/bucket/object/memory"
	"github.com/sluicedb/sluice/internal/bucket/pack"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// hooked lets a test step in around each write to a bucket.
type hooked struct {
	object.Store
	around func(name string, create func() error) error
}

func (h hooked) Create(ctx context.Context, name string, data []byte) error {
	return h.around(name, func() error { return h.Store.Create(ctx, name, data) })
}

// newPublisher returns one of a store that has only commit 0. All such stores have the same history.
func newPublisher(t *testing.T, bucket object.Store) *Publisher {
	local := memory.New()
	var batch kv.Batch
	_ = batch.Put(latestKey, []byte{0, 1})
	_ = batch.Put(kv.SpaceCommit.Key(0, 0), binary.AppendVarint([]byte{0}, 1))
	require.NoError(t, local.Apply(&batch, false))
	limits := Limits{Sizes: pack.Sizes{Chunk: 128, Pack: 1024}, RecentBytes: 512, QueueBytes: 4096, CheckpointEntries: 3, Watch: 20 * time.Millisecond}
	p := New(local, object.Retrying(bucket, "test"), Settings{Dir: t.TempDir(), Wait: true, TakeOver: true, Limits: limits})
	p.SetFormat(1, 1)
	t.Cleanup(func() { _ = p.Close() })
	return p
}

func started(t *testing.T, bucket object.Store) *Publisher {
	p := newPublisher(t, bucket)
	require.NoError(t, p.Start(t.Context()))
	return p
}

func put(t *testing.T, p *Publisher, n uint64) error {
	var batch kv.Batch
	_ = batch.Put(kv.SpaceBlock.Key(0, n), []byte("value"))
	if err := p.Apply(&batch, false); err != nil {
		return err
	}
	return p.Acknowledge(t.Context())
}

func contentsOf(keys kv.Reader) (map[string]string, error) {
	all := map[string]string{}
	return all, keys.Scan([]byte{0}, []byte{0xff}, func(key, value []byte) error {
		all[string(key)] = string(value)
		return nil
	})
}

func requirePublished(t *testing.T, p *Publisher, bucket object.Store) {
	t.Helper()
	want, err := contentsOf(p)
	require.NoError(t, err)
	var got map[string]string
	for range 100 { // a merge may replace the layers, and nothing is kept
		var keys *follow.Store
		if keys, err = follow.Open(t.Context(), object.Retrying(bucket, "test"), nil); err == nil {
			got, err = contentsOf(keys)
			require.NoError(t, keys.Close())
		}
		if !errors.Is(err, fault.ErrExpired) {
			break
		}
	}
	require.NoError(t, err)
	require.Equal(t, want, got)
}

func writeAtRandom(t *testing.T, p *Publisher, r *rand.Rand) {
	fill := func(w kv.Writer, part byte) {
		for n, end := uint64(r.IntN(200)), uint64(r.IntN(300)); n < end; n += 1 + uint64(r.IntN(20)) {
			if key := kv.SpaceBlock.Key(part, n); r.IntN(3) == 0 {
				require.NoError(t, w.Delete(key))
			} else {
				require.NoError(t, w.Put(key, []byte(strings.Repeat(fmt.Sprint(r.Int()), r.IntN(5)))))
			}
		}
	}
	if r.IntN(3) > 0 {
		var batch kv.Batch
		fill(&batch, byte(r.IntN(4)))
		require.NoError(t, p.Apply(&batch, false))
		return
	}
	bulk, err := p.NewBulk()
	require.NoError(t, err)
	defer bulk.Discard()
	for _, part := range r.Perm(4) {
		fill(bulk.Table(false), byte(part))
	}
	if r.IntN(5) > 0 {
		require.NoError(t, bulk.Commit())
	}
}

func TestTheBucketHasEveryKeyThoughWritesToItFail(t *testing.T) {
	failure := errors.New("no answer")
	for seed := range uint64(10) {
		bucket, r := objects.New(), rand.New(rand.NewPCG(seed, 0))
		var fails atomic.Bool
		var writes atomic.Int64
		p := started(t, hooked{bucket, func(_ string, create func() error) error {
			switch n := writes.Add(1); {
			case fails.Load() && n%7 == 0:
				return failure
			case fails.Load() && n%7 == 3:
				_ = create()
				return failure
			}
			return create()
		}})
		for range 10 {
			fails.Store(r.IntN(2) == 0)
			for range r.IntN(20) {
				writeAtRandom(t, p, r)
			}
			fails.Store(false)
			for err := failure; err != nil; err = p.Acknowledge(t.Context()) {
				require.ErrorIs(t, err, failure)
			}
			requirePublished(t, p, bucket)
		}
		require.NoError(t, p.Close())
	}
}

// outlive has a writer add entries until those after a number have been deleted.
func outlive(t *testing.T, p *Publisher, bucket object.Store, number uint64) {
	var n uint64
	require.Eventually(t, func() bool {
		n++
		assert.NoError(t, put(t, p, n))
		_, err := bucket.Get(t.Context(), layout.EntryName(number+2))
		return n > 3 && errors.Is(err, object.ErrMissing)
	}, time.Minute, time.Millisecond)
}

func TestAWriterThatWakesAfterTheLogHasBeenDeletedIsFenced(t *testing.T) {
	bucket := objects.New()
	sleeper := started(t, bucket)
	next := started(t, bucket)
	outlive(t, next, bucket, sleeper.state.Load().Number)
	require.ErrorIs(t, put(t, sleeper, 1<<20), fault.ErrFenced)
	require.NoError(t, sleeper.sweepAfterItsTasks(t.Context()))
	requirePublished(t, next, bucket)
}

func (p *Publisher) sweepAfterItsTasks(ctx context.Context) error {
	p.tasks.Wait()
	return p.sweep(ctx)
}

func TestAClaimantThatWakesAfterTheLogHasBeenDeletedStartsAgain(t *testing.T) {
	bucket := objects.New()
	writer := started(t, bucket)
	var claims []uint64
	claimant := newPublisher(t, hooked{bucket, func(name string, create func() error) error {
		if number := layout.NumberOf(name); number > 0 && len(claims) < 2 {
			if claims = append(claims, number); len(claims) == 1 {
				outlive(t, writer, bucket, number)
			}
		}
		return create()
	}})
	require.NoError(t, claimant.Start(t.Context()))
	assert.Greater(t, claims[1], claims[0]+2)
	require.NoError(t, put(t, claimant, 1<<20))
	require.ErrorIs(t, put(t, writer, 1<<21), fault.ErrFenced)
	requirePublished(t, claimant, bucket)
}

func TestAStoreOfAnUnknownFormatIsNotWrittenOver(t *testing.T) {
	bucket := objects.New()
	later := newPublisher(t, bucket)
	later.SetFormat(2, 2)
	require.NoError(t, later.Once(t.Context()))
	assert.ErrorIs(t, newPublisher(t, bucket).Once(t.Context()), fault.ErrVersion)
}

func TestAWriterWhosePathHasBeenEmptiedTakesNoMoreWrites(t *testing.T) {
	bucket := objects.New()
	p := started(t, bucket)
	require.NoError(t, bucket.Delete(t.Context(), []string{layout.MarkerName}))
	require.Eventually(t, func() bool { return errors.Is(put(t, p, 1), fault.ErrFenced) }, time.Minute, time.Millisecond)
}
