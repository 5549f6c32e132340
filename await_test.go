package sluice_test

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/testkit"
)

func TestAwaitReturnsOnceTheCommitIsThere(t *testing.T) {
	dir := t.TempDir()
	writer := testkit.OnDisk(t, dir)
	reader := testkit.OnDisk(t, dir, sluice.ReadOnly())
	var waiters sync.WaitGroup
	for i := range 60 {
		db, want := []*sluice.DB{writer, reader}[i%2], uint64(i%5)
		waiters.Go(func() {
			c, err := db.Await(t.Context(), want)
			assert.NoError(t, err)
			assert.GreaterOrEqual(t, c.T, want)
			now, err := db.Snapshot()
			if assert.NoError(t, err) {
				defer now.Close()
				assert.GreaterOrEqual(t, now.Commit().T, want)
			}
		})
	}
	ring := testkit.Ring(4)
	for i := range 4 {
		testkit.Change(t, writer, ring[i:i+1], nil)
	}
	waiters.Wait()
	_, replicated := reader.Replication()
	assert.False(t, replicated)
}

func TestAwaitEndsIfTheCommitCannotCome(t *testing.T) {
	dir := t.TempDir()
	writer := testkit.OnDisk(t, dir)
	ring := testkit.Ring(4)
	testkit.Change(t, writer, ring, nil)
	require.NoError(t, writer.Prune(t.Context(), testkit.Change(t, writer, nil, ring).T))
	reader := testkit.OnDisk(t, dir, sluice.ReadOnly())

	soon, stop := context.WithTimeout(t.Context(), 30*time.Millisecond)
	defer stop()
	_, err := reader.Await(soon, 9)
	require.ErrorIs(t, err, context.DeadlineExceeded)

	var closing sync.WaitGroup
	closing.Go(func() { assert.NoError(t, writer.Close()) })
	_, err = writer.Await(t.Context(), 9)
	require.ErrorIs(t, err, sluice.ErrClosed)
	closing.Wait()

	_, err = sluice.Vacuum(t.Context(), dir)
	require.NoError(t, err)
	for range 2 {
		_, err = reader.Await(t.Context(), 9)
		require.ErrorIs(t, err, sluice.ErrReplaced)
	}
	_, err = reader.Await(t.Context(), 2)
	require.NoError(t, err, "it still has that commit")
}

// idleBucket stands for a bucket that has no new commits.
type idleBucket struct {
	kv.Store
	looks int
	err   error
}

func (b *idleBucket) CatchUp(context.Context, func(kv.Reader) error) (bool, error) {
	b.looks++
	return false, b.err
}

func TestWaitersShareTheirRequests(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		bucket := new(idleBucket)
		db := testkit.InMemory(t, testkit.WrapKV(func(s kv.Store) kv.Store {
			bucket.Store = s
			return bucket
		}))
		second, stop := context.WithTimeout(t.Context(), time.Second)
		defer stop()
		var waiters sync.WaitGroup
		for range 500 {
			waiters.Go(func() {
				_, err := db.Await(second, 1)
				assert.ErrorIs(t, err, context.DeadlineExceeded)
			})
			time.Sleep(time.Millisecond)
		}
		waiters.Wait()
		assert.Greater(t, bucket.looks, 4)
		assert.LessOrEqual(t, bucket.looks, 41)

		for _, bucket.err = range []error{fault.ErrUnavailable, fault.ErrCorrupt} {
			_, err := db.Await(t.Context(), 1)
			require.ErrorIs(t, err, bucket.err)
		}
	})
}
