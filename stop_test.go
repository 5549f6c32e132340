package sluice

import (
	"context"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// On a store of some size, these have more solutions than anyone could read.
const (
	endlessPattern = "{ ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }"
	endless        = "SELECT * " + endlessPattern
)

func TestEveryWayOfStoppingFreesEverything(t *testing.T) {
	p, option := probed()
	db := holdingRing(t, 3000, option, blockRows(64))
	drain := func(r *Results, stop func()) {
		<-r.Chan()
		stop()
		for range r.Chan() {
			continue
		}
	}
	for name, c := range map[string]struct {
		stop func(r *Results, cancel func())
		want error
	}{
		"break": {func(r *Results, _ func()) {
			for range r.All() {
				break
			}
		}, nil},
		"panic in the loop": {func(r *Results, _ func()) {
			require.Panics(t, func() { r.Batches()(func([]Solution) bool { panic("burst") }) })
		}, nil},
		"cancel in the loop": {func(r *Results, cancel func()) {
			for range r.Batches() {
				cancel()
			}
		}, context.Canceled},
		"close in the loop": {func(r *Results, _ func()) {
			for range r.Batches() {
				require.NoError(t, r.Close())
			}
		}, ErrCutShort},
		"cancel a channel": {func(r *Results, cancel func()) { drain(r, cancel) }, context.Canceled},
		"close a channel":  {func(r *Results, _ func()) { <-r.Chan(); require.NoError(t, r.Close()) }, ErrCutShort},
		"cancel unread":    {func(r *Results, cancel func()) { cancel(); drain(r, cancel) }, context.Canceled},
		"close unread":     {func(r *Results, _ func()) { require.NoError(t, r.Close()); <-r.Chan() }, ErrCutShort},
	} {
		for _, workers := range []QueryOption{Workers(1), inParallel} {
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
	load(t, db, []rdf.Quad{fact("a", "b", x("c"))})
	require.EqualValues(t, 1, p.snapshots.Load(), "no query holds on to the blocks before that load")

	plan, err := ask(t, db, endless, inParallel).Explain()
	require.NoError(t, err)
	require.Contains(t, plan.String(), "×4", "the query did have a parallel stage")
}

func TestDroppedResultsAndSnapshotsAreFreed(t *testing.T) {
	p, option := probed()
	db := holding(t, danube, option)
	ask(t, db, endless)
	HashJoin(matches(t, db), matches(t, db))
	_, err := db.Snapshot()
	require.NoError(t, err)
	load(t, db, ring(1))
	require.Eventually(t, func() bool { runtime.GC(); return p.snapshots.Load() == 1 }, time.Minute, time.Millisecond)
}

func TestSlowReaderHoldsTheQueryBack(t *testing.T) {
	for _, workers := range []QueryOption{Workers(1), inParallel} {
		synctest.Test(t, func(t *testing.T) {
			var made atomic.Int64
			counted := Function("urn:x:f", func(args []rdf.Term) (rdf.Term, error) { made.Add(1); return args[0], nil })
			r := ask(t, holdingRing(t, 1000), "SELECT (:f(?a, ?b) AS ?v) { ?a :km ?x . ?b :km ?y }", counted, workers)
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
	db := holdingRing(t, 3000)
	for _, workers := range []QueryOption{Workers(1), inParallel} {
		require.Len(t, rows(t, ask(t, db, endless+" LIMIT 5000", workers)), 5000)
		answer, err := ask(t, db, "ASK "+endlessPattern, workers).Boolean()
		require.NoError(t, err)
		require.True(t, answer)
	}
}

func TestDeadlineStopsAQuery(t *testing.T) {
	db := holdingRing(t, 30_000)
	for name, query := range map[string]string{
		"sort":          "SELECT ?a ?b { ?a :km ?x . ?b :km ?y } ORDER BY (?x * ?y)",
		"top rows":      "SELECT ?a ?b { ?a :km ?x . ?b :km ?y } ORDER BY (?x * ?y) LIMIT 1",
		"path":          "SELECT (COUNT(*) AS ?n) { ?a (:next/:next?)+ ?b }",
		"cross product": "SELECT ?a { ?a :km ?x . ?b :km ?y . ?c :km ?z FILTER (?x + ?y + ?z < 0) }",
	} {
		for _, workers := range []QueryOption{Workers(1), inParallel} {
			ctx, cancel := context.WithTimeout(t.Context(), 40*time.Millisecond)
			r, err := db.Query(ctx, prefixes+query, workers)
			require.NoError(t, err)
			_, err = r.Collect()
			require.ErrorIs(t, err, context.DeadlineExceeded, name)
			cancel()
		}
	}
}

func TestClosingAStoreEndsItsQueries(t *testing.T) {
	eachBackend(t, func(t *testing.T, open func(...Option) *DB) {
		for _, workers := range []QueryOption{Workers(1), inParallel} {
			db := open(CacheSize(0), blockRows(16))
			load(t, db, ring(500))
			running, waiting, unread := ask(t, db, endless, workers), ask(t, db, endless, workers), ask(t, db, endless)
			snapshot, err := db.Snapshot()
			require.NoError(t, err)
			first := <-waiting.Chan()
			text := first.String()
			for range running.Batches() {
				require.NoError(t, db.Close())
			}
			require.ErrorIs(t, running.Err(), ErrClosed)
			require.Eventually(t, func() bool { return waiting.Err() != nil }, time.Minute, time.Millisecond)
			require.ErrorIs(t, waiting.Close(), ErrClosed)
			require.Equal(t, text, first.String())
			for _, r := range []*Results{unread, matches(t, db), matches(t, snapshot)} {
				_, err = r.Collect()
				require.ErrorIs(t, err, ErrClosed)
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

func forEver(then func()) Source { return Reader("endless", &repeating{then: then}, syntax.Turtle) }

func TestClosingAStoreEndsItsWrites(t *testing.T) {
	eachBackend(t, func(t *testing.T, open func(...Option) *DB) {
		db, closed := open(), make(chan error)
		_, err := db.Load(t.Context(), forEver(func() { go func() { closed <- db.Close() }() }))
		require.ErrorIs(t, err, ErrClosed)
		require.NoError(t, <-closed)

		db = open()
		_, err = db.Transact(t.Context(), func(tx *Tx) error {
			require.NoError(t, tx.Assert(ring(1)...))
			return db.Close()
		})
		require.ErrorIs(t, err, ErrClosed)

		_, loadErr := db.Load(t.Context(), trig(danube))
		_, updateErr := db.Update(t.Context(), "CLEAR ALL")
		_, pastErr := db.AsOf(t.Context(), 0)
		_, statsErr := db.Stats()
		for i, err := range []error{loadErr, updateErr, pastErr, statsErr,
			db.Check(t.Context()), db.Compact(t.Context()), db.Prune(t.Context(), 0), db.Backup(t.Context(), t.TempDir())} {
			require.ErrorIs(t, err, ErrClosed, i)
		}
	})
}
