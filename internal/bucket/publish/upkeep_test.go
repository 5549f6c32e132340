package publish

import (
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/bucket/layout"
	"github.com/sluicedb/sluice/internal/bucket/object"
	objects "github.com/sluicedb/sluice/internal/bucket/object/memory"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// requireCheckpointed verifies that a sweep can get past all that the latest state has replaced.
func requireCheckpointed(t *testing.T, bucket object.Store) {
	t.Helper()
	latest, err := layout.Latest(t.Context(), bucket, new(layout.State))
	require.NoError(t, err)
	newest, err := layout.NewestCheckpoint(t.Context(), bucket)
	require.NoError(t, err)
	checkpoint, err := layout.ReadEntry(t.Context(), bucket, layout.CheckpointName(newest))
	require.NoError(t, err)
	require.Equal(t, latest.Sum, checkpoint.Previous)
}

func TestAWriterEndsWithACheckpoint(t *testing.T) {
	bucket := objects.New()
	p := newPublisher(t, bucket)
	p.settings.Keep = time.Hour
	require.NoError(t, p.Start(t.Context()))
	time.Sleep(20 * time.Millisecond) // its first chores would write one
	require.NoError(t, put(t, p, 1))
	require.NoError(t, p.Close())
	requireCheckpointed(t, bucket)
}

func TestACheckpointThatWasLostIsMadeUpForThoughNothingHasChanged(t *testing.T) {
	bucket := objects.New()
	var fails atomic.Bool
	first := newPublisher(t, hooked{bucket, func(name string, create func() error) error {
		if fails.Load() && strings.HasPrefix(name, layout.CheckpointFolder) {
			return errors.New("no answer")
		}
		return create()
	}})
	require.NoError(t, first.Start(t.Context()))
	fails.Store(true)
	require.NoError(t, put(t, first, 1))
	require.NoError(t, first.Close())

	second := newPublisher(t, bucket)
	second.settings.Dir, second.settings.Keep = first.settings.Dir, time.Hour
	var batch kv.Batch
	_ = batch.Put(kv.SpaceBlock.Key(0, 1), []byte("value"))
	require.NoError(t, second.Store.Apply(&batch, false))
	require.NoError(t, second.Once(t.Context()))
	requireCheckpointed(t, bucket)
	requirePublished(t, second, bucket)
}

func TestWritesThatHaveQueuedUpBecomeOneLayer(t *testing.T) {
	bucket := objects.New()
	p := newPublisher(t, bucket)
	p.settings.Wait, p.queue.limit = false, 1<<20
	require.NoError(t, p.Once(t.Context())) // it has no loop, so the writes stay in the queue
	for n := range uint64(1000) {
		require.NoError(t, put(t, p, n))
	}
	require.NoError(t, p.step(t.Context()))
	assert.Len(t, p.state.Load().Layers, 1)
	requirePublished(t, p, bucket)
}
