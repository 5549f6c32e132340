package sluice_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

func TestTransactionReadsItsOwnChangesAndNobodyElseDoes(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	const feeders = "SELECT ?s { ?s :into :danube }"
	var kept *sluice.Tx
	c, err := db.Transact(t.Context(), func(tx *sluice.Tx) error {
		kept = tx
		earlier := testkit.Ask(t, tx, feeders)
		feeds := func(river string) rdf.Quad { return testkit.Fact(river, "into", testkit.X("danube")) }
		passing := testkit.Fact("a", "b", testkit.X("c"))
		require.NoError(t, tx.Assert(feeds("tisza"), feeds("sava"), passing))
		require.NoError(t, tx.Retract(feeds("inn"), feeds("nile"), passing))
		require.NoError(t, tx.Update(testkit.Prefixes+"INSERT { :prut :into ?o } WHERE { :tisza :into ?o }"))
		require.ElementsMatch(t, []string{"?s=:sava", "?s=:tisza", "?s=:prut"}, testkit.Rows(t, testkit.Ask(t, tx, feeders)))
		require.Len(t, testkit.Rows(t, testkit.Ask(t, sluice.Merge(db, tx), feeders)), 4)
		for _, r := range []*sluice.Results{earlier, testkit.Ask(t, db, feeders)} {
			require.ElementsMatch(t, []string{"?s=:inn", "?s=:sava"}, testkit.Rows(t, r))
		}
		return nil
	})
	require.NoError(t, err)
	require.Equal(t, sluice.Commit{T: 2, Time: c.Time, Added: 2, Removed: 1}, c)
	require.Len(t, testkit.Rows(t, testkit.Ask(t, db, feeders)), 3)
	require.ErrorContains(t, kept.Assert(testkit.Ring(1)...), "has ended")
	require.ErrorContains(t, testkit.Matches(t, kept).Err(), "has ended")
}

func TestFailedTransactionLeavesTheStoreAsItWas(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, open func(...sluice.Option) *sluice.DB) {
		p, option := testkit.Probed()
		db, broken := open(option), errors.New("broken")
		testkit.Load(t, db, testkit.Ring(10))
		fails := func(ctx context.Context, end func() error) (err error) {
			requireUnchanged(t, db, func() {
				_, err = db.Transact(ctx, func(tx *sluice.Tx) error {
					require.NoError(t, errors.Join(tx.Update("CLEAR ALL"), tx.Assert(testkit.Ring(300)...)))
					return end()
				})
			})
			return err
		}
		require.Same(t, broken, fails(t.Context(), func() error { return broken }))
		ctx, cancel := context.WithCancel(t.Context())
		require.ErrorIs(t, fails(ctx, func() error { cancel(); return nil }), context.Canceled)
		requireUnchanged(t, db, func() {
			require.PanicsWithValue(t, "burst", func() { _ = fails(t.Context(), func() error { panic("burst") }) })
		})

		testkit.Change(t, db, nil, testkit.Ring(1))
		p.Failure.Store(&broken)
		require.ErrorIs(t, fails(t.Context(), func() error { return nil }), broken)
		requireUnchanged(t, db, func() {
			_, err := db.Load(t.Context(), testkit.Source(testkit.Ring(400)))
			for _, err := range []error{err, db.Compact(t.Context()), db.Prune(t.Context(), 2)} {
				require.ErrorIs(t, err, broken)
			}
		})
		p.Failure.Store(nil)
		require.EqualValues(t, 3, testkit.Change(t, db, testkit.Ring(200)[300:], nil).T)
		require.NoError(t, errors.Join(db.Compact(t.Context()), db.Check(t.Context())))
	})
}

func TestUpdateThatFailsHalfwayStagesNothing(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	bursts := sluice.Function("urn:x:bursts", func([]rdf.Term) (rdf.Term, error) { panic("burst") })
	for second, want := range map[string]error{
		"CREATE GRAPH :alps":   sluice.ErrInvalid,
		"COPY :andes TO :alps": sluice.ErrInvalid,
		"LOAD <file:///a.ttl>": sluice.ErrNotAllowed,
		"INSERT DATA { :a }":   sparql.ErrSyntax,
		"INSERT { :a :b ?v } WHERE { ?s ?p ?o BIND (:bursts(?o) AS ?v) }": pipeline.ErrPanic,
	} {
		text := testkit.Prefixes + "CLEAR DEFAULT ; INSERT DATA { :nile :km 6650 } ; " + second
		requireUnchanged(t, db, func() {
			_, err := db.Update(t.Context(), text, bursts)
			require.ErrorIs(t, err, want)
		})
		c, err := db.Transact(t.Context(), func(tx *sluice.Tx) error {
			require.NoError(t, tx.Assert(testkit.Fact("tried", "update", rdf.String(second))))
			require.ErrorIs(t, tx.Update(text, bursts), want)
			return nil
		})
		require.NoError(t, err)
		require.Equal(t, sluice.Commit{T: c.T, Time: c.Time, Added: 1}, c, second)
	}
}

func TestOneInvalidQuadStagesNone(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	for _, bad := range []rdf.Quad{
		{}, testkit.Fact("a", "b", rdf.Var("c")), testkit.Fact("a b", "c", testkit.X("d")), testkit.Fact("a", "b", rdf.String("\xff")),
	} {
		requireUnchanged(t, db, func() {
			_, err := db.Transact(t.Context(), func(tx *sluice.Tx) error {
				require.ErrorIs(t, tx.Assert(testkit.Fact("a", "b", testkit.X("c")), bad), sluice.ErrInvalid)
				require.ErrorIs(t, tx.Retract(testkit.Fact("inn", "into", testkit.X("danube")), bad), sluice.ErrInvalid)
				return nil
			})
			require.NoError(t, err)
		})
	}
}

func TestWaitingWriterCanGiveUp(t *testing.T) {
	db := testkit.InMemory(t)
	_, err := db.Transact(t.Context(), func(*sluice.Tx) error {
		ctx, cancel := context.WithCancel(t.Context())
		go cancel()
		_, err := db.Update(ctx, "CLEAR ALL")
		return err
	})
	require.ErrorIs(t, err, context.Canceled)
}

func TestEachUpdateMakesItsOwnBlankNodes(t *testing.T) {
	db := testkit.InMemory(t)
	for range 2 {
		const update = "INSERT DATA { _:a :is _:a } ; INSERT { _:b :is _:b ; :km ?km } WHERE { VALUES ?n { 1 2 } }"
		c, err := db.Update(t.Context(), testkit.Prefixes+update, sluice.Bind("km", rdf.Int(5)))
		require.NoError(t, err)
		require.EqualValues(t, 5, c.Added)
	}
	require.Len(t, testkit.Rows(t, testkit.Matches(t, db, "?s :is ?s")), 6)
}

// requireUnchanged verifies that nothing can tell db after write from db before it.
func requireUnchanged(t *testing.T, db *sluice.DB, write func()) {
	t.Helper()
	state := func() []any {
		stats, err := db.Stats()
		require.NoError(t, err)
		return []any{stats.Latest, stats.Terms, testkit.QuadsOf(t, db)}
	}
	before := state()
	write()
	require.Equal(t, before, state())
	require.NoError(t, db.Check(t.Context()))
}
