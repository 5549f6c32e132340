package bench

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

var largeStore = flag.String("large-store", "", "a larger store to compare with -store; the benchmarks change both in place")

// smallAndLarge opens the two stores, and draws so many new triples from all over each. Drawing warms no cache of theirs.
func smallAndLarge(b *testing.B, triples int) (dbs [2]*sluice.DB, quads [2][]rdf.Quad) {
	if *benchStore == "" || *largeStore == "" {
		b.Skip("needs -store and -large-store; see docs/performance.md")
	}
	for i, dir := range []string{*benchStore, *largeStore} {
		reader := testkit.OnDisk(b, dir, sluice.ReadOnly())
		now := testkit.IndexSnapshot(b, reader)
		quads[i] = (&scatterer{b, rand.New(rand.NewPCG(now.Commit().T, 2)), now}).novel(triples)
		for k := range quads[i] { // so that they do not keep the reader's pages of terms in memory
			q := &quads[i][k]
			q.Subject, q.Object = detached(q.Subject), detached(q.Object)
		}
		now.Release()
		require.NoError(b, reader.Close())
		dbs[i] = testkit.OnDisk(b, dir)
	}
	return dbs, quads
}

func detached(t rdf.Term) rdf.Term {
	if t.Kind() == rdf.KindIRI {
		return rdf.IRI(strings.Clone(t.Value()))
	}
	return t
}

func reportSmallAndLarge(b *testing.B, small, large float64) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(small, "µs/small")
	b.ReportMetric(large, "µs/large")
	b.ReportMetric(large/small, "large/small")
}

// BenchmarkSizeOfCommitAndRead takes turns between the stores, commits one triple, and then reads.
func BenchmarkSizeOfCommitAndRead(b *testing.B) {
	for _, read := range []struct{ name, text string }{
		{"that-triple", "ASK { ?s ?p ?o }"},
		{"all-objects", "SELECT ?other { ?s ?p ?other }"},
	} {
		b.Run(read.name, func(b *testing.B) {
			const commits = 3000
			dbs, quads := smallAndLarge(b, commits)
			var times [2][]float64
			for n := range commits {
				for i, db := range dbs {
					q := quads[i][n]
					times[i] = append(times[i], timed(func() {
						testkit.Change(b, db, []rdf.Quad{q}, nil)
						require.NoError(b, answer(db, read.text, sluice.Bind("s", q.Subject), sluice.Bind("p", q.Predicate), sluice.Bind("o", q.Object)))
					}))
				}
			}
			reportSmallAndLarge(b, median(times[0]), median(times[1]))
		})
	}
}

// BenchmarkSizeOfScatteredChanges commits two million triples to each store, a thousand at a time, and has them all folded.
func BenchmarkSizeOfScatteredChanges(b *testing.B) {
	const changes = 2_000_000
	dbs, quads := smallAndLarge(b, changes)
	var micros [2]float64
	for i, db := range dbs {
		micros[i] = timed(func() {
			var last sluice.Commit
			for some := range slices.Chunk(quads[i], 1000) {
				last = testkit.Change(b, db, some, nil)
			}
			require.NoError(b, db.Prune(b.Context(), last.T)) // which folds the rest
		})
		require.Zero(b, testkit.StatsOf(b, db).Overlay)
		require.NoError(b, db.Close())
	}
	reportSmallAndLarge(b, micros[0]/changes, micros[1]/changes)
}
