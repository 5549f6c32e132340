package sluice

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// hookedStore calls a hook before each step of a write, and fails the step if the hook does.
// Of a table's changes, the first is a step.
type hookedStore struct {
	kv.Store
	hook func() error
}

func beforeEachWrite(hook func() error) Option {
	return Option{func(s *tuning.Store) { s.WrapKV = func(store kv.Store) kv.Store { return hookedStore{store, hook} } }}
}

func afterHook(hook, write func() error) error {
	if err := hook(); err != nil {
		return err
	}
	return write()
}

func (s hookedStore) Apply(b *kv.Batch, durable bool) error {
	return afterHook(s.hook, func() error { return s.Store.Apply(b, durable) })
}

func (s hookedStore) Compact(from, to []byte) error {
	return afterHook(s.hook, func() error { return s.Store.Compact(from, to) })
}

func (s hookedStore) NewBulk() (bulk kv.Bulk, err error) {
	err = afterHook(s.hook, func() error { bulk, err = s.Store.NewBulk(); return err })
	return hookedBulk{bulk, s.hook}, err
}

type hookedBulk struct {
	kv.Bulk
	hook func() error
}

func (b hookedBulk) Commit() error { return afterHook(b.hook, b.Bulk.Commit) }

func (b hookedBulk) Table(compress bool) kv.Writer {
	return &hookedTable{b.Bulk.Table(compress), b.hook}
}

type hookedTable struct {
	kv.Writer
	hook func() error
}

// step lets later changes succeed, so that an error which is dropped leaves a hole.
func (t *hookedTable) step() error {
	hook := t.hook
	t.hook = func() error { return nil }
	return hook()
}

func (t *hookedTable) Put(key, value []byte) error {
	return afterHook(t.step, func() error { return t.Writer.Put(key, value) })
}

func (t *hookedTable) Delete(key []byte) error {
	return afterHook(t.step, func() error { return t.Writer.Delete(key) })
}

func TestEachStepOfEachWriteCanFail(t *testing.T) {
	ctx, injected := t.Context(), errors.New("injected")
	for name, c := range map[string]struct {
		before, after uint64
		write         func(*DB) error
	}{
		"a first load":  {0, 1, func(db *DB) error { return ledgerWrite(ctx, db, 1) }},
		"a transaction": {2, 3, func(db *DB) error { return ledgerWrite(ctx, db, 3) }},
		"a later load":  {4, 5, func(db *DB) error { return ledgerWrite(ctx, db, 5) }},
		"a fold":        {4, 4, func(db *DB) error { return db.Compact(ctx) }},
		"a prune":       {4, 4, func(db *DB) error { return db.Prune(ctx, 3) }},
	} {
		t.Run(name, func(t *testing.T) {
			origin := t.TempDir()
			db := onDisk(t, origin, blockRows(16), NoSync())
			for n := range c.before {
				require.NoError(t, ledgerWrite(ctx, db, n+1))
			}
			require.NoError(t, db.Close())
			for step, failures := int64(1), 0; ; step++ {
				var steps atomic.Int64
				dir := copyOf(t, origin)
				db := onDisk(t, dir, blockRows(16), NoSync(), beforeEachWrite(func() error {
					if steps.Add(1) == step {
						return injected
					}
					return nil
				}))
				err := c.write(db)
				reached := steps.Load() >= step
				if steps.Store(step); err != nil { // the failure of derived data is none of the write
					failures++
					require.ErrorIs(t, err, injected, "step %d", step)
					requireLedger(t, db, c.before)
					require.NoError(t, readLedger(t, dir, c.before, ReadOnly()), "step %d", step)
					require.NoError(t, c.write(db), "step %d", step)
				}
				requireLedger(t, db, c.after)
				require.NoError(t, db.Close())
				require.NoError(t, readLedger(t, dir, c.after, ReadOnly()), "step %d", step)
				staged, _ := filepath.Glob(filepath.Join(dir, "staging", "*"))
				if require.Empty(t, staged); !reached {
					require.Positive(t, failures)
					break
				}
			}
		})
	}
}

// readLedger opens a store, and reads all of it. It fails unless that is the ledger up to commit last.
func readLedger(t *testing.T, dir string, last uint64, option Option) error {
	db, err := Open(dir, option)
	if err != nil {
		return err
	}
	latest, err := ledgerVerify(t.Context(), db)
	if latest != last {
		err = fmt.Errorf("it opens at commit %d instead of %d", latest, last)
	} else if err == nil {
		err = db.Check(t.Context())
	}
	return errors.Join(err, db.Close())
}

func requireLedger(t *testing.T, db *DB, want uint64) {
	t.Helper()
	latest, err := ledgerVerify(t.Context(), db)
	require.NoError(t, err)
	require.Equal(t, want, latest)
	require.NoError(t, db.Check(t.Context()))
}

func TestAFailedCreationStartsAgain(t *testing.T) {
	dir, injected := t.TempDir(), errors.New("injected")
	_, err := Open(dir, beforeEachWrite(func() error { return injected }))
	require.ErrorIs(t, err, injected)
	require.Len(t, quadsOf(t, storeIn(t, dir)), 11)
}

func TestAFailedBackgroundFoldIsTriedAgain(t *testing.T) {
	var writes atomic.Int64
	db := onDisk(t, t.TempDir(), foldAt(10), beforeEachWrite(func() error {
		if writes.Add(1) == 3 { // after the creation and the commit
			return errors.New("injected")
		}
		return nil
	}))
	change(t, db, ring(5), nil)
	require.Eventually(t, func() bool { return writes.Load() == 3 }, time.Minute, time.Millisecond)
	require.Equal(t, 15, statsOf(t, db).Overlay)
	change(t, db, nil, ring(5)[:1])
	require.Eventually(t, func() bool { return statsOf(t, db).Overlay == 0 }, time.Minute, time.Millisecond)
	require.Equal(t, asSet(ring(5)[1:]), quadsOf(t, db))
}

func TestCloseDoesNotWaitForABlockedLoadBehindWhichAFoldIsQueued(t *testing.T) {
	db := inMemory(t, foldAt(10))
	reader, writer := io.Pipe()
	var loading sync.WaitGroup
	defer loading.Wait()
	defer writer.Close()
	_, err := db.Transact(t.Context(), func(tx *Tx) error {
		loading.Go(func() {
			_, err := db.Load(context.Background(), Reader("pipe", reader, syntax.NTriples))
			assert.ErrorIs(t, err, ErrClosed)
		})
		// The load takes its turn to rewrite, and waits for this commit, which asks for a fold.
		require.Eventually(t, func() bool {
			ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
			defer cancel()
			return errors.Is(db.Prune(ctx, 0), context.DeadlineExceeded)
		}, time.Minute, time.Millisecond)
		return tx.Assert(ring(5)...)
	})
	require.NoError(t, err)
	_, err = writer.Write([]byte("#")) // returns once the load reads
	require.NoError(t, err)

	closed := make(chan error, 1)
	go func() { closed <- db.Close() }()
	select {
	case err := <-closed:
		require.NoError(t, err)
	case <-time.After(10 * time.Second):
		t.Error("Close waits for the load")
	}
}

// burstingAggregator panics in the method that it names.
type burstingAggregator string

func (b burstingAggregator) at(method string) burstingAggregator {
	if string(b) == method {
		panic("burst in " + method)
	}
	return b
}

func (b burstingAggregator) Add(rdf.Term) { b.at("Add") }

func (b burstingAggregator) Result() (rdf.Term, error) {
	return rdf.String(string(b.at("Result"))), nil
}

func TestAPanicInAFunctionOrAnAggregateFailsOnlyItsQuery(t *testing.T) {
	p, option := probed()
	scratch := t.TempDir()
	db := holdingRing(t, 10_000, option, TempDir(scratch))
	open := p.snapshots.Load()
	other, err := db.Query(t.Context(), "SELECT * { ?s ?p ?o }")
	require.NoError(t, err)

	fails := func(query string, option QueryOption, memory int64) {
		for _, workers := range []QueryOption{Workers(1), inParallel} {
			results, err := db.Query(t.Context(), prefixes+query, option, workers, QueryMemory(memory))
			if err == nil {
				_, err = results.Collect()
			}
			require.ErrorIs(t, err, pipeline.ErrPanic, query)
			require.ErrorContains(t, err, "burst", query)
		}
	}
	for query := range strings.Lines(`SELECT (:f(1) AS ?v) {}
		SELECT * { ?s ?p ?o } ORDER BY (:f(?o))
		SELECT * { ?s :km ?o FILTER EXISTS { ?s :next ?n FILTER(:f(?n)) } }
		SELECT * { ?s :km ?o { SELECT ?s (SUM(:f(?o)) AS ?v) { ?s ?p ?o } GROUP BY ?s } }`) {
		fails(query, Function("urn:x:f", func([]rdf.Term) (rdf.Term, error) { panic("burst") }), 1<<20)
	}
	for _, method := range []burstingAggregator{"start", "Add", "Result"} {
		for query := range strings.Lines(`SELECT (:f(?o) AS ?v) { ?s ?p ?o }
			SELECT (:f(DISTINCT ?o) AS ?v) { ?s ?p ?o } GROUP BY ?s ?o`) {
			fails(query, Aggregate("urn:x:f", func() Aggregator { return method.at("start") }), 1<<30)
		}
	}

	require.Len(t, rows(t, other), 30_000)
	requireNoScratch(t, scratch)
	change(t, db, nil, ring(1))
	require.NoError(t, db.Compact(t.Context()))
	require.Equal(t, open, p.snapshots.Load(), "a failed query still holds the blocks that were replaced")
}
