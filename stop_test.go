package sluice_test

import (
	"context"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// On a store of some size, these have more solutions than anyone could read.
const (
	endlessPattern = "{ ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }"
	endless        = "SELECT * " + endlessPattern
)

func TestEveryWayOfStoppingFreesEverything(t *testing.T) {
	p, option := testkit.Probed()
	db := testkit.HoldingRing(t, 3000, option, testkit.BlockRows(64))
	drain := func(r *sluice.Results, stop func()) {
		<-r.Chan()
		stop()
		for range r.Chan() {
			continue
		}
	}
	for name, c := range map[string]struct {
		stop func(r *sluice.Results, cancel func())
		want error
	}{
		"break": {func(r *sluice.Results, _ func()) {
			for range r.All() {
				break
			}
		}, nil},
		"panic in the loop": {func(r *sluice.Results, _ func()) {
			require.Panics(t, func() { r.Batches()(func([]sluice.Solution) bool { panic("burst") }) })
		}, nil},
		"cancel in the loop": {func(r *sluice.Results, cancel func()) {
			for range r.Batches() {
				cancel()
			}
		}, context.Canceled},
		"close in the loop": {func(r *sluice.Results, _ func()) {
			for range r.Batches() {
				require.NoError(t, r.Close())
			}
		}, sluice.ErrCutShort},
		"cancel a channel": {func(r *sluice.Results, cancel func()) { drain(r, cancel) }, context.Canceled},
		"close a channel":  {func(r *sluice.Results, _ func()) { <-r.Chan(); require.NoError(t, r.Close()) }, sluice.ErrCutShort},
		"cancel unread":    {func(r *sluice.Results, cancel func()) { cancel(); drain(r, cancel) }, context.Canceled},
		"close unread":     {func(r *sluice.Results, _ func()) { require.NoError(t, r.Close()); <-r.Chan() }, sluice.ErrCutShort},
	} {
		for _, workers := range []sluice.QueryOption{sluice.Workers(1), testkit.InParallel()} {
			running := goleak.IgnoreCurrent()
			ctx, cancel := context.WithCancel(t.Context())
			r, err := db.Query(ctx, endless, workers)
			require.NoError(t, err)
			c.stop(r, cancel)
			require.ErrorIs(t, r.Err(), c.want, name)
			goleak.VerifyNone(t, running)
			cancel()
		}
	}
	testkit.Load(t, db, []rdf.Quad{testkit.Fact("a", "b", testkit.X("c"))})
	require.EqualValues(t, 1, p.Snapshots.Load(), "no query holds on to the blocks before that load")

	plan, err := testkit.Ask(t, db, endless, testkit.InParallel()).Explain()
	require.NoError(t, err)
	require.Contains(t, plan.String(), "×4", "the query did have a parallel stage")
}

func TestDroppedResultsAndSnapshotsAreFreed(t *testing.T) {
	p, option := testkit.Probed()
	db := testkit.Holding(t, testkit.Danube, option)
	testkit.Ask(t, db, endless)
	sluice.HashJoin(testkit.Matches(t, db), testkit.Matches(t, db))
	_, err := db.Snapshot()
	require.NoError(t, err)
	testkit.Load(t, db, testkit.Ring(1))
	require.Eventually(t, func() bool { runtime.GC(); return p.Snapshots.Load() == 1 }, time.Minute, time.Millisecond)
}

func TestSlowReaderHoldsTheQueryBack(t *testing.T) {
	for _, workers := range []sluice.QueryOption{sluice.Workers(1), testkit.InParallel()} {
		synctest.Test(t, func(t *testing.T) {
			var made atomic.Int64
			counted := sluice.Function("urn:x:f", func(args []rdf.Term) (rdf.Term, error) { made.Add(1); return args[0], nil })
			r := testkit.Ask(t, testkit.HoldingRing(t, 1000), "SELECT (:f(?a, ?b) AS ?v) { ?a :km ?x . ?b :km ?y }", counted, workers)
			defer r.Close()
			synctest.Wait()
			require.Zero(t, made.Load(), "nothing runs until it is read")
			for read := range 3 {
				for range 10_000 {
					<-r.Chan()
				}
				synctest.Wait()
				require.InDelta(t, (read+1)*10_000, made.Load(), 20*1024, "of a million rows")
			}
		})
	}
}

func TestLimitStopsAnEndlessQuery(t *testing.T) {
	db := testkit.HoldingRing(t, 3000)
	for _, workers := range []sluice.QueryOption{sluice.Workers(1), testkit.InParallel()} {
		require.Len(t, testkit.Rows(t, testkit.Ask(t, db, endless+" LIMIT 5000", workers)), 5000)
		answer, err := testkit.Ask(t, db, "ASK "+endlessPattern, workers).Boolean()
		require.NoError(t, err)
		require.True(t, answer)
	}
}

func TestDeadlineStopsAQuery(t *testing.T) {
	db := testkit.HoldingRing(t, 30_000)
	for name, query := range map[string]string{
		"sort":          "SELECT ?a ?b { ?a :km ?x . ?b :km ?y } ORDER BY (?x * ?y)",
		"top rows":      "SELECT ?a ?b { ?a :km ?x . ?b :km ?y } ORDER BY (?x * ?y) LIMIT 1",
		"path":          "SELECT (COUNT(*) AS ?n) { ?a (:next/:next?)+ ?b }",
		"cross product": "SELECT ?a { ?a :km ?x . ?b :km ?y . ?c :km ?z FILTER (?x + ?y + ?z < 0) }",
	} {
		for _, workers := range []sluice.QueryOption{sluice.Workers(1), testkit.InParallel()} {
			ctx, cancel := context.WithTimeout(t.Context(), 40*time.Millisecond)
			r, err := db.Query(ctx, testkit.Prefixes+query, workers)
			require.NoError(t, err)
			_, err = r.Collect()
			require.ErrorIs(t, err, context.DeadlineExceeded, name)
			cancel()
		}
	}
}

func TestClosingAStoreEndsItsQueries(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, open func(...sluice.Option) *sluice.DB) {
		for _, workers := range []sluice.QueryOption{sluice.Workers(1), testkit.InParallel()} {
			db := open(sluice.CacheSize(0), testkit.BlockRows(16))
			testkit.Load(t, db, testkit.Ring(500))
			running, waiting, unread := testkit.Ask(t, db, endless, workers), testkit.Ask(t, db, endless, workers), testkit.Ask(t, db, endless)
			snapshot, err := db.Snapshot()
			require.NoError(t, err)
			first := <-waiting.Chan()
			text := first.String()
			for range running.Batches() {
				require.NoError(t, db.Close())
			}
			require.ErrorIs(t, running.Err(), sluice.ErrClosed)
			require.Eventually(t, func() bool { return waiting.Err() != nil }, time.Minute, time.Millisecond)
			require.ErrorIs(t, waiting.Close(), sluice.ErrClosed)
			require.Equal(t, text, first.String())
			for _, r := range []*sluice.Results{unread, testkit.Matches(t, db), testkit.Matches(t, snapshot)} {
				_, err = r.Collect()
				require.ErrorIs(t, err, sluice.ErrClosed)
			}
			require.NoError(t, snapshot.Close())
		}
	})
}

// repeating reads one statement for ever, and calls then once it is under way.
type repeating struct {
	read int
	then func()
}

func (r *repeating) Read(p []byte) (int, error) {
	const line = "<urn:x:a> <urn:x:b> <urn:x:c> .\n"
	n := copy(p, line[r.read%len(line):])
	if r.read += n; r.read == 2000*len(line) {
		r.then()
	}
	return n, nil
}

func forEver(then func()) sluice.Source {
	return sluice.Reader("endless", &repeating{then: then}, syntax.Turtle)
}

func TestClosingAStoreEndsItsWrites(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, open func(...sluice.Option) *sluice.DB) {
		db, closed := open(), make(chan error)
		_, err := db.Load(t.Context(), forEver(func() { go func() { closed <- db.Close() }() }))
		require.ErrorIs(t, err, sluice.ErrClosed)
		require.NoError(t, <-closed)

		db = open()
		_, err = db.Transact(t.Context(), func(tx *sluice.Tx) error {
			require.NoError(t, tx.Assert(testkit.Ring(1)...))
			return db.Close()
		})
		require.ErrorIs(t, err, sluice.ErrClosed)

		_, loadErr := db.Load(t.Context(), testkit.TriG(testkit.Danube))
		_, updateErr := db.Update(t.Context(), "CLEAR ALL")
		_, pastErr := db.AsOf(t.Context(), 0)
		_, statsErr := db.Stats()
		for i, err := range []error{loadErr, updateErr, pastErr, statsErr,
			db.Check(t.Context()), db.Compact(t.Context()), db.Prune(t.Context(), 0), db.Backup(t.Context(), t.TempDir())} {
			require.ErrorIs(t, err, sluice.ErrClosed, i)
		}
	})
}
