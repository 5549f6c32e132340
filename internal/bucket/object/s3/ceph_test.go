package s3_test

import (
	"bytes"
	"fmt"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/buckettest"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/object/s3"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func throughProxy(t testing.TB) (object.Bucket, *buckettest.Proxy) {
	ceph := buckettest.Ceph(t)
	url := ceph.URL(t)
	proxy := ceph.Proxy(t)
	return proxy.Open(t, url), proxy
}

func names(t *testing.T, s object.Store, folder, after string, limit int) []string {
	t.Helper()
	infos, err := s.List(t.Context(), folder, after, limit)
	require.NoError(t, err)
	return buckettest.Names(infos)
}

func TestEachRequestGetsOverEachPassingFault(t *testing.T) {
	b, proxy := throughProxy(t)
	ctx, data := t.Context(), bytes.Repeat([]byte("0123456789"), 10_000)
	for _, kind := range buckettest.Passing() {
		// Twice, since Go itself repeats a read whose idle connection was closed.
		inject := func() { proxy.SetRule(buckettest.First(kind, kind)) }
		folder := fmt.Sprintf("fault%d/", kind)
		name := folder + "a"

		inject()
		_, err := b.Get(ctx, name)
		require.ErrorIs(t, err, object.ErrMissing, name)
		inject()
		require.NoError(t, b.Create(ctx, name, data))
		inject()
		require.ErrorIs(t, b.Create(ctx, name, data[1:]), object.ErrExists, name)
		inject()
		found, err := b.Get(ctx, name)
		require.NoError(t, err)
		require.True(t, bytes.Equal(data, found), name)
		inject()
		found, err = b.GetRange(ctx, name, 50_003, 4)
		require.NoError(t, err)
		require.Equal(t, "3456", string(found), name)
		inject()
		_, err = b.GetRange(ctx, name, 99_999, 2)
		require.ErrorIs(t, err, fault.ErrCorrupt, name)
		inject()
		require.Equal(t, []string{name}, names(t, b, folder, "", 0))
		inject()
		require.NoError(t, b.Delete(ctx, []string{name}))
		if kind != buckettest.ArriveLate {
			require.Empty(t, names(t, b, folder, "", 0))
		}
	}
}

func TestOnlyOneLayerRetries(t *testing.T) {
	b, proxy := throughProxy(t)
	proxy.SetRule(buckettest.First(buckettest.SlowDown, buckettest.Conflict, buckettest.DamageUpload, buckettest.FailAfter))
	require.NoError(t, b.Create(t.Context(), "a", []byte("data")))
	require.Equal(t, object.Counts{Writes: 5, Failures: 4, Reads: 1, BytesRead: 4, BytesWritten: 4}, b.Counts())
	require.EqualValues(t, 6, proxy.Traffic().Requests)
}

func TestAStalledAnswerIsAskedForAgain(t *testing.T) {
	for _, kind := range []buckettest.Fault{buckettest.Stall, buckettest.StallBody} {
		t.Run("", func(t *testing.T) {
			t.Parallel()
			b, proxy := throughProxy(t)
			require.NoError(t, b.Create(t.Context(), "a", []byte("data")))
			proxy.SetRule(buckettest.First(kind))
			found, err := b.Get(t.Context(), "a")
			require.NoError(t, err)
			require.Equal(t, "data", string(found))
			require.Positive(t, b.Counts().Failures)
		})
	}
}

func TestShortPagesAreFollowed(t *testing.T) {
	b, proxy := throughProxy(t)
	var all []string
	for i := range 9 {
		all = append(all, fmt.Sprint("log/", i))
		require.NoError(t, b.Create(t.Context(), all[i], nil))
	}
	proxy.SetRule(buckettest.Always(buckettest.ShortPages))
	require.Equal(t, all, names(t, b, "log/", "", 0))
	require.EqualValues(t, 5, proxy.Traffic().Lists)
	require.Equal(t, all[2:7], names(t, b, "log/", all[1], 5))

	// A page that fails does not start the listing again.
	proxy.Reset()
	const short = buckettest.ShortPages
	proxy.SetRule(buckettest.First(short, short, buckettest.SlowDown, short, short, short))
	require.Equal(t, all, names(t, b, "log/", "", 0))
	require.EqualValues(t, 6, proxy.Traffic().Lists)
}

func TestPathsAreKeptApart(t *testing.T) {
	ceph := buckettest.Ceph(t)
	url := ceph.URL(t)
	paths := []string{"a", "ab", "a b", "a+b", "a%20b", "é世/界", `q?x=1&y#<z>"'`, "*:@=,;$~\\"}
	for _, path := range paths {
		require.NoError(t, ceph.Open(t, url+"/"+path).Create(t.Context(), "log/1", []byte(path)))
	}
	for _, path := range paths {
		b := ceph.Open(t, url+"//"+path+"/")
		require.Equal(t, []string{"log/1"}, names(t, b, "", "log/0", 0), path)
		found, err := b.Get(t.Context(), "log/1")
		require.NoError(t, err)
		require.Equal(t, path, string(found))
		require.NoError(t, b.Delete(t.Context(), []string{"log/1"}))
		require.Empty(t, names(t, b, "", "", 0), path)
	}
}

func TestAURLWithoutAPathIsTheWholeBucket(t *testing.T) {
	ceph := buckettest.Ceph(t)
	url, root := ceph.URL(t), "s3://"+ceph.Bucket
	require.NoError(t, ceph.Open(t, url).Create(t.Context(), "a", nil))
	folder := url[len(root)+1:] + "/"
	for _, whole := range []string{root, root + "/"} {
		require.Equal(t, []string{folder + "a"}, names(t, ceph.Open(t, whole), folder, "", 0))
	}
}

func TestRefusalsAreClearAndNotRepeated(t *testing.T) {
	ceph := buckettest.Ceph(t)
	url := ceph.URL(t)
	wrongSecret, wrongKey := ceph, ceph
	wrongSecret.Secret, wrongKey.Key = "wrong", "wrong"
	for _, c := range []struct {
		bucket  object.Bucket
		message string
	}{
		{ceph.Open(t, "s3://absent-bucket/path"), `the bucket "absent-bucket" does not exist`},
		{wrongSecret.Open(t, url), "refused the credentials (403 SignatureDoesNotMatch"},
		{wrongKey.Open(t, url), "refused the credentials (403 InvalidAccessKeyId"},
	} {
		_, getErr := c.bucket.Get(t.Context(), "a")
		_, listErr := c.bucket.List(t.Context(), "", "", 0)
		createErr := c.bucket.Create(t.Context(), "a", []byte("data"))
		for _, err := range []error{getErr, listErr, createErr, c.bucket.Delete(t.Context(), []string{"a"})} {
			require.ErrorContains(t, err, c.message)
			require.NotErrorIs(t, err, object.ErrMissing)
		}
		require.Equal(t, object.Counts{Reads: 1, Writes: 1, Lists: 1, Deletes: 1, Failures: 4}, c.bucket.Counts())
	}
}

func TestAServiceWithoutConditionalWrites(t *testing.T) {
	b, proxy := throughProxy(t)
	proxy.SetRule(buckettest.Always(buckettest.RefuseCondition))
	require.ErrorContains(t, b.Create(t.Context(), "a", nil), "does not support conditional writes")
	require.EqualValues(t, 1, proxy.Traffic().Requests)
}

func TestTheEnvironmentConfiguresAStoreThatLeavesNoGoroutine(t *testing.T) {
	ceph := buckettest.Ceph(t)
	url := ceph.URL(t)
	ceph.Setenv(t)
	t.Setenv("AWS_REGION", "")
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())

	s, err := s3.Open(t.Context(), url, nil)
	require.NoError(t, err)
	var writers sync.WaitGroup
	for i := range 32 {
		writers.Go(func() { assert.NoError(t, s.Create(t.Context(), fmt.Sprint(i), nil)) })
	}
	writers.Wait()
	require.Len(t, names(t, s, "", "", 0), 32)
	require.NoError(t, s.Close())
}

func BenchmarkGetRange(b *testing.B) {
	ceph := buckettest.Ceph(b)
	bucket := ceph.Open(b, ceph.URL(b))
	require.NoError(b, bucket.Create(b.Context(), "pack", make([]byte, 4<<20)))
	for _, size := range []int64{1 << 10, 32 << 10, 1 << 20} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_, err := bucket.GetRange(b.Context(), "pack", 1<<20, size)
				require.NoError(b, err)
			}
		})
	}
}
