package bench

import (
	"context"
	"io"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/sparql/results"
)

// BenchmarkCancel reports the longest that each kind of heavy query takes to stop, over several deadlines.
func BenchmarkCancel(b *testing.B) {
	if *benchStore == "" {
		b.Skip("needs -store; see docs/performance.md")
	}
	db := testkit.OnDisk(b, *benchStore, sluice.ReadOnly())
	for _, c := range []struct{ name, query string }{
		{"export", "SELECT * { ?s ?p ?o }"},
		{"sort", "SELECT * { ?s ?p ?o } ORDER BY ?o ?s"},
		{"distinct", "SELECT (COUNT(*) AS ?n) { SELECT DISTINCT ?s ?o { ?s ?p ?o } }"},
		{"group", "SELECT (SUM(?n) AS ?all) { SELECT (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s ?o }"},
		{"distinct-aggregate", "SELECT ?p (COUNT(DISTINCT *) AS ?n) { ?s ?p ?o } GROUP BY ?p"},
		{"hash-join", "SELECT (COUNT(?q) AS ?n) { { SELECT * { ?s ?p ?o } OFFSET 1 } { SELECT * { ?o ?q ?s } OFFSET 1 } }"},
		{"cross-product", "SELECT (COUNT(*) AS ?n) { ?a ?p ?b . ?c ?q ?d FILTER(?b < ?d) }"},
		{"cycle", "SELECT (COUNT(*) AS ?n) { ?a ?p ?b . ?b ?p ?c . ?c ?p ?a }"},
		{"path", "SELECT (COUNT(*) AS ?n) { ?a (!<urn:none>)+ ?b }"},
		{"regex", `SELECT (COUNT(*) AS ?n) { ?s ?p ?o FILTER(REGEX(CONCAT(STR(?s), STR(?o)), "(a|e)+.*\\1z")) }`},
		{"subquery-for-each-row", "SELECT (COUNT(*) AS ?n) { ?s ?p ?o FILTER EXISTS { SELECT ?o { ?o ?q ?x } OFFSET 3 } }"},
	} {
		b.Run(c.name, func(b *testing.B) {
			var worst time.Duration
			for limit := time.Millisecond; limit < 5*time.Second; limit = limit*5/3 + 20*time.Millisecond {
				ctx, cancel := context.WithTimeout(b.Context(), limit)
				r, err := db.Query(ctx, c.query)
				require.NoError(b, err)
				err = r.Write(io.Discard, results.JSON)
				deadline, _ := ctx.Deadline()
				if cancel(); err == nil {
					break
				}
				require.ErrorIs(b, err, context.DeadlineExceeded)
				worst = max(worst, time.Since(deadline))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(worst.Microseconds())/1000, "ms/stop")
		})
	}
}
