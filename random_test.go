package sluice

import (
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/oracle/naive"
	"github.com/sluicedb/sluice/internal/oracle/querygen"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

// randomSettings reaches, on small data, the paths that large data takes.
func randomSettings(r *rand.Rand) tuning.Query {
	s := tuning.DefaultQuery()
	s.Workers, s.BatchRows = pick(r, 1, 2, 5), pick(r, 1, 2, 7, 100, 1024)
	s.ParallelCost, s.SampleCost = pick(r, 0, s.ParallelCost), pick(r, 0, s.SampleCost)
	s.Join = pick(r, tuning.CheapestJoin, tuning.CheapestJoin, tuning.LookupJoin, tuning.HashJoin, tuning.MergeJoin)
	s.Disabled = pick(r, 0, 0, tuning.AllRewrites, tuning.Rewrite(r.Uint32()), tuning.Rewrite(r.Uint32()))
	s.Eager, s.MemoryBytes = r.IntN(3) == 0, pick(r, s.MemoryBytes, s.MemoryBytes, 1<<12)
	return s
}

func randomStore(t *testing.T, r *rand.Rand) *DB {
	return inMemory(t, blockRows(pick(r, 2, 5, 32, 1024)), CacheSize(pick[int64](r, 0, 1<<12, 1<<30, 1<<30)))
}

func withoutBlanks(quads []rdf.Quad) []rdf.Quad {
	return slices.DeleteFunc(quads, func(q rdf.Quad) bool {
		return q.Subject.Kind() == rdf.KindBlank || q.Object.Kind() == rdf.KindBlank
	})
}

// oneStore holds quads in blocks, partly in the overlay, or in the past.
func oneStore(t *testing.T, r *rand.Rand, quads []rdf.Quad) Dataset {
	db, others := randomStore(t, r), withoutBlanks(querygen.Data(r))
	if r.IntN(2) == 0 {
		load(t, db, quads)
		return db
	}
	load(t, db, append(withoutBlanks(slices.Clone(quads[:r.IntN(len(quads))])), others...))
	c := change(t, db, quads, others)
	if r.IntN(2) == 0 {
		return db
	}
	if change(t, db, others, quads[:r.IntN(len(quads))]); r.IntN(2) == 0 {
		require.NoError(t, db.Compact(context.Background()))
	}
	past, err := db.AsOf(context.Background(), c.T)
	require.NoError(t, err)
	return past
}

// threeStores spreads quads over stores that overlap, and may mount a fourth as one of the graphs.
func threeStores(t *testing.T, r *rand.Rand, quads []rdf.Quad) Dataset {
	var parts [4][]rdf.Quad
	mounted, byPredicate := rdf.IRI(querygen.Namespace+pick(r, "g0", "none")), r.IntN(2) == 0
	for _, q := range quads {
		homes := 1 + r.IntN(7)
		if name := q.Predicate.Value(); byPredicate {
			homes = 1 << (name[len(name)-1] % 3)
		}
		for i := range 3 {
			if homes>>i&1 != 0 && q.Graph == mounted && i > 0 {
				parts[3] = append(parts[3], q.Triple().In(rdf.Term{}))
			} else if homes>>i&1 != 0 {
				parts[i] = append(parts[i], q)
			}
		}
	}
	var stores [4]Dataset
	for i, part := range parts {
		db := randomStore(t, r)
		load(t, db, part)
		stores[i] = db
	}
	stores[3] = Mount(mounted.Value(), stores[3])
	r.Shuffle(len(stores), func(i, j int) { stores[i], stores[j] = stores[j], stores[i] })
	return Merge(stores[0], Merge(stores[1], stores[2]), stores[3])
}

// agree checks one query against the naive evaluator, and reports whether it had solutions.
func agree(t *testing.T, d Dataset, quads []rdf.Quad, q *algebra.Query, union bool, settings ...tuning.Query) bool {
	want, err := naive.Eval(quads, q, naive.Options{UnionDefaultGraph: union, MaxSteps: 200_000})
	if errors.Is(err, naive.ErrTooLarge) {
		return false
	}
	require.NoError(t, err)
	for _, s := range settings {
		prepared := PrepareAlgebra(q, QueryOption{func(o *queryOptions) { o.Settings, o.UnionDefault = s, union }})
		solutions, err := d.Execute(context.Background(), prepared).Collect()
		if errors.Is(err, ErrLimit) && s.MemoryBytes < 1<<20 {
			continue // computed values do not spill
		}
		if err != nil {
			t.Fatalf("%v\n%v\n%+v", err, q, s)
		}
		var got naive.Result
		for _, solution := range solutions {
			got.Solutions = append(got.Solutions, naive.Solution(solution.Binding()))
		}
		if diff := naive.Diff(q, want, got); diff != "" {
			plan, _ := d.Execute(context.Background(), prepared).Analyze()
			t.Fatalf("%s\n%v\nunion %v, %+v\n%v", diff, q, union, s, plan)
		}
	}
	return len(want.Solutions) > 0
}

func TestRandomPatternsUnderEveryJoin(t *testing.T) {
	answered := 0
	eachSeed(t, 30, func(t *testing.T, r *rand.Rand) {
		quads := querygen.Data(r)
		d := oneStore(t, r, quads)
		for range 8 {
			bgp := &algebra.BGP{Patterns: querygen.BGP(r)}
			vars := slices.DeleteFunc(algebra.Vars(bgp), func(string) bool { return r.IntN(3) == 0 })
			var settings []tuning.Query
			for join := range tuning.MergeJoin + 1 {
				for _, rows := range []int{1, 3, 1024} {
					for _, workers := range []int{1, 3} {
						s := randomSettings(r)
						s.Join, s.BatchRows, s.Workers, s.ParallelCost = join, rows, workers, 0
						settings = append(settings, s)
					}
				}
			}
			if agree(t, d, quads, &algebra.Query{Op: &algebra.Project{Input: bgp, Vars: vars}}, false, settings...) {
				answered++
			}
		}
	})
	require.Greater(t, answered, 50)
}

func randomQueries(t *testing.T, r *rand.Rand, d Dataset, quads []rdf.Quad) (answered int) {
	for range 20 {
		q, err := sparql.ParseQuery(querygen.Query(r))
		require.NoError(t, err)
		if agree(t, d, quads, q, r.IntN(6) == 0, tuning.DefaultQuery(), randomSettings(r), randomSettings(r)) {
			answered++
		}
	}
	return answered
}

func TestRandomQueries(t *testing.T) {
	answered := 0
	eachSeed(t, 100, func(t *testing.T, r *rand.Rand) {
		quads := querygen.Data(r)
		answered += randomQueries(t, r, oneStore(t, r, quads), quads)
	})
	require.Greater(t, answered, 500)
}

func TestRandomQueriesOverThreeStores(t *testing.T) {
	answered := 0
	eachSeed(t, 40, func(t *testing.T, r *rand.Rand) {
		quads := withoutBlanks(querygen.Data(r))
		answered += randomQueries(t, r, threeStores(t, r, quads), quads)
	})
	require.Greater(t, answered, 200)
}

func TestRandomQueriesWithEachOptimizationOnAndOff(t *testing.T) {
	var settings []tuning.Query
	for one := tuning.Rewrite(1); one < tuning.AllRewrites; one <<= 1 {
		for _, disabled := range []tuning.Rewrite{one, tuning.AllRewrites &^ one} {
			s := tuning.DefaultQuery()
			s.Disabled, s.Eager, s.SampleCost = disabled, true, 0
			settings = append(settings, s)
		}
	}
	answered := 0
	eachSeed(t, 30, func(t *testing.T, r *rand.Rand) {
		quads := querygen.Data(r)
		d := oneStore(t, r, quads)
		for range 5 {
			q, err := sparql.ParseQuery(querygen.Query(r))
			require.NoError(t, err)
			bgp := &algebra.BGP{Patterns: append(querygen.BGP(r), querygen.BGP(r)...)}
			vars := slices.DeleteFunc(algebra.Vars(bgp), func(string) bool { return r.IntN(2) == 0 })
			for _, q := range []*algebra.Query{q, {Op: &algebra.Project{Input: bgp, Vars: vars}}} {
				if agree(t, d, quads, q, false, settings...) {
					answered++
				}
			}
		}
	})
	require.Greater(t, answered, 80)
}

func TestComparisonsOfEveryPairOfTypes(t *testing.T) {
	var text string
	for _, value := range []string{
		"1", "01", "1.0", "1e0", `"1"^^xsd:float`, `"1"^^xsd:int`, "0", `"-0"^^xsd:double`, `"NaN"^^xsd:double`, `"INF"^^xsd:float`, "1e300",
		"0.1", "0.1e0", `"0.1"^^xsd:float`, "16777217", `"16777216"^^xsd:float`, "16777217.00000000001", `"16777218"^^xsd:float`, "16777217e0",
		"-1.50", "-1.5", "9007199254740993", "9007199254740992", "1700000000.1234567", "1.7e9",
		"true", `"1"^^xsd:boolean`, "false", `"a"`, `"a"@en`, `"a"^^:unit`, `"a"^^xsd:integer`, ":a",
		`"2020-01-01T00:00:00Z"^^xsd:dateTime`, `"2020-01-01T02:00:00.0000+02:00"^^xsd:dateTime`, `"2020-01-01"^^xsd:date`, `"2020-01-01Z"^^xsd:date`,
	} {
		text += ":s :left " + value + " ; :right " + value + " . "
	}
	db := holding(t, text)
	quads := slices.Collect(maps.Keys(quadsOf(t, db)))
	for _, condition := range []string{"?a = ?b", "sameTerm(?b, ?a)", "?a + 0 = ?b", "?a < ?b", "?a >= ?b", "?a != ?b", "STR(?a) = STR(?b)"} {
		q, err := sparql.ParseQuery(prefixes + "SELECT ?a ?b { ?s :left ?a . ?t :right ?b FILTER(" + condition + ") }")
		require.NoError(t, err)
		require.True(t, agree(t, db, quads, q, false, tuning.DefaultQuery()))
	}
}
