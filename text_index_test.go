package sluice_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/oracle/querygen"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// weirs returns the weirs from one number up to another. Their names are in another order than their IDs.
func weirs(from, to int) (quads []rdf.Quad) {
	for i := from; i < to; i++ {
		quads = append(quads, testkit.Fact(fmt.Sprint("weir", i), "name", rdf.String(fmt.Sprintf("Weir %05d Lock", i*7919%100_003))))
	}
	return quads
}

func indexedWeirs(t *testing.T, db *sluice.DB, n int) *sluice.DB {
	testkit.Load(t, db, weirs(0, n))
	require.NoError(t, db.IndexText(t.Context(), nil))
	return db
}

var (
	withoutTextIndex = testkit.Tuned(func(s *tuning.Query) { s.Disabled = tuning.TextIndex })
	eagerly          = testkit.Tuned(func(s *tuning.Query) { s.Eager = true })
)

// requireSearchable checks that the index gives the same rows as no index does, and that there are some.
func requireSearchable(t *testing.T, d sluice.Dataset) {
	t.Helper()
	for _, query := range []string{
		`SELECT ?n { ?g :name ?n FILTER CONTAINS(LCASE(?n), "9 lock") } ORDER BY ?n`,
		`SELECT ?g { ?g :name ?n } ORDER BY DESC(?n) LIMIT 5`,
	} {
		want := testkit.Rows(t, testkit.Ask(t, d, query, withoutTextIndex))
		require.NotEmpty(t, want)
		require.Equal(t, want, testkit.Rows(t, testkit.Ask(t, d, query, eagerly)), query)
	}
}

func TestTextIndexSparesDecoding(t *testing.T) {
	const n = 20_000
	inDefault := indexedWeirs(t, testkit.InMemory(t), n)
	inNamed := testkit.InMemory(t)
	require.NoError(t, inNamed.IndexText(t.Context(), nil))
	quads := weirs(0, n)
	for i := range quads {
		quads[i].Graph = testkit.X("g")
	}
	testkit.Load(t, inNamed, quads)
	inSegments := indexedWeirs(t, testkit.InMemory(t, testkit.TextSegments(512, 400<<10)), n)
	testkit.Change(t, inSegments, weirs(n, n+20), nil)
	datasets := map[string]sluice.Dataset{
		"default": inDefault, "named": inNamed, "segments and a tail": inSegments,
		"second store": sluice.Merge(testkit.Holding(t, `:a :km 1 .`), inDefault),
	}
	for _, query := range []string{
		`SELECT ?n { ?g :name ?n } ORDER BY ?n LIMIT 10`,
		`SELECT ?g { ?g :name ?n } ORDER BY DESC(STR(?g)) LIMIT 10 OFFSET 30`,
		`SELECT ?g { ?g :name ?n FILTER(STR(?g) > "urn:x:weir5") } ORDER BY STR(?g) LIMIT 10`,
		`SELECT (MIN(?n) AS ?a) (MAX(?n) AS ?b) { ?g :name ?n }`,
		`SELECT (COUNT(*) AS ?c) { ?g :name ?n FILTER(?n >= "Weir 2" && ?n < "Weir 7") }`,
		`SELECT (COUNT(*) AS ?c) { ?g :name ?n FILTER STRSTARTS(STR(?g), "urn:x:weir1") }`,
		`SELECT (COUNT(*) AS ?c) { ?g :name ?n FILTER REGEX(?n, "^Weir 3") }`,
		`SELECT (COUNT(*) AS ?c) { ?g ?p ?n FILTER CONTAINS(?n, "4711") }`,
		`SELECT (COUNT(*) AS ?c) { ?g ?p ?n FILTER STRENDS(LCASE(STR(?n)), "123 lock") }`,
		`SELECT (COUNT(*) AS ?c) { ?g :name ?n FILTER(REGEX(?n, "WEIR (123|456).*lock", "i") || CONTAINS(?n, "999")) }`,
	} {
		for name, d := range datasets {
			options := []sluice.QueryOption{sluice.UnionDefaultGraph(), sluice.Workers(1)}
			want := testkit.Rows(t, testkit.Ask(t, d, query, append(options, withoutTextIndex)...))
			require.Equal(t, want, testkit.Rows(t, testkit.Ask(t, d, query, options...)), "%s: %s", name, query)
			require.Less(t, workOf(t, testkit.Ask(t, d, query, options...)).read, int64(n/10), "%s: %s", name, query)
		}
	}
	deep := `SELECT ?n { ?g :name ?n } ORDER BY ?n LIMIT 10 OFFSET 15000`
	require.Less(t, workOf(t, testkit.Ask(t, inDefault, deep)).read, int64(20))
}

func TestPageOfSortedTextReadsAboutItsOwnSize(t *testing.T) {
	db := indexedWeirs(t, testkit.InMemory(t), 20_000)
	quads := weirs(0, 20_000)
	for i := range quads {
		quads[i].Graph = testkit.X(fmt.Sprint("g", i%2))
	}
	testkit.Load(t, db, quads)
	for _, pattern := range []string{"?w :name ?n", "GRAPH :g1 { ?w :name ?n }", "GRAPH ?g { ?w :name ?n }", "?w :name ?n ; ?p ?o"} {
		plan, err := testkit.Ask(t, db, "SELECT * { "+pattern+" } ORDER BY ?n LIMIT 10").Analyze()
		require.NoError(t, err)
		require.Regexp(t, `\s\d\d\s+\S+s .*RankWalk \?n`, plan.String(), "it gives fewer than a hundred rows")
	}
}

func TestRankWalkGivesUpWhereItsRowsAreLast(t *testing.T) {
	db := indexedWeirs(t, testkit.InMemory(t), 20_000)
	// The planner cannot tell that no early name passes.
	query := `SELECT ?n { ?g :name ?n FILTER(SUBSTR(?n, 6, 2) = "99") } ORDER BY ?n LIMIT 3`
	plan, err := testkit.Ask(t, db, query).Explain()
	require.NoError(t, err)
	require.Contains(t, plan.String(), "RankWalk")
	require.Equal(t, testkit.Rows(t, testkit.Ask(t, db, query, withoutTextIndex)), testkit.Rows(t, testkit.Ask(t, db, query)))
}

func TestRankWalkDoesNotFailOnTheTextOfOtherPatterns(t *testing.T) {
	db := testkit.InMemory(t)
	testkit.Change(t, db, []rdf.Quad{testkit.Fact("other", "note", rdf.String(strings.Repeat("A", 60)))}, nil)
	indexedWeirs(t, db, 20_000)
	const costly = `FILTER(!REGEX(?n, "(A*)*(A*)*\\1\\2[bc]x*$")) } ORDER BY ?n LIMIT 1`
	require.Equal(t, []string{`?n="Weir 00000 Lock"`}, testkit.Rows(t, testkit.Ask(t, db, "SELECT ?n { ?g :name ?n "+costly)))
	_, err := testkit.Ask(t, db, "SELECT ?n { ?g ?p ?n "+costly).Collect()
	require.ErrorIs(t, err, sluice.ErrLimit)
}

func TestTextIndexChangesNoAnswerUnderRules(t *testing.T) {
	rules, err := sluice.ParseRules("labels", "PREFIX : <"+querygen.Namespace+`>
		CONSTRUCT { ?s :label ?computed } { ?s :name ?n BIND(CONCAT(UCASE(?n), "ab") AS ?computed) }
		CONSTRUCT { ?t :any ?n } { ?s :link ?t ; :name ?n }`)
	require.NoError(t, err)
	testkit.EachSeed(t, 4, func(t *testing.T, r *rand.Rand) {
		db := indexed(t, testkit.InMemory(t, testkit.BlockRows(32), testkit.TextSegments(testkit.Pick(r, 1, 20), 1<<12)))
		testkit.Load(t, db, querygen.TextData(r))
		options := []sluice.QueryOption{sluice.WithRules(rules)}
		if r.IntN(2) == 0 {
			_, err := db.Reason(t.Context(), rules, sluice.OverUnion())
			require.NoError(t, err)
			testkit.Change(t, db, querygen.TextData(r)[:20], nil)
			options = nil
		}
		for range 40 {
			query := querygen.TextQuery(r)
			ask := func(option sluice.QueryOption) any {
				results, err := db.Query(t.Context(), query, append(options, option)...)
				require.NoError(t, err, query)
				if strings.Contains(query, "ORDER BY") && !strings.Contains(query, "LATERAL") {
					return testkit.Rows(t, results)
				}
				return testkit.Counted(testkit.Rows(t, results))
			}
			require.Equal(t, ask(withoutTextIndex), ask(eagerly), query)
		}
	})
}

func TestTextIndexIsBuiltKeptAndDropped(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, open func(...sluice.Option) *sluice.DB) {
		db := open(testkit.TextSegments(16, 1<<16))
		testkit.Load(t, db, weirs(0, 3000))
		require.False(t, testkit.StatsOf(t, db).TextIndex)
		var done, total int64
		require.NoError(t, db.IndexText(t.Context(), func(d, t int64) { done, total = max(done, d), t }))
		stats := testkit.StatsOf(t, db)
		require.True(t, stats.TextIndex)
		require.Equal(t, []int64{6001, 6001, 6001, 1}, []int64{done, total, stats.TextTerms, int64(stats.Format)})

		testkit.Load(t, db, weirs(3000, 3100))
		require.EqualValues(t, 6201, testkit.StatsOf(t, db).TextTerms, "a load indexes its terms before it returns")
		for i := 3100; i < 3200; i++ {
			testkit.Change(t, db, weirs(i, i+1), nil)
		}
		require.Eventually(t, func() bool { return testkit.StatsOf(t, db).TextTerms > 6401-2*16 }, 20*time.Second, time.Millisecond)
		requireSearchable(t, db)
		require.NoError(t, db.Compact(t.Context()))
		require.EqualValues(t, 6401, testkit.StatsOf(t, db).TextTerms)
		require.NoError(t, db.Check(t.Context()))

		require.NoError(t, db.DropTextIndex(t.Context()))
		require.NoError(t, db.DropTextIndex(t.Context()))
		testkit.Load(t, db, weirs(3200, 3300))
		stats = testkit.StatsOf(t, db)
		require.False(t, stats.TextIndex)
		require.Zero(t, stats.TextBytes)
		requireSearchable(t, db)
	})
}

func TestInterruptedIndexingGoesOn(t *testing.T) {
	db := testkit.InMemory(t, testkit.TextSegments(16, 1<<14))
	testkit.Load(t, db, weirs(0, 3000))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	require.ErrorIs(t, db.IndexText(ctx, func(done, _ int64) {
		if done > 2000 {
			cancel()
		}
	}), context.Canceled)
	built := testkit.StatsOf(t, db).TextTerms
	require.InDelta(t, 2000, built, 500)
	requireSearchable(t, db)
	var due int64
	require.NoError(t, db.IndexText(t.Context(), func(_, total int64) { due = total }))
	require.Equal(t, 6001-built, due)
}

func TestQueriesOutliveMergesAndDropsOfTheTextIndex(t *testing.T) {
	probe, probed := testkit.Probed()
	db := indexedWeirs(t, testkit.OnDisk(t, t.TempDir(), probed, sluice.NoSync(), sluice.CacheSize(0), testkit.TextSegments(4, 1<<20)), 200)
	ctx, stop := context.WithCancel(t.Context())
	var writer sync.WaitGroup
	var failure error
	writer.Go(func() {
		defer stop()
		for i := 200; i < 320 && failure == nil; i++ {
			_, failure = db.Transact(ctx, func(tx *sluice.Tx) error { return tx.Assert(weirs(i, i+1)...) })
			if i%40 == 0 {
				failure = errors.Join(failure, db.DropTextIndex(ctx), db.IndexText(ctx, nil))
			}
		}
	})
	defer writer.Wait()
	for ctx.Err() == nil {
		now, err := db.Snapshot()
		require.NoError(t, err)
		requireSearchable(t, now)
		require.NoError(t, now.Close())
	}
	writer.Wait()
	require.NoError(t, failure)
	require.NoError(t, db.DropTextIndex(t.Context()))
	require.EqualValues(t, 1, probe.Snapshots.Load(), "only the base pins the back end")
}

func TestSnapshotUsesAnIndexWithLaterTerms(t *testing.T) {
	db := testkit.InMemory(t)
	testkit.Load(t, db, weirs(0, 6000))
	before, err := db.Snapshot()
	require.NoError(t, err)
	defer before.Close()
	indexedWeirs(t, db, 12_000)
	for _, query := range []string{
		// A walk by rank gives its keys to the filter before the pattern.
		`SELECT ?n { ?g :name ?n FILTER CONTAINS(?n, "7") } ORDER BY DESC(?n) LIMIT 3`,
		`SELECT (MIN(?g) AS ?a) (MAX(?g) AS ?b) { ?g :name ?n FILTER(STRLEN(STR(?g)) > 3) }`,
		// A sort looks for the place of a computed string among the ranks.
		`SELECT ?k { ?g :name ?n BIND(IF(STRENDS(?n, "0 Lock"), CONCAT("A", ?n), ?n) AS ?k) } ORDER BY ?k LIMIT 3`,
	} {
		want := testkit.Rows(t, testkit.Ask(t, before, query, withoutTextIndex))
		for _, option := range []sluice.QueryOption{sluice.Workers(1), eagerly} {
			require.Equal(t, want, testkit.Rows(t, testkit.Ask(t, before, query, option)), query)
		}
	}
}

func TestFailureToIndexLosesNoCommit(t *testing.T) {
	failing, errFull := false, errors.New("the disk is full")
	var mu sync.Mutex
	db := testkit.InMemory(t, testkit.TextSegments(4, 1<<20), testkit.WrapKV(func(store kv.Store) kv.Store {
		return failingBulks{store, func() error {
			mu.Lock()
			defer mu.Unlock()
			return map[bool]error{true: errFull}[failing]
		}}
	}))
	setFailing := func(on bool) {
		mu.Lock()
		defer mu.Unlock()
		failing = on
	}
	indexedWeirs(t, db, 100)
	setFailing(true)
	testkit.Change(t, db, weirs(100, 150), nil)
	require.Eventually(t, func() bool { return errors.Is(db.BackgroundError(), errFull) }, 20*time.Second, time.Millisecond)
	requireSearchable(t, db)
	setFailing(false)
	testkit.Change(t, db, weirs(150, 160), nil)
	require.Eventually(t, func() bool { return db.BackgroundError() == nil && testkit.StatsOf(t, db).TextTerms == 321 }, 20*time.Second, time.Millisecond)
}

// failingBulks is a back end whose large writes fail on demand.
type failingBulks struct {
	kv.Store
	failure func() error
}

func (s failingBulks) NewBulk() (kv.Bulk, error) {
	if err := s.failure(); err != nil {
		return nil, err
	}
	return s.Store.NewBulk()
}

func TestTextIndexFollowsBackupVacuumAndRepair(t *testing.T) {
	for _, on := range []bool{true, false} {
		dir, copied, repaired := t.TempDir(), filepath.Join(t.TempDir(), "copy"), filepath.Join(t.TempDir(), "repaired")
		db := indexedWeirs(t, testkit.OnDisk(t, dir), 500)
		require.NoError(t, db.DropTextIndex(t.Context()))
		if on {
			require.NoError(t, db.IndexText(t.Context(), nil))
		}
		c := testkit.Change(t, db, nil, weirs(0, 100))
		require.NoError(t, errors.Join(db.Prune(t.Context(), c.T), db.Backup(t.Context(), copied), db.Close()))
		_, err := sluice.Repair(t.Context(), dir, repaired)
		require.NoError(t, err)
		_, err = sluice.Vacuum(t.Context(), dir)
		require.NoError(t, err)
		for folder, terms := range map[string]int64{copied: 1001, repaired: 1001, dir: 801} {
			db := testkit.OnDisk(t, folder)
			stats := testkit.StatsOf(t, db)
			require.Equal(t, on, stats.TextIndex, folder)
			require.Equal(t, map[bool]int64{true: terms}[on], stats.TextTerms, folder)
			require.NoError(t, db.Check(t.Context()))
			requireSearchable(t, db)
		}
	}
}

func TestFollowerSeesTheTextIndexComeAndGo(t *testing.T) {
	dir := t.TempDir()
	db := testkit.OnDisk(t, dir)
	testkit.Load(t, db, weirs(0, 3000))
	follower := testkit.OnDisk(t, dir, sluice.ReadOnly())
	require.ErrorIs(t, follower.IndexText(t.Context(), nil), sluice.ErrReadOnly)
	decoded := func() int64 {
		_, err := follower.CatchUp(t.Context())
		require.NoError(t, err)
		requireSearchable(t, follower)
		return workOf(t, testkit.Ask(t, follower, `SELECT (MAX(?n) AS ?last) { ?g :name ?n }`)).read
	}
	require.Greater(t, decoded(), int64(2000))
	require.NoError(t, db.IndexText(t.Context(), nil))
	require.Less(t, decoded(), int64(10))
	require.NoError(t, db.DropTextIndex(t.Context()))
	require.Greater(t, decoded(), int64(2000))
}

func TestDamagedTextIndexIsNamedAndCanBeBuiltAgain(t *testing.T) {
	for name, key := range map[string][]byte{"root": kv.SpaceTextRoot.Key(0), "order": kv.SpaceTextPage.Key(1, 2, 0), "trigrams": kv.SpaceTextPage.Key(2, 2, 0)} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			require.NoError(t, indexedWeirs(t, testkit.OnDisk(t, dir), 500).Close())
			keys, err := disk.Open(dir, false, false)
			require.NoError(t, err)
			var batch kv.Batch
			require.NoError(t, errors.Join(batch.Put(key, []byte{0x07, 0xff, 0xff}), keys.Apply(&batch, true), keys.Close()))

			db := testkit.OnDisk(t, dir)
			err = db.Check(t.Context())
			require.ErrorIs(t, err, sluice.ErrCorrupt)
			require.ErrorContains(t, err, "text index")
			if name == "root" {
				requireSearchable(t, db)
			} else {
				_, err := testkit.Ask(t, db, `SELECT * { ?g :name ?n FILTER CONTAINS(?n, " 000") } ORDER BY ?n LIMIT 1`, eagerly).Collect()
				require.ErrorIs(t, err, sluice.ErrCorrupt)
				require.ErrorContains(t, err, "text index")
			}
			require.NoError(t, errors.Join(db.DropTextIndex(t.Context()), db.IndexText(t.Context(), nil), db.Check(t.Context())))
			requireSearchable(t, db)
		})
	}
}
