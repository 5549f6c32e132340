package bench

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// BenchmarkTextIndex runs each query by turns with and without the store's text index, and reports the median of each.
func BenchmarkTextIndex(b *testing.B) {
	eachQuery(b, func(b *testing.B, db *sluice.DB, text string, option sluice.QueryOption) {
		require.True(b, testkit.StatsOf(b, db).TextIndex, "the store needs a text index")
		without := testkit.Tuned(func(s *tuning.Query) { s.Disabled |= tuning.TextIndex })
		options := [2][]sluice.QueryOption{{option}, {option, without}}
		const fewestRuns, mostRuns, microsForEach = 5, 400, 300e3
		var times [2][]float64
		for spent, i := 0.0, 0; i < fewestRuns || i < mostRuns && spent < microsForEach; i++ {
			for k := range 2 { // each goes first half of the time
				which := (i + k) % 2
				micros := timed(func() { require.NoError(b, answer(db, text, options[which]...)) })
				times[which], spent = append(times[which], micros), spent+micros*math.Min(float64(i), 1)
			}
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(median(times[0]), "µs/with")
		b.ReportMetric(median(times[1]), "µs/without")
		b.ReportMetric(median(times[1])/median(times[0]), "faster")
	})
}

// BenchmarkTextCommit takes turns between commits of one triple with a new string to a copy of the store with a text index,
// and to one without. The means include the commits that background work on the index holds up.
func BenchmarkTextCommit(b *testing.B) {
	with, scatter := writableCopy(b)
	without, _ := writableCopy(b)
	require.NoError(b, with.IndexText(b.Context(), nil))
	require.NoError(b, without.DropTextIndex(b.Context()))
	const commits = 20_000
	var times [2][]float64
	var sums [2]float64
	for i, quad := range scatter.present(commits) {
		quad.Object = rdf.String(fmt.Sprintf("gauge %x reads %d at the lower weir since the spring flood", scatter.r.Uint64(), i))
		for k := range 2 {
			which := (i + k) % 2
			micros := timed(func() { testkit.Change(b, []*sluice.DB{with, without}[which], []rdf.Quad{quad}, nil) })
			times[which], sums[which] = append(times[which], micros), sums[which]+micros
		}
	}
	b.ReportMetric(0, "ns/op")
	for i, name := range []string{"with", "without"} {
		b.ReportMetric(median(times[i]), "µs/median-"+name)
		b.ReportMetric(sums[i]/commits, "µs/mean-"+name)
	}
}
