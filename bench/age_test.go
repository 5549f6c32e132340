package bench

import (
	"os"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// BenchmarkAge makes a store by a million commits of one triple and 500 loads of 300, and opens it anew for each load.
// It compares that store with one that has loaded the same triples at once.
func BenchmarkAge(b *testing.B) {
	const loads, commitsBetween, loaded = 500, 2000, 300
	aged, fresh := b.TempDir(), b.TempDir()
	var next atomic.Int64
	for range loads {
		db, err := sluice.Open(aged, sluice.NoSync())
		require.NoError(b, err)
		quads := make([]rdf.Quad, loaded)
		for i := range quads {
			quads[i] = reading(next.Add(1))
		}
		testkit.Load(b, db, quads)
		commitEach(b, db, 4, &next, next.Load()+commitsBetween)
		require.NoError(b, db.Close())
	}
	// End with as many commits as can be without a fold, which is the worst case for opening.
	db := testkit.OnDisk(b, aged, sluice.NoSync())
	commitEach(b, db, 4, &next, next.Load()+next.Load()/32-2*commitsBetween)
	require.NoError(b, db.Close())

	all := make([]rdf.Quad, next.Load())
	for i := range all {
		all[i] = reading(int64(i + 1))
	}
	db = testkit.OnDisk(b, fresh)
	testkit.Load(b, db, all)
	freshBytes := testkit.StatsOf(b, db).DiskBytes
	require.NoError(b, db.Close())

	var times [2][]float64
	var files int
	for range 9 {
		for i, dir := range []string{fresh, aged} {
			times[i] = append(times[i], timed(func() { db = testkit.OnDisk(b, dir) }))
			open, _ := os.ReadDir("/dev/fd")
			files = max(files, len(open))
			require.NoError(b, db.Close())
		}
	}

	db = testkit.OnDisk(b, aged)
	stats := testkit.StatsOf(b, db)
	require.EqualValues(b, len(all), stats.Triples)
	require.NoError(b, db.Prune(b.Context(), stats.Latest.T))
	require.NoError(b, db.Check(b.Context()))
	require.NoError(b, db.Close())
	prunedBytes := testkit.StatsOf(b, testkit.OnDisk(b, aged)).DiskBytes

	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(times[0])/1000, "ms/fresh-open")
	b.ReportMetric(median(times[1])/median(times[0]), "aged/fresh-open")
	b.ReportMetric(float64(files), "open-files")
	b.ReportMetric(float64(stats.DiskBytes)/float64(freshBytes), "aged/fresh-size")
	b.ReportMetric(float64(prunedBytes)/float64(freshBytes), "pruned/fresh-size")
}
