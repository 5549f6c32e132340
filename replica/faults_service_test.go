//go:build unix

package replica_test

import (
	"net/http"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/bucket/buckettest"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/replica"
)

// extend makes the commits of h that a store lacks.
func extend(t *testing.T, db *sluice.DB, h history) {
	t.Helper()
	for n := testkit.StatsOf(t, db).Latest.T; n < uint64(len(h)); n++ {
		require.NoError(t, h[:n+1].commit(t.Context(), db))
	}
}

func requireHistory(t *testing.T, db *sluice.DB, want history) {
	t.Helper()
	found, err := verifyLatest(t.Context(), db)
	require.NoError(t, err)
	require.Equal(t, want, found.History)
}

func TestTheModelNoticesAWrongState(t *testing.T) {
	const h = history("aaaaaaaaaaaa.bbb")
	for name, spoil := range map[string]func(*sluice.Tx) error{
		"a quad is missing":   func(tx *sluice.Tx) error { return tx.Retract(h.entry(len(h))[0]) },
		"an old quad is back": func(tx *sluice.Tx) error { return tx.Assert(h.entry(2)[0]) },
		"a quad is a rival's": func(tx *sluice.Tx) error { return tx.Assert((h[:len(h)-1] + "c").entry(len(h))[0]) },
	} {
		db := testkit.InMemory(t)
		extend(t, db, h)
		requireHistory(t, db, h)
		_, err := db.Transact(t.Context(), spoil)
		require.NoError(t, err)
		_, err = verifyLatest(t.Context(), db)
		require.ErrorContains(t, err, "wrong answer for the quads", name)
	}
}

func TestAServiceWithoutConditionalWritesIsRefusedForWriting(t *testing.T) {
	ceph := buckettest.Ceph(t)
	for _, fault := range []buckettest.Fault{buckettest.IgnoreCondition, buckettest.RefuseCondition} {
		ctx, url, dir, proxy := t.Context(), ceph.URL(t), t.TempDir(), ceph.Proxy(t)
		proxy.SetRule(buckettest.Always(fault))
		careless := replica.AWSConfig(proxy.Config())
		db := testkit.OnDisk(t, dir)
		extend(t, db, "aaa")
		require.NoError(t, db.Close())

		requireRefused := func() {
			t.Helper()
			log := func() []string {
				infos, err := ceph.Open(t, url).List(ctx, "log/", "", 0)
				require.NoError(t, err)
				return buckettest.Names(infos)
			}
			before := log()
			_, err := replica.Publish(ctx, dir, url, careless)
			require.ErrorContains(t, err, "conditional writes")
			_, err = replica.OpenWriter(ctx, dir, url, careless)
			require.ErrorContains(t, err, "conditional writes")
			if len(before) > 0 {
				_, err = replica.Restore(ctx, url, filepath.Join(t.TempDir(), "rival"), careless, replica.TakeOver())
				require.ErrorContains(t, err, "conditional writes")
			}
			require.Equal(t, before, log())
		}
		requireRefused()
		// It is refused also where a store has been published, and reading through it works.
		_, err := replica.Publish(ctx, dir, url, replica.AWSConfig(ceph.Config()))
		require.NoError(t, err)
		db = testkit.OnDisk(t, dir)
		extend(t, db, "aaaa")
		require.NoError(t, db.Close())
		requireRefused()
		reader, err := replica.Open(ctx, url, careless, replica.Cache("", 0))
		require.NoError(t, err)
		requireHistory(t, reader, "aaa")
		require.NoError(t, reader.Close())
	}
}

func TestAServiceThatThrottlesAndListsInShortPages(t *testing.T) {
	ceph := buckettest.Ceph(t)
	ctx, url, proxy := t.Context(), ceph.URL(t), ceph.Proxy(t)
	var requests, laterPages atomic.Int64
	proxy.SetRule(func(r *http.Request) buckettest.Fault {
		if r.URL.Query().Has("continuation-token") {
			laterPages.Add(1)
		}
		switch requests.Add(1) % 10 {
		case 1:
			return buckettest.SlowDown
		case 2:
			return buckettest.TooManyRequests
		}
		return buckettest.ShortPages
	})
	config := replica.AWSConfig(proxy.Config())
	open := func(db *sluice.DB, err error) *sluice.DB {
		require.NoError(t, err)
		t.Cleanup(func() { require.NoError(t, db.Close()) })
		return db
	}

	h := history(strings.Repeat("a", 40))
	writer := open(replica.OpenWriter(ctx, t.TempDir(), url, config, replica.Wait()))
	extend(t, writer, h[:1])
	early := open(replica.Open(ctx, url, config, replica.Cache("", 0), replica.Manual()))
	extend(t, writer, h)
	_, err := early.CatchUp(ctx)
	require.NoError(t, err)
	requireHistory(t, early, h)
	requireHistory(t, open(replica.Open(ctx, url, config, replica.Cache("", 0))), h)

	status, _ := writer.Replication()
	require.Positive(t, status.Failures)
	require.Positive(t, laterPages.Load())
}
