package bench

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// scatterer picks triples from all over a store.
type scatterer struct {
	b     *testing.B
	r     *rand.Rand
	store *index.Snapshot
}

// writableCopy returns a copy of the store of the benchmarks. The scatterer has a cache of its own,
// so it does not warm that of the copy.
func writableCopy(b *testing.B, options ...sluice.Option) (*sluice.DB, *scatterer) {
	if *benchStore == "" {
		b.Skip("needs -store; see docs/performance.md")
	}
	original, dir := testkit.OnDisk(b, *benchStore, sluice.ReadOnly()), filepath.Join(b.TempDir(), "copy")
	require.NoError(b, original.Backup(b.Context(), dir))
	now := testkit.IndexSnapshot(b, original)
	b.Cleanup(now.Release)
	return testkit.OnDisk(b, dir, options...), &scatterer{b, rand.New(rand.NewPCG(1, 2)), now}
}

// present returns triples that the store had, in no order. It reads them in order, which is faster.
func (s *scatterer) present(n int) (quads []rdf.Quad) {
	spo, err := s.store.Run(index.SPO)
	require.NoError(s.b, err)
	positions := make([]int64, n)
	for i := range positions {
		positions[i] = s.r.Int64N(spo.Len())
	}
	slices.Sort(positions)
	for _, position := range positions {
		row, _, err := spo.First(blocks.Span{From: position, To: spo.Len()})
		var terms [3]rdf.Term
		for i := 0; i < len(terms) && err == nil; i++ {
			terms[i], err = s.store.Dictionary().Term(row[i])
		}
		require.NoError(s.b, err)
		quads = append(quads, rdf.Quad{Subject: terms[0], Predicate: terms[1], Object: terms[2]})
	}
	s.r.Shuffle(n, func(i, j int) { quads[i], quads[j] = quads[j], quads[i] })
	return quads
}

// novel returns triples with the subject of one and the predicate and object of another. Nearly all are new,
// and many give their subject a predicate that it lacked.
func (s *scatterer) novel(n int) []rdf.Quad {
	quads := s.present(n)
	for i, other := range s.present(n) {
		quads[i].Subject = other.Subject
	}
	return quads
}

func timed(work func()) float64 {
	start := time.Now()
	work()
	return float64(time.Since(start).Nanoseconds()) / 1000
}

func median(times []float64) float64 {
	slices.Sort(times)
	return times[len(times)/2]
}

// twins returns two copies of the store. The second keeps its entity classes current, as a store does once
// a query has used them.
func twins(b *testing.B) (without, with *sluice.DB, scatter *scatterer) {
	without, scatter = writableCopy(b)
	with, _ = writableCopy(b)
	_, err := with.EntityClasses(b.Context())
	require.NoError(b, err)
	return without, with, scatter
}

// BenchmarkCommit takes turns between a bare synced write and commits with and without entity classes,
// and reports the median of each.
func BenchmarkCommit(b *testing.B) {
	for name, size := range map[string]struct{ triples, commits int }{"one": {1, 3000}, "thousand": {1000, 200}} {
		b.Run(name, func(b *testing.B) {
			without, with, scatter := twins(b)
			bare, err := disk.Open(b.TempDir(), true, false)
			require.NoError(b, err)
			defer bare.Close()
			var times [3][]float64
			for i := range uint64(size.commits) {
				quads := scatter.novel(size.triples)
				var batch kv.Batch
				require.NoError(b, batch.Put(kv.SpaceCommit.Key(0, i), make([]byte, 24)))
				times[0] = append(times[0], timed(func() { require.NoError(b, bare.Apply(&batch, true)) }))
				for k := range uint64(2) { // each goes first half of the time
					which := (i + k) % 2
					times[1+which] = append(times[1+which], timed(func() { testkit.Change(b, []*sluice.DB{without, with}[which], quads, nil) }))
				}
			}
			b.ReportMetric(0, "ns/op")
			for i, unit := range []string{"µs/bare-write", "µs/without-classes", "µs/commit"} {
				b.ReportMetric(median(times[i]), unit)
			}
		})
	}
}

// BenchmarkSustainedCommits commits a million triples a thousand at a time, and waits for the last fold.
func BenchmarkSustainedCommits(b *testing.B) {
	db, scatter := writableCopy(b)
	_, err := db.EntityClasses(b.Context())
	require.NoError(b, err)
	quads := scatter.novel(1_000_000)
	micros := timed(func() {
		for some := range slices.Chunk(quads, 1000) {
			testkit.Change(b, db, some, nil)
		}
		require.NoError(b, db.Compact(b.Context()))
	})
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(len(quads))/micros*1e6, "triples/s")
}
