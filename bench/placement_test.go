package bench

import (
	"fmt"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/sparql/results"
)

// byTurns runs two ways of answering a query by turns, after one run of each that fills the caches and compares
// their rows. It reports the first's median time over the second's: 1 is level, and 0.5 is twice as slow.
func byTurns(b *testing.B, first, second func() (*sluice.Results, error)) float64 {
	var rows [2]int64
	var times [2][]float64
	ways := [2]func() (*sluice.Results, error){first, second}
	for i, way := range ways {
		r, err := way()
		require.NoError(b, err)
		plan, err := r.Analyze()
		require.NoError(b, err)
		rows[i] = plan.Rows
	}
	require.GreaterOrEqual(b, rows[1], rows[0])
	for range 9 {
		for i, way := range ways {
			times[i] = append(times[i], timed(func() {
				r, err := way()
				require.NoError(b, err)
				require.NoError(b, r.Write(io.Discard, results.JSON))
			}))
		}
	}
	ratio := median(times[0]) / median(times[1])
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ratio, "speed")
	return ratio
}

func summarize(ratios []float64) {
	var logs float64
	for _, ratio := range ratios {
		logs += math.Log(ratio)
	}
	if len(ratios) > 0 {
		fmt.Printf("geometric mean %.2f, worst %.2f\n", math.Exp(logs/float64(len(ratios))), slices.Min(ratios))
	}
}

// BenchmarkSecondStore compares each query on the store alone with the same on the second of two merged stores.
// The first has 15,000 triples about other things.
func BenchmarkSecondStore(b *testing.B) {
	first := testkit.HoldingRing(b, 5000)
	var ratios []float64
	eachQuery(b, func(b *testing.B, db *sluice.DB, text string, option sluice.QueryOption) {
		ratios = append(ratios, byTurns(b,
			func() (*sluice.Results, error) { return db.Query(b.Context(), text, option) },
			func() (*sluice.Results, error) { return sluice.Merge(first, db).Query(b.Context(), text, option) }))
	})
	summarize(ratios)
}
