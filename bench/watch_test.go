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

// withAndWithoutSync runs a benchmark on two copies of the store, of which it watches one. It does so with durable commits, and with
// those that do not wait for the disk.
func withAndWithoutSync(b *testing.B, run func(b *testing.B, plain, db *sluice.DB, scatter *scatterer)) {
	for _, side := range []struct {
		name   string
		option sluice.Option
	}{{"sync", sluice.Option{}}, {"nosync", sluice.NoSync()}} {
		b.Run(side.name, func(b *testing.B) {
			plain, _ := writableCopy(b, side.option)
			db, scatter := writableCopy(b, side.option)
			run(b, plain, db, scatter)
			b.ReportMetric(0, "ns/op")
		})
	}
}

// commitsInATurn is how many commits one copy gets before the other gets the same. The speed of a disk drifts.
const commitsInATurn = 20

// BenchmarkIdleWatchers makes commits of one triple by turns with and without a thousand watchers that they do not touch. The watchers
// are joins on the very predicates that the commits write, and half of them wait for a subject that the store does not have yet.
func BenchmarkIdleWatchers(b *testing.B) {
	const watchers, commits, objects = 1000, 4000, 100 // few objects, so that commits are as quick as they can be
	withAndWithoutSync(b, func(b *testing.B, plain, db *sluice.DB, scatter *scatterer) {
		for i, quad := range scatter.present(watchers) {
			if i%2 == 0 {
				quad.Subject = testkit.X(fmt.Sprint("unborn", i))
			}
			join := []rdf.Triple{rdf.NewTriple(quad.Subject, quad.Predicate, rdf.Var("o")), rdf.NewTriple(rdf.Var("o"), testkit.X("label"), rdf.Var("l"))}
			w, err := db.WatchBGP(b.Context(), join, nil)
			require.NoError(b, err)
			<-w.Chan()
		}
		written := slices.Repeat(scatter.present(objects), commits/objects)
		for i := range written {
			written[i].Subject = testkit.X(fmt.Sprint("new", i))
		}
		var alone, ratios []float64
		for turn := range slices.Chunk(written, commitsInATurn) {
			meanCommit := func(db *sluice.DB) float64 {
				return timed(func() {
					for i := range turn {
						testkit.Change(b, db, turn[i:i+1], nil)
					}
				}) / commitsInATurn
			}
			without, with := meanCommit(plain), meanCommit(db)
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
	withAndWithoutSync(b, func(b *testing.B, plain, db *sluice.DB, scatter *scatterer) {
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
			alone, watched, rows := timeWatched(b, plain, db, dataset, patterns, quads)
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
func timeWatched(b *testing.B, plain, db *sluice.DB, dataset sluice.QueryOption, patterns []rdf.Triple, quads []rdf.Quad) (alone, watched, rows float64) {
	const turns = 20 // the first half of them fills the caches
	latest := testkit.StatsOf(b, db).Latest
	w, err := db.WatchBGP(b.Context(), patterns, nil, dataset, sluice.Since(latest.T))
	require.NoError(b, err)
	defer w.Close()
	var times [2][]float64
	var sizes []float64
	for turn := range turns {
		if turn == turns/2 {
			times, sizes = [2][]float64{}, nil
		}
		for side, store := range [...]*sluice.DB{plain, db} {
			commit := func(assert, retract []rdf.Quad) {
				times[side] = append(times[side], timed(func() {
					testkit.Change(b, store, assert, retract)
					if store == db {
						d := <-w.Chan()
						sizes = append(sizes, float64(len(d.Added)+len(d.Removed)))
					}
				}))
			}
			for i := range commitsInATurn / 2 {
				one := quads[(turn*commitsInATurn/2+i)%len(quads):][:1]
				commit(nil, one)
				commit(one, nil)
			}
		}
	}
	return median(times[0]), median(times[1]), median(sizes)
}
