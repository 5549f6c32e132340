package replica_test

import (
	"fmt"
	"io/fs"
	"net/url"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/bucket/buckettest"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/replica"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// bucket is an empty place to publish to.
type bucket struct {
	t       *testing.T
	url     string
	dir     string // of a bucket that is a folder
	options []replica.Option
}

func inFolder(t *testing.T) bucket { return folderBucket(t, filepath.Join(t.TempDir(), "bucket")) }

func folderBucket(t *testing.T, dir string) bucket {
	dir, err := filepath.Abs(dir)
	require.NoError(t, err)
	return bucket{t: t, dir: dir, url: (&url.URL{Scheme: "file", Path: filepath.ToSlash(dir)}).String()}
}

func eachService(t *testing.T, test func(*testing.T, bucket)) {
	t.Run("folder", func(t *testing.T) { test(t, inFolder(t)) })
	t.Run("ceph", func(t *testing.T) {
		ceph := buckettest.Ceph(t)
		test(t, bucket{t: t, url: ceph.URL(t), options: []replica.Option{replica.AWSConfig(ceph.Config())}})
	})
}

func (b bucket) with(options ...replica.Option) []replica.Option {
	all := []replica.Option{replica.SmallLimits(), replica.Cache("", 0), replica.Store(testkit.BlockRows(32), sluice.NoSync())}
	return append(append(all, b.options...), options...)
}

func (b bucket) opened(db *sluice.DB, err error) *sluice.DB {
	b.t.Helper()
	require.NoError(b.t, err)
	b.t.Cleanup(func() { _ = db.Close() })
	return db
}

func (b bucket) writer(dir string, options ...replica.Option) *sluice.DB {
	b.t.Helper()
	return b.opened(replica.OpenWriter(b.t.Context(), dir, b.url, b.with(options...)...))
}

func (b bucket) reader(options ...replica.Option) *sluice.DB {
	b.t.Helper()
	return b.opened(replica.Open(b.t.Context(), b.url, b.with(options...)...))
}

func (b bucket) publish(dir string, options ...replica.Option) (replica.Published, error) {
	return replica.Publish(b.t.Context(), dir, b.url, b.with(options...)...)
}

func (b bucket) mustPublish(dir string, options ...replica.Option) replica.Published {
	b.t.Helper()
	published, err := b.publish(dir, options...)
	require.NoError(b.t, err)
	return published
}

func (b bucket) restore(options ...replica.Option) (dir string, last sluice.Commit) {
	b.t.Helper()
	dir = filepath.Join(b.t.TempDir(), "restored")
	last, err := replica.Restore(b.t.Context(), b.url, dir, b.with(options...)...)
	require.NoError(b.t, err)
	return dir, last
}

// facts returns quads with terms of their own, of which every third is in a named graph.
func facts(from, to int) (quads []rdf.Quad) {
	for i := from; i < to; i++ {
		q := testkit.Fact(fmt.Sprint("s", i), fmt.Sprint("p", i%5), rdf.String(fmt.Sprint("the text of fact", i)))
		if i%3 == 0 {
			q.Graph = testkit.X(fmt.Sprint("g", i%4))
		}
		quads = append(quads, q)
	}
	return quads
}

// change opens the store in a folder without a publisher, and closes it again.
func change(t *testing.T, dir string, work func(*sluice.DB)) {
	db := testkit.OnDisk(t, dir, testkit.BlockRows(32), sluice.NoSync())
	work(db)
	require.NoError(t, db.Close())
}

func storeOf(t *testing.T, quads []rdf.Quad) string {
	dir := t.TempDir()
	change(t, dir, func(db *sluice.DB) { testkit.Load(t, db, quads) })
	return dir
}

func requireQuads(t *testing.T, want []rdf.Quad, d sluice.Dataset) {
	t.Helper()
	testkit.RequireSame(t, testkit.AsSet(want), testkit.QuadsOf(t, d), "the quads")
}

func catchUp(t *testing.T, db *sluice.DB) sluice.Commit {
	t.Helper()
	c, err := db.CatchUp(t.Context())
	require.NoError(t, err)
	return c
}

func replicationOf(t *testing.T, db *sluice.DB) sluice.Replication {
	r, ok := db.Replication()
	require.True(t, ok)
	return r
}

func bytesIn(dir string) (size int64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			if info, err := entry.Info(); err == nil {
				size += info.Size()
			}
		}
		return nil
	})
	return size
}
