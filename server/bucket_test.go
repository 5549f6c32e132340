package server_test

import (
	"context"
	"fmt"
	"log/slog"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/server"
)

// inBucket makes a local store pass for one in a bucket. A read-only one is then a replica that moves on only when it is told to.
type inBucket struct {
	kv.Store
	state   kv.Replication
	failure error // of each read and write, if not nil
	reads   atomic.Int64
}

func (b *inBucket) Replication() kv.Replication { return b.state }

func (b *inBucket) Snapshot() (kv.Snapshot, error) {
	b.reads.Add(1)
	if b.failure != nil {
		return nil, b.failure
	}
	return b.Store.Snapshot()
}

func (b *inBucket) Apply(batch *kv.Batch, sync bool) error {
	if b.failure != nil {
		return b.failure
	}
	return b.Store.Apply(batch, sync)
}

type trailingBucket struct{ *inBucket }

func (b trailingBucket) CatchUp(ctx context.Context, accept func(kv.Reader) error) (bool, error) {
	if b.failure != nil {
		return false, b.failure
	}
	return b.Store.(kv.Trailing).CatchUp(ctx, accept)
}

func (b *inBucket) option() sluice.Option {
	return testkit.WrapKV(func(s kv.Store) kv.Store {
		b.Store = s
		if b.state.Writer {
			return b
		}
		return trailingBucket{b}
	})
}

// pair is a writer and a replica of one store.
type pair struct {
	writer, replica *server.Handler
	sent, followed  *inBucket
}

func newPair(t *testing.T, options ...server.Option) pair {
	dir := t.TempDir()
	p := pair{sent: &inBucket{state: kv.Replication{Writer: true}}, followed: new(inBucket)}
	options = append([]server.Option{server.Writable(), quiet}, options...)
	p.writer = server.New(testkit.OnDisk(t, dir, p.sent.option()), options...)
	p.replica = server.New(testkit.OnDisk(t, dir, sluice.ReadOnly(), p.followed.option()), options...)
	return p
}

// insert writes a number, and returns the commit.
func (p pair) insert(t *testing.T, n int) string {
	w := update(p.writer, fmt.Sprintf("INSERT DATA { <urn:x:a> <urn:x:n> %d }", n))
	expect(t, w, 204, "")
	return w.Header().Get("Sluice-Commit")
}

var numbers = "query=" + url.QueryEscape("SELECT ?n { ?s ?p ?n }")

func TestAClientReadsItsOwnWriteOnEveryRoute(t *testing.T) {
	p := newPair(t)
	for i, target := range []string{
		"/sparql?" + numbers + "&min-commit=", "/sparql?" + numbers + "&as-of=", "/graphs?default&min-commit=", "/graphs?default&as-of=",
		"/why?triple=" + url.QueryEscape("<urn:x:a> <urn:x:n> 7004") + "&min-commit=",
	} {
		expect(t, send(p.replica, "GET", target+p.insert(t, 7000+i), ""), 200, fmt.Sprint(7000+i))
	}
	for i, target := range []string{"/explain?" + numbers, "/prefixes?", "/watch?" + numbers} {
		commit := p.insert(t, 8000+i)
		expect(t, send(p.replica, "HEAD", target+"&min-commit="+commit, ""), 200, "")
		assert.Contains(t, csv(t, p.replica, "SELECT ?n { ?s ?p ?n }"), fmt.Sprint(8000+i), target)
	}
	expect(t, send(p.replica, "HEAD", "/watch?"+numbers+"&since="+p.insert(t, 1), ""), 200, "")
	expect(t, send(p.replica, "HEAD", "/watch?"+numbers, "", "Last-Event-ID", p.insert(t, 2)), 200, "")
	assert.Contains(t, csv(t, p.replica, "SELECT ?n { ?s ?p ?n }"), "2")

	last := p.insert(t, 9000)
	expect(t, send(p.replica, "GET", "/sparql?"+numbers+"&as-of=2999-01-01", ""), 200, "9000")
	assert.Equal(t, last, send(p.writer, "PATCH", "/prefixes", `{"x": "urn:x:"}`).Header().Get("Sluice-Commit"))
	expect(t, update(p.replica, insertAare), 403, "replica")
}

func TestAWaitingRequestTakesNoSeat(t *testing.T) {
	p := newPair(t, server.MaxQueries(1), server.CommitWait(time.Minute))
	var waiters sync.WaitGroup
	for range 20 {
		waiters.Go(func() {
			assert.Contains(t, send(p.replica, "GET", "/sparql?"+numbers+"&min-commit=1", "").Body.String(), "4711")
		})
	}
	time.Sleep(30 * time.Millisecond)
	expect(t, send(p.replica, "GET", "/metrics", ""), 200, "\nsluice_requests_running 0\n")
	p.insert(t, 4711)
	waiters.Wait()
}

func TestACommitThatDoesNotComeIsRefused(t *testing.T) {
	p := newPair(t, server.CommitWait(10*time.Millisecond))
	for _, target := range []string{"/sparql?min-commit=5&", "/sparql?as-of=5&", "/watch?since=5&", "/contradictions?min-commit=5&"} {
		w := send(p.replica, "GET", target+numbers, "")
		expect(t, w, 503, "is at commit 0, and has not reached commit 5 within 10ms")
		assert.Equal(t, "1", w.Header().Get("Retry-After"))
	}
	expect(t, send(p.replica, "HEAD", "/watch?"+numbers, "", "Last-Event-ID", "5"), 200, "")
	expect(t, send(p.writer, "GET", "/sparql?min-commit=5&"+numbers, ""), 503, "commit 5")
	expect(t, send(p.writer, "GET", "/sparql?as-of=5&"+numbers, ""), 400, "no commit 5")
	expect(t, send(p.replica, "GET", "/sparql?min-commit=-1&"+numbers, ""), 400, "number of a commit")
	expect(t, send(server.ForDataset(sluice.Merge()), "GET", "/sparql?min-commit=1&"+numbers, ""), 400, "not a single store")

	impatient := newPair(t, server.CommitWait(0))
	expect(t, send(impatient.writer, "GET", "/sparql?"+numbers+"&min-commit="+impatient.insert(t, 1), ""), 200, "")
}

func TestFaultsOfTheBucketHaveTheirStatus(t *testing.T) {
	for _, c := range []struct {
		cause       error
		status      int
		text, retry string
	}{
		{fault.ErrUnavailable, 503, "cannot reach its bucket", "1"},
		{fault.ErrExpired, 503, "no longer keeps", "1"},
		{sluice.ErrReplaced, 503, "replaced", "1"},
		{fault.ErrFenced, 503, "fenced", ""},
		{fmt.Errorf("%w: %w", fault.ErrUnconfirmed, fault.ErrUnavailable), 504, "not confirmed", ""},
		{fmt.Errorf("%w: %w", fault.ErrUnconfirmed, fault.ErrFenced), 504, "fenced", ""},
		{fmt.Errorf("%w: %w", fault.ErrUnconfirmed, context.DeadlineExceeded), 504, "not confirmed", ""},
	} {
		var log logbook
		p := newPair(t, log.at(slog.LevelError))
		p.sent.failure = fmt.Errorf("s3://private/path: %w", c.cause)
		w := update(p.writer, insertAare)
		expect(t, w, c.status, c.text)
		assert.Equal(t, c.retry, w.Header().Get("Retry-After"))
		assert.NotContains(t, w.Body.String(), "private")
		assert.Contains(t, log.String(), "private")
	}
}

func TestHealthAndMetricsTellOfTheBucket(t *testing.T) {
	p := newPair(t)
	expect(t, send(p.replica, "GET", "/graphs?default&min-commit="+p.insert(t, 1), ""), 200, "")
	expect(t, send(p.replica, "GET", "/health", ""), 200, "ok")

	p.followed.failure = fault.ErrUnavailable
	p.followed.state = kv.Replication{Err: fault.ErrUnavailable, Lag: 1500 * time.Millisecond, Reads: 7, BytesRead: 900, CacheHits: 5, CacheMisses: 2}
	before := p.followed.reads.Load()
	expect(t, send(p.replica, "GET", "/health", ""), 200, "degraded: the replica cannot read its bucket")
	expect(t, send(p.replica, "GET", "/sparql", ""), 200, "sd:Service")
	for _, line := range []string{
		"store_commit 1", "bucket_lag_seconds 1.5", "bucket_failing 1", `bucket_requests_total{kind="read"} 7`,
		"bucket_read_bytes_total 900", "bucket_cache_hits_total 5", "bucket_cache_misses_total 2",
	} {
		expect(t, send(p.replica, "GET", "/metrics", ""), 200, "\nsluice_"+line+"\n")
	}
	assert.Equal(t, before, p.followed.reads.Load())
	expect(t, send(p.replica, "GET", "/graphs?default&min-commit=2", ""), 503, "cannot reach its bucket")

	p.sent.state.Err = fault.ErrUnavailable
	expect(t, send(p.writer, "GET", "/health", ""), 200, "degraded: commits are not reaching the bucket")
	p.sent.state.Err = fault.ErrFenced
	expect(t, send(p.writer, "GET", "/health", ""), 503, "fenced")
	expect(t, send(p.writer, "GET", "/metrics", ""), 200, "\nsluice_bucket_fenced 1\n")
	expect(t, send(p.writer, "GET", "/graphs?default&min-commit=2", ""), 503, "fenced")
}

func TestReplaceChangesTheDataset(t *testing.T) {
	h := server.New(testkit.InMemory(t))
	require.Empty(t, csv(t, h, "SELECT * { ?s ?p ?o }"))
	h.Replace(testkit.HoldingRing(t, 3))
	assert.NotEmpty(t, csv(t, h, "SELECT * { ?s ?p ?o }"))
	waitForMetric(t, h, "sluice_store_commit 1")
	waitForMetric(t, h, `sluice_requests_total{operation="query",status="200"} 2`)
}
