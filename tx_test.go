package sluice

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

func TestTransactionReadsItsOwnChangesAndNobodyElseDoes(t *testing.T) {
	db := holding(t, danube)
	const feeders = "SELECT ?s { ?s :into :danube }"
	var kept *Tx
	c, err := db.Transact(t.Context(), func(tx *Tx) error {
		kept = tx
		earlier := ask(t, tx, feeders)
		require.NoError(t, tx.Assert(fact("tisza", "into", x("danube")), fact("sava", "into", x("danube")), fact("a", "b", x("c"))))
		require.NoError(t, tx.Retract(fact("inn", "into", x("danube")), fact("nile", "into", x("danube")), fact("a", "b", x("c"))))
		require.NoError(t, tx.Update(prefixes+"INSERT { :prut :into ?o } WHERE { :tisza :into ?o }"))
		require.ElementsMatch(t, []string{"?s=:sava", "?s=:tisza", "?s=:prut"}, rows(t, ask(t, tx, feeders)))
		require.Len(t, rows(t, ask(t, Merge(db, tx), feeders)), 4)
		for _, r := range []*Results{earlier, ask(t, db, feeders)} {
			require.ElementsMatch(t, []string{"?s=:inn", "?s=:sava"}, rows(t, r))
		}
		return nil
	})
	require.NoError(t, err)
	require.Equal(t, Commit{T: 2, Time: c.Time, Added: 2, Removed: 1}, c)
	require.Len(t, rows(t, ask(t, db, feeders)), 3)
	require.ErrorContains(t, kept.Assert(ring(1)...), "has ended")
	require.ErrorContains(t, matches(t, kept).Err(), "has ended")
}

func TestFailedTransactionLeavesTheStoreAsItWas(t *testing.T) {
	eachBackend(t, func(t *testing.T, open func(...Option) *DB) {
		p, option := probed()
		db, broken := open(option), errors.New("broken")
		load(t, db, ring(10))
		fails := func(ctx context.Context, end func() error) (err error) {
			requireUnchanged(t, db, func() {
				_, err = db.Transact(ctx, func(tx *Tx) error {
					require.NoError(t, errors.Join(tx.Update("CLEAR ALL"), tx.Assert(ring(300)...)))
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

		change(t, db, nil, ring(1))
		p.failure.Store(&broken)
		require.ErrorIs(t, fails(t.Context(), func() error { return nil }), broken)
		requireUnchanged(t, db, func() {
			_, err := db.Load(t.Context(), source(ring(400)))
			for _, err := range []error{err, db.Compact(t.Context()), db.Prune(t.Context(), 2)} {
				require.ErrorIs(t, err, broken)
			}
		})
		p.failure.Store(nil)
		require.EqualValues(t, 3, change(t, db, ring(200)[300:], nil).T)
		require.NoError(t, errors.Join(db.Compact(t.Context()), db.Check(t.Context())))
	})
}

func TestUpdateThatFailsHalfwayStagesNothing(t *testing.T) {
	db := holding(t, danube)
	bursts := Function("urn:x:bursts", func([]rdf.Term) (rdf.Term, error) { panic("burst") })
	for second, want := range map[string]error{
		"CREATE GRAPH :alps":   ErrInvalid,
		"COPY :andes TO :alps": ErrInvalid,
		"LOAD <file:///a.ttl>": ErrNotAllowed,
		"INSERT DATA { :a }":   sparql.ErrSyntax,
		"INSERT { :a :b ?v } WHERE { ?s ?p ?o BIND (:bursts(?o) AS ?v) }": pipeline.ErrPanic,
	} {
		text := prefixes + "CLEAR DEFAULT ; INSERT DATA { :nile :km 6650 } ; " + second
		requireUnchanged(t, db, func() {
			_, err := db.Update(t.Context(), text, bursts)
			require.ErrorIs(t, err, want)
		})
		c, err := db.Transact(t.Context(), func(tx *Tx) error {
			require.NoError(t, tx.Assert(fact("tried", "update", rdf.String(second))))
			require.ErrorIs(t, tx.Update(text, bursts), want)
			return nil
		})
		require.NoError(t, err)
		require.Equal(t, Commit{T: c.T, Time: c.Time, Added: 1}, c, second)
	}
}

func TestOneInvalidQuadStagesNone(t *testing.T) {
	db := holding(t, danube)
	for _, bad := range []rdf.Quad{{}, fact("a", "b", rdf.Var("c")), fact("a b", "c", x("d")), fact("a", "b", rdf.String("\xff"))} {
		requireUnchanged(t, db, func() {
			_, err := db.Transact(t.Context(), func(tx *Tx) error {
				require.ErrorIs(t, tx.Assert(fact("a", "b", x("c")), bad), ErrInvalid)
				require.ErrorIs(t, tx.Retract(fact("inn", "into", x("danube")), bad), ErrInvalid)
				return nil
			})
			require.NoError(t, err)
		})
	}
}

func TestWaitingWriterCanGiveUp(t *testing.T) {
	db := inMemory(t)
	_, err := db.Transact(t.Context(), func(*Tx) error {
		ctx, cancel := context.WithCancel(t.Context())
		go cancel()
		_, err := db.Update(ctx, "CLEAR ALL")
		return err
	})
	require.ErrorIs(t, err, context.Canceled)
}

func TestEachUpdateMakesItsOwnBlankNodes(t *testing.T) {
	db := inMemory(t)
	for range 2 {
		c, err := db.Update(t.Context(), prefixes+"INSERT DATA { _:a :is _:a } ; INSERT { _:b :is _:b ; :km ?km } WHERE { VALUES ?n { 1 2 } }", Bind("km", rdf.Int(5)))
		require.NoError(t, err)
		require.EqualValues(t, 5, c.Added)
	}
	require.Len(t, rows(t, matches(t, db, "?s :is ?s")), 6)
}
