package bench

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

// withAndWithoutSync runs a benchmark on a copy of the store, with durable commits and with those that do not wait for the disk.
func withAndWithoutSync(b *testing.B, run func(*testing.B, *sluice.DB, *scatterer)) {
	for _, side := range []struct {
		name   string
		option sluice.Option
	}{{"sync", sluice.Option{}}, {"nosync", sluice.NoSync()}} {
		b.Run(side.name, func(b *testing.B) {
			db, scatter := writableCopy(b, side.option)
			run(b, db, scatter)
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkIdleWatchers makes commits of one triple by turns with and without a thousand watchers that they do not touch. The watchers
// are joins on the very predicates that the commits write, and half of them wait for a subject that the store does not have yet.
func BenchmarkIdleWatchers(b *testing.B) {
	const watchers, rounds, commits = 1000, 15, 500
	withAndWithoutSync(b, func(b *testing.B, db *sluice.DB, scatter *scatterer) {
		watched, written := scatter.present(watchers), scatter.present(commits)
		for i := range watchers / 2 {
			watched[i].Subject = testkit.X(fmt.Sprint("unborn", i))
		}
		subjects := 0
		meanCommit := func() float64 {
			return timed(func() {
				for _, quad := range written {
					subjects++
					quad.Subject = testkit.X(fmt.Sprint("new", subjects))
					testkit.Change(b, db, []rdf.Quad{quad}, nil)
				}
			}) / commits
		}
		meanCommit()
		var alone, ratios []float64
		for range rounds {
			var all []*sluice.Watcher
			for _, quad := range watched {
				join := []rdf.Triple{rdf.NewTriple(quad.Subject, quad.Predicate, rdf.Var("o")), rdf.NewTriple(rdf.Var("o"), testkit.X("label"), rdf.Var("l"))}
				w, err := db.WatchBGP(b.Context(), join, nil)
				require.NoError(b, err)
				<-w.Chan()
				all = append(all, w)
			}
			with := meanCommit()
			for _, w := range all {
				require.NoError(b, w.Close())
			}
			without := meanCommit()
			alone, ratios = append(alone, without), append(ratios, with/without)
		}
		b.ReportMetric(median(alone), "µs/commit")
		b.ReportMetric(median(ratios), "times-as-long")
	})
}

// BenchmarkWatchedJoin watches the patterns of each query, and retracts and asserts triples of their solutions one at a time. It compares
// the time from the start of a commit until its delta has been received with that of the same commit without a watcher. In a store
// whose default graph is empty, it watches the union.
func BenchmarkWatchedJoin(b *testing.B) {
	files, err := filepath.Glob(*benchQueries)
	require.NoError(b, err)
	withAndWithoutSync(b, func(b *testing.B, db *sluice.DB, scatter *scatterer) {
		var dataset sluice.QueryOption
		if testkit.StatsOf(b, db).Triples == 0 {
			dataset = sluice.UnionDefaultGraph()
		}
		var logs, most, within, joins float64
		for _, file := range files {
			patterns := patternsIn(b, file)
			quads := quadsOfSolutions(b, db, dataset, patterns, scatter.r)
			if len(patterns) < 2 || len(quads) == 0 {
				continue
			}
			alone, watched, rows := timeWatched(b, db, dataset, patterns, quads)
			fmt.Printf("%-24s %2d patterns %6.0f rows %7.1f µs alone %8.1f µs watched %6.2f×\n", filepath.Base(file), len(patterns), rows, alone, watched, watched/alone)
			logs, most, joins = logs+math.Log(watched/alone), max(most, watched/alone), joins+1
			if watched <= 3*alone {
				within++
			}
		}
		b.ReportMetric(joins, "joins")
		b.ReportMetric(math.Exp(logs/joins), "times-as-long")
		b.ReportMetric(within, "within-3×")
		b.ReportMetric(most, "at-most")
	})
}

// patternsIn returns the triple patterns of a query that has one group of them, and otherwise nil.
func patternsIn(b *testing.B, file string) []rdf.Triple {
	text, err := os.ReadFile(file)
	require.NoError(b, err)
	query, err := sparql.ParseQuery(string(text))
	require.NoError(b, err)
	for op := query.Op; ; {
		switch around := op.(type) {
		case *algebra.BGP:
			return around.Patterns
		case *algebra.Project:
			op = around.Input
		case *algebra.Extend:
			op = around.Input
		case *algebra.Group:
			op = around.Input
		default:
			return nil
		}
	}
}

// quadsOfSolutions returns some distinct quads, each of which matches a random pattern in a random one of the first solutions.
func quadsOfSolutions(b *testing.B, db *sluice.DB, dataset sluice.QueryOption, patterns []rdf.Triple, r *rand.Rand) []rdf.Quad {
	const mostSolutions, draws = 20_000, 100
	var solutions []sluice.Solution
	results := db.Execute(b.Context(), sluice.PrepareAlgebra(&algebra.Query{Op: &algebra.BGP{Patterns: patterns}}), dataset)
	for batch := range results.Batches() {
		if solutions = append(solutions, batch...); len(solutions) >= mostSolutions {
			break
		}
	}
	require.NoError(b, results.Err())
	quads := testkit.QuadSet{}
	for i := 0; i < draws && len(solutions) > 0 && len(patterns) > 0; i++ {
		s, t := testkit.Pick(r, solutions...), testkit.Pick(r, patterns...)
		for _, term := range []*rdf.Term{&t.Subject, &t.Predicate, &t.Object} {
			if term.Kind() == rdf.KindVariable {
				*term = s.Get(term.Value())
			}
		}
		quad := t.In(rdf.Term{})
		for named, err := range db.Match(b.Context(), t.In(rdf.Var("g"))) {
			require.NoError(b, err)
			quad = named
		}
		quads[quad] = true
	}
	return slices.Collect(maps.Keys(quads))
}

// timeWatched returns the median microseconds of a commit alone and until its delta, and the median rows of that.
func timeWatched(b *testing.B, db *sluice.DB, dataset sluice.QueryOption, patterns []rdf.Triple, quads []rdf.Quad) (alone, watched, rows float64) {
	const rounds, commits = 3, 200
	var times [2][]float64
	var sizes []float64
	flip := func(after func()) (micros []float64) {
		for i := range commits / 2 {
			one := quads[i%len(quads):][:1]
			micros = append(micros, timed(func() { testkit.Change(b, db, nil, one); after() }), timed(func() { testkit.Change(b, db, one, nil); after() }))
		}
		return micros
	}
	for range rounds {
		times[0] = append(times[0], flip(func() {})...)
		latest, err := db.CatchUp(b.Context())
		require.NoError(b, err)
		w, err := db.WatchBGP(b.Context(), patterns, nil, dataset, sluice.Since(latest.T))
		require.NoError(b, err)
		times[1] = append(times[1], flip(func() {
			d := <-w.Chan()
			sizes = append(sizes, float64(len(d.Added)+len(d.Removed)))
		})...)
		require.NoError(b, w.Close())
	}
	return median(times[0]), median(times[1]), median(sizes)
}
