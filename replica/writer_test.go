package replica_test

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/bucket/buckettest"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/replica"
)

func TestPublishUploadsOnlyWhatTheBucketLacks(t *testing.T) {
	eachService(t, func(t *testing.T, b bucket) {
		dir := storeOf(t, facts(0, 2000))
		first := b.mustPublish(dir)
		assert.Zero(t, b.mustPublish(dir).Bytes)
		writer := testkit.OnDisk(t, dir)
		testkit.Change(t, writer, facts(2000, 2001), nil)
		second := b.mustPublish(dir) // beside its writer
		assert.EqualValues(t, 2, second.Commit)
		assert.Less(t, second.Bytes, first.Bytes/20)
		requireQuads(t, facts(0, 2001), b.reader())
	})
}

func TestPublishResumes(t *testing.T) {
	b, dir := inFolder(t), storeOf(t, facts(0, 30000))
	whole := inFolder(t).mustPublish(dir, replica.LargerLimits())
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := replica.Publish(ctx, dir, b.url, replica.LargerLimits(), replica.Progress(func(done, _ int64) {
		if done > whole.Bytes {
			cancel()
		}
	}))
	require.ErrorIs(t, err, context.Canceled)
	_, err = replica.Open(t.Context(), b.url, b.with()...)
	require.ErrorIs(t, err, sluice.ErrNoStore)
	assert.Less(t, b.mustPublish(dir, replica.LargerLimits()).Bytes, whole.Bytes*3/4)
	require.NoError(t, b.reader().Check(t.Context()))
}

func TestAOneTripleCommitUploadsLittle(t *testing.T) {
	b := inFolder(t)
	writer := b.opened(replica.OpenWriter(t.Context(), storeOf(t, facts(0, 2000)), b.url, replica.Wait()))
	before := replicationOf(t, writer)
	testkit.Change(t, writer, facts(2000, 2001), nil)
	after := replicationOf(t, writer)
	assert.EqualValues(t, 2, after.Commit)
	assert.Less(t, after.BytesWritten-before.BytesWritten, int64(1<<10))
}

func TestAnotherStoreCannotPublish(t *testing.T) {
	b, dir := inFolder(t), storeOf(t, facts(0, 10))
	b.mustPublish(dir)
	behind, _ := b.restore()
	forked, _ := b.restore()
	change(t, forked, func(db *sluice.DB) { testkit.Change(t, db, facts(20, 21), nil) })
	writer := b.writer(dir, replica.Wait())
	testkit.Change(t, writer, facts(10, 11), nil)
	_, err := b.publish(dir)
	assert.ErrorIs(t, err, sluice.ErrLocked)

	for _, other := range []string{storeOf(t, facts(0, 10)), behind, forked} {
		_, err := b.publish(other)
		assert.ErrorIs(t, err, replica.ErrFenced)
		_, err = b.publish(other, replica.TakeOver())
		assert.ErrorIs(t, err, replica.ErrDiverged)
	}
	testkit.Change(t, writer, facts(11, 12), nil)
	requireQuads(t, facts(0, 12), b.reader())
}

func TestACopyOfTheWritersFolderFencesTheOriginal(t *testing.T) {
	b, dir := inFolder(t), storeOf(t, facts(0, 10))
	b.mustPublish(dir)
	require.NoError(t, b.writer(testkit.CopyOf(t, dir)).Close())
	_, err := b.publish(dir, replica.TakeOver())
	assert.ErrorIs(t, err, replica.ErrFenced)
}

func TestCommitsGoOnWhileTheBucketIsAway(t *testing.T) {
	ceph := buckettest.Ceph(t)
	proxy := ceph.Proxy(t)
	b := bucket{t: t, url: ceph.URL(t), options: []replica.Option{replica.AWSConfig(proxy.Config())}}
	writer := b.writer(t.TempDir())
	db := b.reader(replica.Manual())
	proxy.SetRule(buckettest.Always(buckettest.SlowDown))
	for i := range 20 { // more than the queue holds
		testkit.Change(t, writer, facts(50*i, 50*i+50), nil)
	}
	assert.Positive(t, replicationOf(t, writer).Lag)
	proxy.SetRule(nil)
	require.NoError(t, writer.Close())
	catchUp(t, db)
	requireQuads(t, facts(0, 1000), db)
}

func TestACommitThatTheBucketHasNotConfirmedSaysSo(t *testing.T) {
	ceph := buckettest.Ceph(t)
	proxy := ceph.Proxy(t)
	b := bucket{t: t, url: ceph.URL(t), options: []replica.Option{replica.AWSConfig(proxy.Config())}}
	writer := b.writer(t.TempDir(), replica.Wait())
	proxy.SetRule(buckettest.Always(buckettest.SlowDown))
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = writer.Await(ctx, 1)
		cancel()
	}()
	_, err := writer.Transact(ctx, func(tx *sluice.Tx) error { return tx.Assert(facts(0, 1)...) })
	require.ErrorIs(t, err, replica.ErrUnconfirmed)
	proxy.SetRule(nil)
	testkit.Change(t, writer, facts(0, 1), nil) // it changes nothing, and waits for what it has seen
	requireQuads(t, facts(0, 1), b.reader())
}

func TestOnlyAFolderThatHasHadTheLastCommitMayHavePrunedIt(t *testing.T) {
	b, dir := inFolder(t), storeOf(t, facts(0, 10))
	b.mustPublish(dir)
	stale := testkit.CopyOf(t, dir)
	writer := b.writer(dir, replica.Wait())
	records, err := filepath.Glob(filepath.Join(dir, "PUBLISH-*"))
	require.NoError(t, err)
	record, err := os.ReadFile(records[0])
	require.NoError(t, err)
	testkit.WriteFile(t, stale, filepath.Base(records[0]), string(record)) // as in a copy of a running writer's disk
	testkit.Change(t, writer, facts(10, 11), nil)
	require.NoError(t, writer.Close())

	for _, folder := range []string{stale, dir} {
		change(t, folder, func(db *sluice.DB) {
			testkit.Change(t, db, facts(11, 12), nil)
			require.NoError(t, db.Prune(t.Context(), testkit.Change(t, db, facts(12, 13), nil).T))
		})
	}
	_, err = b.publish(stale)
	require.ErrorIs(t, err, replica.ErrDiverged)
	b.mustPublish(dir)
	requireQuads(t, facts(0, 13), b.reader())
}
