package bench

import (
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// BenchmarkStudentCommits retracts and asserts again the triples of random students of LUBM, by turns in a copy of the store and in one
// that reasons under OWL 2 RL. A student's triples are those that have her as their subject or their object.
func BenchmarkStudentCommits(b *testing.B) {
	if *benchStore == "" {
		b.Skip("it needs -store")
	}
	for name, option := range map[string]sluice.Option{"sync": {}, "nosync": sluice.NoSync()} {
		b.Run(name, func(b *testing.B) {
			var stores [2]*sluice.DB
			for i := range stores {
				dir := b.TempDir()
				require.NoError(b, os.CopyFS(dir, os.DirFS(*benchStore)))
				db, err := sluice.Open(dir, option)
				require.NoError(b, err)
				defer db.Close()
				stores[i] = db
			}
			_, err := stores[0].StopReasoning(b.Context())
			require.NoError(b, err)
			stats, err := stores[1].Stats()
			if err == nil && stats.Reasoning == nil {
				_, err = stores[1].Reason(b.Context(), sluice.OWL2RL())
			}
			require.NoError(b, err)

			var retracts, asserts [2][]float64
			for some := range slices.Chunk(studentsOf(b, stores[0], 3000), 50) {
				for i, db := range stores {
					for _, quads := range some {
						retracts[i] = append(retracts[i], timed(func() { testkit.Change(b, db, nil, quads) }))
					}
					for _, quads := range some {
						asserts[i] = append(asserts[i], timed(func() { testkit.Change(b, db, quads, nil) }))
					}
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median(asserts[0]), "µs/plain-assert")
			b.ReportMetric(median(asserts[1])/median(asserts[0]), "times-as-long/assert")
			b.ReportMetric(median(retracts[0]), "µs/plain-retract")
			b.ReportMetric(median(retracts[1])/median(retracts[0]), "times-as-long/retract")
		})
	}
}

// studentsOf returns the triples of each of n random students.
func studentsOf(b *testing.B, db *sluice.DB, n int) (students [][]rdf.Quad) {
	results, err := db.Query(b.Context(), `PREFIX ub: <http://swat.cse.lehigh.edu/onto/univ-bench.owl#>
		SELECT ?student { VALUES ?kind { ub:UndergraduateStudent ub:GraduateStudent } ?student a ?kind }`)
	require.NoError(b, err)
	var all []rdf.Term
	for student, err := range sluice.Rows[rdf.Term](results) {
		require.NoError(b, err)
		all = append(all, student)
	}
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(len(all))[:min(n, len(all))] {
		var quads []rdf.Quad
		for _, pattern := range []rdf.Quad{{Subject: all[i]}, {Object: all[i]}} {
			for quad, err := range db.Match(b.Context(), pattern) {
				require.NoError(b, err)
				quads = append(quads, quad)
			}
		}
		students = append(students, quads)
	}
	return students
}
