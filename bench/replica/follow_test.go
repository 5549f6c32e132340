package replica

import (
	"context"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/bucket/buckettest"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/replica"
)

// fleet is a writer on a copy of the store of the benchmarks. It and the replicas each have a proxy, which counts their requests.
type fleet struct {
	url                  string
	writer               *sluice.DB
	ofWriter, ofReplicas *buckettest.Proxy
	triples              int // that have been committed
}

func newFleet(b *testing.B, options ...replica.Option) *fleet {
	if *benchStore == "" {
		b.Skip("needs -store; see docs/performance.md")
	}
	ceph, dir := buckettest.Ceph(b), filepath.Join(b.TempDir(), "copy")
	require.NoError(b, testkit.OnDisk(b, *benchStore, sluice.ReadOnly()).Backup(b.Context(), dir))
	f := &fleet{url: ceph.URL(b), ofWriter: ceph.Proxy(b), ofReplicas: ceph.Proxy(b)}
	var err error
	f.writer, err = replica.OpenWriter(b.Context(), dir, f.url, append(options, replica.AWSConfig(f.ofWriter.Config()))...)
	require.NoError(b, err)
	b.Cleanup(func() { require.NoError(b, f.writer.Close()) })
	f.ofWriter.SetLatency(*benchLatency)
	f.ofReplicas.SetLatency(*benchLatency)
	return f
}

func (f *fleet) openReplica(b *testing.B) *sluice.DB {
	db, err := replica.Open(b.Context(), f.url, replica.AWSConfig(f.ofReplicas.Config()), replica.Cache(b.TempDir(), 1<<30))
	require.NoError(b, err)
	b.Cleanup(func() { require.NoError(b, db.Close()) })
	return db
}

func tripleNumber(n int) rdf.Quad {
	return testkit.Fact(fmt.Sprint("reading", n), "value", rdf.Int(int64(n)))
}

// commit commits the next triple, which has a new subject.
func (f *fleet) commit(ctx context.Context) error {
	f.triples++
	_, err := f.writer.Transact(ctx, func(tx *sluice.Tx) error { return tx.Assert(tripleNumber(f.triples - 1)) })
	return err
}

// awaitPublished waits until the bucket has all commits.
func (f *fleet) awaitPublished(b *testing.B) {
	last := testkit.StatsOf(b, f.writer).Latest.T
	require.Eventually(b, func() bool {
		figures, _ := f.writer.Replication()
		return figures.Commit == last
	}, time.Minute, time.Millisecond)
}

const commitsASecond = 50

// BenchmarkFollowing makes steady commits of one triple. A commit is visible on a replica once a query there has found its triple,
// and the time for that counts from before its transaction begins.
func BenchmarkFollowing(b *testing.B) {
	for _, n := range []int{0, 1, 8} {
		b.Run(fmt.Sprint(n, "-replicas"), func(b *testing.B) {
			f, replicas := newFleet(b), make([]*sluice.DB, n)
			for i := range replicas {
				replicas[i] = f.openReplica(b)
			}
			f.ofWriter.Reset()
			f.ofReplicas.Reset()
			var delays []time.Duration
			for b.Loop() {
				delays = append(delays, f.commitSteadily(b, replicas)...)
			}
			f.awaitPublished(b)
			commits, seconds := float64(len(delays)), float64(b.N**benchSeconds)
			b.ReportMetric(float64(f.ofWriter.Traffic().Requests)/commits, "writer-requests/commit")
			b.ReportMetric(float64(f.ofWriter.Traffic().BytesUp)/commits, "writer-B/commit")
			if n > 0 {
				b.ReportMetric(float64(f.ofReplicas.Traffic().Requests)/float64(n)/seconds, "replica-requests/s")
				b.ReportMetric(float64(f.ofReplicas.Traffic().BytesDown)/float64(n)/seconds, "replica-B/s")
				reportDelays(b, delays)
			}
		})
	}
}

// commitSteadily returns how long each commit took to be visible on all of some replicas.
func (f *fleet) commitSteadily(b *testing.B, replicas []*sluice.DB) []time.Duration {
	before, firstTriple := testkit.StatsOf(b, f.writer).Latest.T, f.triples
	begun := make([]time.Time, *benchSeconds*commitsASecond)
	seen := make([][]time.Time, len(replicas))
	stages := []func(context.Context) error{func(ctx context.Context) error {
		start := time.Now()
		for i := range begun {
			time.Sleep(time.Until(start.Add(time.Duration(i) * time.Second / commitsASecond)))
			begun[i] = time.Now()
			if err := f.commit(ctx); err != nil {
				return err
			}
		}
		return nil
	}}
	for r, db := range replicas {
		stages = append(stages, func(ctx context.Context) (err error) {
			seen[r], err = followTriples(ctx, db, before, firstTriple, len(begun))
			return err
		})
	}
	ctx, cancel := context.WithTimeout(b.Context(), time.Duration(*benchSeconds)*time.Second+time.Minute)
	defer cancel()
	require.NoError(b, pipeline.Run(ctx, stages...))
	delays := make([]time.Duration, len(begun))
	for _, times := range seen {
		for i, when := range times {
			delays[i] = max(delays[i], when.Sub(begun[i]))
		}
	}
	return delays
}

// followTriples returns when a replica had each of n commits after one, which add the triples from a number on. It does not
// use [sluice.DB.Await], which would make the replica ask the bucket sooner than it does by itself.
func followTriples(ctx context.Context, db *sluice.DB, after uint64, firstTriple, n int) (seen []time.Time, _ error) {
	for c, err := range db.Follow(ctx, after) {
		if err != nil {
			return nil, err
		}
		triple := tripleNumber(firstTriple + len(seen))
		found, err := db.Has(ctx, triple)
		if err != nil {
			return nil, err
		}
		if !found {
			return nil, fmt.Errorf("a replica has commit %d, but not its triple %v", c.T, triple)
		}
		seen = append(seen, time.Now())
		if len(seen) == n {
			break
		}
	}
	return seen, nil
}

func reportDelays(b *testing.B, delays []time.Duration) {
	inTime := 0
	for _, delay := range delays {
		if delay < time.Second {
			inTime++
		}
	}
	b.ReportMetric(100*float64(inTime)/float64(len(delays)), "%-within-1s")
	b.ReportMetric(milliseconds(quantile(delays, 0.5)), "ms-median")
	b.ReportMetric(milliseconds(quantile(delays, 0.99)), "ms-p99")
	b.ReportMetric(milliseconds(quantile(delays, 1)), "ms-slowest")
}

// BenchmarkAcknowledgedCommit makes commits of one triple that each wait for the bucket, so no two share an upload.
func BenchmarkAcknowledgedCommit(b *testing.B) {
	f := newFleet(b, replica.Wait())
	f.ofWriter.Reset()
	require.NoError(b, f.commit(b.Context()))
	b.Logf("the first commit uploaded %d bytes", f.ofWriter.Traffic().BytesUp)
	f.ofWriter.Reset()
	for b.Loop() {
		require.NoError(b, f.commit(b.Context()))
	}
	b.ReportMetric(float64(f.ofWriter.Traffic().Requests)/float64(b.N), "requests/commit")
	b.ReportMetric(float64(f.ofWriter.Traffic().BytesUp)/float64(b.N), "B/commit")
}

// BenchmarkIdle counts the requests of a writer and a replica while nothing is committed.
func BenchmarkIdle(b *testing.B) {
	f := newFleet(b)
	f.openReplica(b)
	f.ofWriter.Reset()
	f.ofReplicas.Reset()
	for b.Loop() {
		time.Sleep(time.Duration(*benchSeconds) * time.Second)
	}
	b.ReportMetric(float64(f.ofWriter.Traffic().Requests)/b.Elapsed().Seconds(), "writer-requests/s")
	b.ReportMetric(float64(f.ofReplicas.Traffic().Requests)/b.Elapsed().Seconds(), "replica-requests/s")
	b.ReportMetric(float64(f.ofReplicas.Traffic().Lists)/b.Elapsed().Seconds(), "replica-lists/s")
}
