package bench

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/sparql"
	"github.com/sluicedb/sluice/sparql/results"
)

var rewriteNames = map[string]tuning.Rewrite{
	"filters": tuning.PushFilters, "optionals": tuning.HoistOptionals, "ranges": tuning.PushRanges,
	"multiplicities": tuning.Multiplicities, "top": tuning.TopRows, "equalities": tuning.PushEqualities,
	"entities": tuning.EntityFilter, "pivot": tuning.PivotScan, "cycles": tuning.Intersections,
	"bushy": tuning.BushyPlans, "grouping": tuning.EarlyGrouping, "replan": tuning.Replanning,
	"graphs": tuning.GraphByGraph, "constants": tuning.FoldConstants, "binds": tuning.InlineBinds,
	"required": tuning.SimplifyOptionals, "variables": tuning.MergeVariables, "exists": tuning.DriveByExists,
	"keys": tuning.PassKeys, "conditions": tuning.ConditionJoins, "choices": tuning.SplitChoices,
	"expressions": tuning.EarlyExpressions, "split": tuning.SplitAggregates, "aggregates": tuning.EarlyAggregates,
	"streaming": tuning.StreamGroups, "reach": tuning.SharedReach, "memo": tuning.Memoize,
	"normalize": tuning.NormalizeConditions, "paths": tuning.StartPaths, "terms": tuning.EqualTerms,
	"tables": tuning.BoundByTables, "cross": tuning.CrossSmallTables, "counts": tuning.CountMatches,
	"values": tuning.InlineValues, "trim": tuning.TrimExists, "points": tuning.PointReads,
	"lateral": tuning.LateralJoins, "per-key": tuning.PerKeyModifiers, "calls": tuning.DeferCalls,
	"text": tuning.TextIndex, "sort-keys": tuning.SortWithoutSTR, "walk": tuning.WalkRanks,
}

// eachQuery runs a benchmark for each query file, on the store.
func eachQuery(b *testing.B, run func(b *testing.B, db *sluice.DB, text string, option sluice.QueryOption)) {
	files, err := filepath.Glob(*benchQueries)
	require.NoError(b, err)
	if *benchStore == "" || len(files) == 0 {
		b.Skip("needs -store and -queries; see docs/performance.md")
	}
	var off tuning.Rewrite
	for name := range strings.FieldsFuncSeq(*benchOff, func(r rune) bool { return r == ',' }) {
		require.Contains(b, rewriteNames, name)
		off |= rewriteNames[name]
	}
	db := testkit.OnDisk(b, *benchStore, sluice.ReadOnly())
	if *benchChanges > 0 {
		var scatter *scatterer
		db, scatter = writableCopy(b)
		for range *benchChanges / 1000 {
			testkit.Change(b, db, scatter.novel(500), scatter.present(500))
		}
		stats, err := db.Stats()
		require.NoError(b, err)
		fmt.Println("changes in the overlay:", stats.Overlay)
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(b, err)
		b.Run(strings.TrimSuffix(filepath.Base(file), ".rq"), func(b *testing.B) {
			run(b, db, string(text), testkit.Tuned(func(s *tuning.Query) { s.Disabled = off }))
		})
	}
}

// warm measures work after one run that fills the caches.
func warm(b *testing.B, work func() error) {
	require.NoError(b, work())
	for b.Loop() {
		if err := work(); err != nil {
			b.Fatal(err)
		}
	}
}

func answer(db *sluice.DB, text string, options ...sluice.QueryOption) error {
	r, err := db.Query(context.Background(), text, options...)
	if err != nil {
		return err
	}
	return r.Write(io.Discard, results.JSON)
}

// BenchmarkQuery measures a query from its text to its JSON.
func BenchmarkQuery(b *testing.B) {
	eachQuery(b, func(b *testing.B, db *sluice.DB, text string, option sluice.QueryOption) {
		warm(b, func() error { return answer(db, text, option) })
		if r, err := db.Query(context.Background(), text, option); err == nil && testing.Verbose() {
			plan, err := r.Analyze()
			require.NoError(b, err)
			b.Log("\n", plan)
		}
	})
}

// BenchmarkPlan measures a query from its text to its plan.
func BenchmarkPlan(b *testing.B) {
	eachQuery(b, func(b *testing.B, db *sluice.DB, text string, option sluice.QueryOption) {
		warm(b, func() error {
			r, err := db.Query(context.Background(), text, option, testkit.Tuned(func(s *tuning.Query) { s.Disabled |= tuning.Replanning }))
			if err != nil {
				return err
			}
			return testkit.PlanOnly(r)
		})
	})
}

// BenchmarkPatternOrder runs each query with its patterns in several orders, by turns, and reports the median time
// of the slowest order over that of the fastest.
func BenchmarkPatternOrder(b *testing.B) {
	eachQuery(b, func(b *testing.B, db *sluice.DB, text string, option sluice.QueryOption) {
		r := rand.New(rand.NewPCG(1, 2))
		var orders [5]*sluice.Prepared
		for i := range orders {
			q, err := sparql.ParseQuery(text)
			require.NoError(b, err)
			bgp := onlyBGP(q.Op)
			if bgp == nil {
				b.Skip("the query is more than a basic graph pattern")
			}
			r.Shuffle(len(bgp.Patterns), func(i, j int) { bgp.Patterns[i], bgp.Patterns[j] = bgp.Patterns[j], bgp.Patterns[i] })
			orders[i] = sluice.PrepareAlgebra(q, option)
		}
		var times [len(orders)][]float64
		for range 21 {
			for i, q := range orders {
				times[i] = append(times[i], timed(func() { require.NoError(b, db.Execute(b.Context(), q).Write(io.Discard, results.JSON)) }))
			}
		}
		var medians []float64
		for _, some := range times {
			medians = append(medians, median(some))
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(slices.Max(medians)/slices.Min(medians), "slowest/fastest")
	})
}

func onlyBGP(op algebra.Op) *algebra.BGP {
	switch op := op.(type) {
	case *algebra.Project:
		return onlyBGP(op.Input)
	case *algebra.Extend:
		return onlyBGP(op.Input)
	case *algebra.Group:
		return onlyBGP(op.Input)
	}
	bgp, _ := op.(*algebra.BGP)
	return bgp
}
