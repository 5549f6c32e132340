package replica

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/bucket/buckettest"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/replica"
	"github.com/sluicedb/sluice/sparql/results"
)

// published is the store of the benchmarks in a bucket.
type published struct {
	url   string
	bytes int64
	proxy *buckettest.Proxy
}

// eachQuery publishes the store, and runs a benchmark for each query file.
func eachQuery(b *testing.B, run func(b *testing.B, store published, text string)) {
	var files []string
	for pattern := range strings.SplitSeq(*benchQueries, ",") {
		matches, err := filepath.Glob(pattern)
		require.NoError(b, err)
		files = append(files, matches...)
	}
	if *benchStore == "" || len(files) == 0 {
		b.Skip("needs -store and -queries; see docs/performance.md")
	}
	ceph := buckettest.Ceph(b)
	store := published{url: *benchURL, proxy: ceph.Proxy(b)}
	if store.url == "" {
		store.url = ceph.URL(b)
	}
	_, err := replica.Publish(b.Context(), *benchStore, store.url, replica.AWSConfig(ceph.Config()))
	require.NoError(b, err)
	db := store.open(b)
	figures, _ := db.Replication()
	store.bytes = figures.BucketBytes
	require.NoError(b, db.Close())
	store.proxy.SetLatency(*benchLatency)
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(b, err)
		b.Run(strings.TrimSuffix(filepath.Base(file), ".rq"), func(b *testing.B) { run(b, store, string(text)) })
	}
}

// open returns a replica with an empty cache, which must be closed.
func (p published) open(b *testing.B) *sluice.DB {
	db, err := replica.Open(b.Context(), p.url, replica.AWSConfig(p.proxy.Config()), replica.Cache(b.TempDir(), 10<<30), replica.Manual())
	require.NoError(b, err)
	return db
}

// reportTraffic reports what has passed the proxy for each run.
func (p published) reportTraffic(b *testing.B) {
	traffic, runs := p.proxy.Traffic(), float64(b.N)
	b.ReportMetric(float64(traffic.Requests)/runs, "requests")
	b.ReportMetric(float64(traffic.BytesDown)/runs/1e6, "MB")
	b.ReportMetric(100*float64(traffic.BytesDown)/runs/float64(p.bytes), "%-of-store")
}

func answer(b *testing.B, db *sluice.DB, text string) time.Duration {
	start := time.Now()
	r, err := db.Query(b.Context(), text)
	require.NoError(b, err)
	require.NoError(b, r.Write(io.Discard, results.JSON))
	return time.Since(start)
}

// BenchmarkColdQuery opens a replica with an empty cache, and asks one query. Its traffic includes the opening.
func BenchmarkColdQuery(b *testing.B) {
	eachQuery(b, func(b *testing.B, store published, text string) {
		var opening, asking []time.Duration
		store.proxy.Reset()
		for b.Loop() {
			start := time.Now()
			db := store.open(b)
			opening = append(opening, time.Since(start))
			asking = append(asking, answer(b, db, text))
			require.NoError(b, db.Close())
		}
		b.ReportMetric(milliseconds(quantile(opening, 0.5)), "ms-open")
		b.ReportMetric(milliseconds(quantile(asking, 0.5)), "ms-query")
		store.reportTraffic(b)
	})
}

// BenchmarkWarmQuery asks a replica and the local store in turn. Their ratio is above 1 if the replica is faster.
func BenchmarkWarmQuery(b *testing.B) {
	var local, distant *sluice.DB
	outer := b
	eachQuery(b, func(b *testing.B, store published, text string) {
		if local == nil {
			store.proxy.SetLatency(0)
			local, distant = testkit.OnDisk(outer, *benchStore, sluice.ReadOnly()), store.open(outer)
			outer.Cleanup(func() { require.NoError(outer, distant.Close()) })
		}
		answer(b, local, text)
		answer(b, distant, text)
		var ofLocal, ofDistant []time.Duration
		for b.Loop() {
			ofLocal, ofDistant = append(ofLocal, answer(b, local, text)), append(ofDistant, answer(b, distant, text))
		}
		b.ReportMetric(milliseconds(quantile(ofDistant, 0.5)), "ms-replica")
		b.ReportMetric(float64(quantile(ofLocal, 0.5))/float64(quantile(ofDistant, 0.5)), "local/replica")
	})
}

// BenchmarkNewProcess runs "sluice query" with an empty cache, and compares what it prints with the answer of the local store.
func BenchmarkNewProcess(b *testing.B) {
	eachQuery(b, func(b *testing.B, store published, text string) {
		query := func(arguments ...string) []string {
			command := exec.CommandContext(b.Context(), *benchCommand, append(append([]string{"query", "--format", "tsv"}, arguments...), text)...)
			command.Env, command.Stderr = store.proxy.Environ(b), os.Stderr
			output, err := command.Output()
			require.NoError(b, err)
			return strings.Split(string(output), "\n")
		}
		want := testkit.Counted(query("--db", *benchStore))
		var times []time.Duration
		store.proxy.Reset()
		for b.Loop() {
			start := time.Now()
			got := query("--db", store.url, "--disk-cache", b.TempDir())
			times = append(times, time.Since(start))
			require.Equal(b, want, testkit.Counted(got))
		}
		b.ReportMetric(milliseconds(quantile(times, 0.5)), "ms")
		b.ReportMetric(milliseconds(quantile(times, 1)), "ms-slowest")
		store.reportTraffic(b)
	})
}
