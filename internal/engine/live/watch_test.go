package live_test

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/engine/live"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

const tributaries = `SELECT ?river { ?river :into :danube }`

func TestThePresentSolutionsComeFirstAndThenEachCommit(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, open func(...sluice.Option) *sluice.DB) {
		db := open()
		loaded, err := db.Load(t.Context(), testkit.TriG(testkit.Danube))
		require.NoError(t, err)
		w := watch(t, db, `SELECT ?river ?km { ?river :into :danube ; :km ?km } ORDER BY DESC(?km)`)
		assert.Equal(t, []string{"river", "km"}, w.Vars())
		first, _ := receive(t, w)
		assert.True(t, first.Initial)
		assert.Equal(t, loaded.T, first.Commit.T)
		assert.Equal(t, []rdf.Term{testkit.X("sava"), testkit.X("inn")}, []rdf.Term{first.Added[0].Get("river"), first.Added[1].Get("river")})

		update(t, db, `INSERT DATA { :tisza :into :danube }`)
		c := update(t, db, `INSERT DATA { :tisza :km 966 } ; DELETE DATA { :inn :km 518 }`)
		next, _ := receive(t, w)
		assert.Equal(t, c.T, next.Commit.T, "a commit that leaves the answer as it is has no delta")
		assert.False(t, next.Initial)
		assert.Equal(t, `[?river=:tisza ?km="966"^^integer] [?river=:inn ?km="518"^^integer]`, testkit.Shorten(fmt.Sprint(next.Added, next.Removed)))
	})
}

func TestEqualSolutionsAreCounted(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	const query = ` ?into { ?river :into ?into FILTER(?into = :danube) }`
	each, distinct := watch(t, db, "SELECT"+query), watch(t, db, "SELECT DISTINCT"+query)
	assert.Equal(t, []string{"+ ?into=:danube", "+ ?into=:danube"}, news(t, each))
	assert.Equal(t, []string{"+ ?into=:danube"}, news(t, distinct))

	update(t, db, `DELETE DATA { :inn :into :danube } ; INSERT DATA { :tisza :into :danube }`)
	update(t, db, `DELETE DATA { :sava :into :danube }`)
	assert.Equal(t, []string{"- ?into=:danube"}, news(t, each))
	assert.Empty(t, news(t, distinct))
	update(t, db, `DELETE DATA { :tisza :into :danube }`)
	assert.Equal(t, []string{"- ?into=:danube"}, news(t, distinct))
}

func TestABasicGraphPattern(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	w, err := db.WatchBGP(t.Context(), testkit.PatternsOf("?a :into ?b", "?b :into ?c"), sluice.Binding{"c": testkit.X("danube")})
	require.NoError(t, err)
	update(t, db, `INSERT DATA { :salzach :into :inn . :lim :into :drina }`)
	assert.Equal(t, []string{"+ ?a=:drina ?b=:sava ?c=:danube", "+ ?a=:salzach ?b=:inn ?c=:danube"}, news(t, w))

	_, err = db.WatchBGP(t.Context(), []rdf.Triple{{Subject: rdf.Var("s")}}, nil)
	assert.ErrorIs(t, err, sluice.ErrInvalid)
}

func TestTheUnionHasATripleOnce(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	w := watch(t, db, tributaries, sluice.UnionDefaultGraph(), sluice.Since(1))
	update(t, db, `DELETE DATA { :sava :into :danube } ; INSERT DATA { GRAPH :east { :inn :into :danube } }`)
	assert.Empty(t, news(t, w))
	update(t, db, `DROP GRAPH :alps`)
	assert.Equal(t, []string{"- ?river=:sava"}, news(t, w))
}

// counting returns a context under which the computations of watchers are counted.
func counting(t *testing.T) (context.Context, *atomic.Int64) {
	var computations atomic.Int64
	return live.WithGuard(t.Context(), func(ctx context.Context, work func(context.Context) error) error {
		computations.Add(1)
		return work(ctx)
	}), &computations
}

func TestOnlyACommitThatTouchesAQueryRunsIt(t *testing.T) {
	for query, touching := range map[string]string{
		`SELECT * { :inn :km ?km }`:                                `:inn :km 1`,
		`SELECT * { :unborn ?p "nameless"@en-GB }`:                 `:unborn :name "nameless"@EN-gb`,
		`SELECT * { GRAPH :east { ?s ?p ?o } }`:                    `GRAPH :east { :a :b :c }`,
		`SELECT * FROM :east { ?s ?p ?o }`:                         `GRAPH :east { :a :b :c }`,
		`SELECT * { GRAPH :east {} }`:                              `GRAPH :east { :a :b :c }`,
		`SELECT (COUNT(*) AS ?n) { :drina :into+ ?river }`:         `:danube :into :sea`,
		`SELECT * { :inn :km ?km MINUS { :inn :dry ?km } }`:        `:inn :dry 518`,
		`SELECT * { FILTER EXISTS { ?s :says <<( ?a :b :c )>> } }`: `:a :says <<( :a :b :c )>>`,
	} {
		db := testkit.Holding(t, testkit.Danube)
		ctx, computations := counting(t)
		w, err := db.Watch(ctx, testkit.Prefixes+query, sluice.Since(1))
		require.NoError(t, err)
		update(t, db, `INSERT DATA { :sava :km 2 . :unborn :name "other" . GRAPH :alps { :inn :km 3 ; :into :sea } }`)
		assert.Empty(t, news(t, w), query)
		assert.EqualValues(t, 1, computations.Load(), query)
		testkit.Load(t, db, testkit.Ring(100))
		assert.Empty(t, news(t, w), query)
		assert.EqualValues(t, 2, computations.Load(), "going through a load is within the limits too: %s", query)
		update(t, db, "INSERT DATA { "+touching+" }")
		assert.NotEmpty(t, news(t, w), query)
	}
}

func TestASearchIsWokenByAnyText(t *testing.T) {
	db := testkit.Holding(t, `:inn :note "a green river" .`)
	require.NoError(t, db.IndexText(t.Context(), nil))
	w := watch(t, db, `SELECT ?s { ?s <http://jena.apache.org/text#query> "green" }`)
	update(t, db, `INSERT DATA { :drina :name "the green one" }`)
	assert.Equal(t, []string{"+ ?s=:inn", "+ ?s=:drina"}, news(t, w))
}

func TestDeltasAddUpForAnAnswerThatVaries(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	const query = `SELECT ?river (STRUUID() AS ?id) { ?river :into :danube }`
	w, have := watch(t, db, query), answer{}
	update(t, db, `DELETE DATA { :inn :into :danube }`)
	update(t, db, `DELETE DATA { :sava :into :danube }`)
	for _, d := range deltas(t, w) {
		have = have.after(t, d)
	}
	assert.Empty(t, have)

	_, err := db.Watch(t.Context(), testkit.Prefixes+query, sluice.Since(1))
	assert.ErrorContains(t, err, "a query with STRUUID cannot resume")
}

func TestEachCommitOfAGroupHasItsOwnDelta(t *testing.T) {
	const writers, each = 8, 60
	db := testkit.OnDisk(t, t.TempDir(), testkit.FoldAt(100))
	w := watch(t, db, `SELECT (COUNT(*) AS ?n) { ?s :n ?o }`, sluice.Since(0))
	var all sync.WaitGroup
	for writer := range writers {
		all.Go(func() {
			for i := range each {
				testkit.Change(t, db, []rdf.Quad{testkit.Fact(fmt.Sprint(writer), "n", rdf.Int(int64(i)))}, nil)
			}
		})
	}
	defer all.Wait()
	for n := range int64(writers * each) {
		d, _ := receive(t, w)
		require.EqualValues(t, n+1, d.Commit.T)
		require.Equal(t, rdf.Int(n+1), d.Added[0].Get("n"))
		require.Equal(t, rdf.Int(n), d.Removed[0].Get("n"))
	}
}

func TestAWatcherThatStartsAmongCommitsMissesNone(t *testing.T) {
	const writers, each = 4, 50
	db := testkit.OnDisk(t, t.TempDir(), testkit.FoldAt(30))
	watchers := make([]*sluice.Watcher, writers*each)
	var all sync.WaitGroup
	for writer := range writers {
		all.Go(func() {
			for i := writer * each; i < (writer+1)*each; i++ {
				quads := []rdf.Quad{testkit.Fact(fmt.Sprint("s", i), "n", rdf.Int(1))}
				if i%20 == 0 {
					testkit.Load(t, db, quads)
				} else {
					testkit.Change(t, db, quads, nil)
				}
			}
		})
		all.Go(func() {
			for i := writer * each; i < (writer+1)*each; i++ {
				watchers[i] = watch(t, db, fmt.Sprintf(`SELECT * { :s%d :n ?n . ?s :n ?n }`, i))
			}
		})
	}
	all.Wait()
	for _, w := range watchers {
		require.Len(t, news(t, w), writers*each)
	}
}

// manyCommits is more than an inbox holds.
const manyCommits = 600

// commitMany makes so many. The ith adds the solution ?n = i.
func commitMany(t *testing.T, db *sluice.DB) {
	for n := range int64(manyCommits) {
		testkit.Change(t, db, []rdf.Quad{testkit.Fact("s", "n", rdf.Int(n))}, nil)
	}
}

func TestAWatcherThatIsNotReadHoldsUpNoWriterAndMissesNothing(t *testing.T) {
	db := testkit.InMemory(t, testkit.FoldAt(50))
	w := watch(t, db, `SELECT ?n { :s :n ?n }`, sluice.Since(0))
	commitMany(t, db)
	require.NoError(t, db.Compact(t.Context()))
	all := deltas(t, w)
	require.Len(t, all, manyCommits)
	for i, d := range all {
		require.Equal(t, rdf.Int(int64(i)), d.Added[0].Get("n"))
	}
}

func TestPrunes(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	prompt, behind := watch(t, db, tributaries, sluice.Since(1)), watch(t, db, `SELECT ?n { :s :n ?n }`)
	commitMany(t, db)
	update(t, db, `INSERT DATA { :tisza :into :danube }`)
	last := testkit.Load(t, db, []rdf.Quad{testkit.Fact("morava", "into", testkit.X("danube"))})
	require.NoError(t, db.Prune(t.Context(), last.T))

	assert.Equal(t, []string{"+ ?river=:tisza", "+ ?river=:morava"}, news(t, prompt), "a watcher that keeps up needs no history")
	assert.ErrorIs(t, failure(t, behind), sluice.ErrPruned)
	_, err := db.Watch(t.Context(), testkit.Prefixes+tributaries, sluice.Since(1))
	assert.ErrorIs(t, err, sluice.ErrPruned)
}

func TestProgressGivesACommitToResumeFrom(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	w := watch(t, db, tributaries, sluice.Since(1))
	c := update(t, db, `INSERT DATA { :a :b :c }`)
	w.RequestProgress()
	d, _ := receive(t, w)
	assert.Equal(t, sluice.Delta{Commit: c}, d)
}

func TestAReadOnlyStoreGivesEachCommitWhenItCatchesUp(t *testing.T) {
	dir := t.TempDir()
	writer := testkit.StoreIn(t, dir)
	reader := testkit.OnDisk(t, dir, sluice.ReadOnly())
	w := watch(t, reader, tributaries, sluice.Since(1))
	catchUp := func() {
		_, err := reader.CatchUp(t.Context())
		require.NoError(t, err)
	}
	update(t, writer, `INSERT DATA { :tisza :into :danube }`)
	update(t, writer, `DELETE DATA { :tisza :into :danube }`)
	assert.Empty(t, news(t, w))
	testkit.Load(t, writer, []rdf.Quad{testkit.Fact("morava", "into", testkit.X("danube"))})
	update(t, writer, `DELETE DATA { :inn :into :danube }`)
	require.NoError(t, writer.Compact(t.Context()))
	catchUp()
	assert.Equal(t, []string{"+ ?river=:tisza", "- ?river=:tisza", "+ ?river=:morava", "- ?river=:inn"}, news(t, w))

	reasonUpstream(t, writer)
	update(t, writer, `INSERT DATA { :lim :into :drina }`)
	catchUp()
	assert.Equal(t, []string{"+ ?river=:drina", "+ ?river=:lim"}, news(t, w))

	update(t, writer, `INSERT DATA { :inn :into :danube }`)
	require.NoError(t, writer.Prune(t.Context(), update(t, writer, `INSERT DATA { :a :b :c }`).T))
	catchUp()
	assert.ErrorIs(t, failure(t, w), sluice.ErrPruned)
}

func TestWatchersOfAReadOnlyStoreLearnOfAVacuum(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, testkit.StoreIn(t, dir).Close())
	reader := testkit.OnDisk(t, dir, sluice.ReadOnly())
	merged, err := sluice.Merge(reader, testkit.InMemory(t)).Watch(t.Context(), testkit.Prefixes+tributaries)
	require.NoError(t, err)
	watchers := []*sluice.Watcher{watch(t, reader, tributaries, sluice.Since(1)), merged}
	<-merged.Chan()

	_, err = sluice.Vacuum(t.Context(), dir)
	require.NoError(t, err)
	_, err = reader.CatchUp(t.Context())
	require.ErrorIs(t, err, sluice.ErrReplaced)
	for _, w := range watchers {
		assert.ErrorIs(t, failure(t, w), sluice.ErrReplaced)
	}
	_, err = reader.Watch(t.Context(), testkit.Prefixes+tributaries)
	assert.ErrorIs(t, err, sluice.ErrReplaced)
}

func reasonUpstream(t *testing.T, db *sluice.DB) sluice.Commit {
	rules, err := sluice.ParseRules("upstream", testkit.Prefixes+`CONSTRUCT { ?a :into ?c } WHERE { ?a :into ?b . ?b :into ?c }`)
	require.NoError(t, err)
	c, err := db.Reason(t.Context(), rules)
	require.NoError(t, err)
	return c
}

func TestDerivedFacts(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	entailed, asserted := watch(t, db, tributaries, sluice.Since(1)), watch(t, db, tributaries, sluice.Since(1), sluice.AssertedOnly())
	ruled := reasonUpstream(t, db)
	update(t, db, `INSERT DATA { :lim :into :drina }`)
	update(t, db, `INSERT DATA { :lim :into :danube }`)
	resumed := watch(t, db, tributaries, sluice.Since(ruled.T))
	assert.Equal(t, []string{"+ ?river=:lim"}, news(t, resumed))
	_, err := db.StopReasoning(t.Context())
	require.NoError(t, err)
	assert.Equal(t, []string{"+ ?river=:drina", "+ ?river=:lim", "- ?river=:drina"}, news(t, entailed))
	assert.Equal(t, []string{"+ ?river=:lim"}, news(t, asserted))

	_, err = db.Watch(t.Context(), testkit.Prefixes+tributaries, sluice.Since(ruled.T))
	assert.ErrorIs(t, err, sluice.ErrPruned)
	assert.ErrorContains(t, err, "changed the rules")
	assert.Equal(t, []string{"+ ?river=:lim"}, news(t, watch(t, db, tributaries, sluice.Since(1), sluice.AssertedOnly())))
}

func TestAWatcherThatFallsBehindAChangeOfRulesIsTold(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	w := watch(t, db, `SELECT * { ?s ?p ?o }`)
	commitMany(t, db)
	reasonUpstream(t, db)
	assert.ErrorContains(t, failure(t, w), "changed the rules")
}

func TestAxiomsComeAndGoWithTheGraphThatRulesCover(t *testing.T) {
	db := testkit.InMemory(t)
	rules, err := sluice.ParseRules("axiom", testkit.Prefixes+`CONSTRUCT { :sea :is :salty } WHERE {}`)
	require.NoError(t, err)
	_, err = db.Reason(t.Context(), rules, sluice.OverGraphs("urn:x:g"))
	require.NoError(t, err)
	w := watch(t, db, `SELECT * { GRAPH ?g { :sea :is ?what } }`)
	update(t, db, `INSERT DATA { GRAPH :g { :a :b :c } }`)
	update(t, db, `DROP GRAPH :g`)
	assert.Equal(t, []string{"+ ?g=:g ?what=:salty", "- ?g=:g ?what=:salty"}, news(t, w))
}

func TestMergedStores(t *testing.T) {
	rivers, lengths := testkit.Holding(t, `:inn :into :danube .`), testkit.Holding(t, `:sava :km 990 .`)
	merged := sluice.Merge(rivers, sluice.Mount("urn:x:lengths", lengths))
	const query = `SELECT * { ?river :into :danube GRAPH :lengths { ?river :km ?km } }`
	w := watch(t, merged, query)
	assert.Empty(t, news(t, w))
	update(t, rivers, `INSERT DATA { :sava :into :danube }`)
	assert.Equal(t, []string{`+ ?river=:sava ?km="990"^^integer`}, news(t, w))
	update(t, lengths, `INSERT DATA { :inn :km 518 }`) // which has the same number
	assert.Equal(t, []string{`+ ?river=:inn ?km="518"^^integer`}, news(t, w))

	_, err := merged.Watch(t.Context(), testkit.Prefixes+query, sluice.Since(1))
	assert.ErrorIs(t, err, sluice.ErrInvalid)
	require.NoError(t, lengths.Close())
	assert.ErrorIs(t, failure(t, w), sluice.ErrClosed)
}

func TestWaysToEnd(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	closed, orphan := watch(t, db, tributaries), watch(t, db, tributaries)
	assert.NoError(t, closed.Err())
	assert.NoError(t, closed.Close())
	assert.NoError(t, failure(t, closed))

	ctx, cancel := context.WithCancelCause(t.Context())
	cancelled, err := db.Watch(ctx, testkit.Prefixes+tributaries)
	require.NoError(t, err)
	cause := errors.New("enough")
	cancel(cause)
	assert.Equal(t, cause, failure(t, cancelled))
	assert.Equal(t, cause, cancelled.Close())

	panicking := watch(t, db, `SELECT * { :tisza :km ?km FILTER(:f(?km)) }`,
		sluice.Function("urn:x:f", func([]rdf.Term) (rdf.Term, error) { panic("dry") }))
	update(t, db, `INSERT DATA { :tisza :km 966 ; :into :danube }`)
	assert.ErrorIs(t, failure(t, panicking), pipeline.ErrPanic)

	require.NoError(t, db.Close())
	assert.ErrorIs(t, failure(t, orphan), sluice.ErrClosed)
	_, err = db.Watch(t.Context(), testkit.Prefixes+tributaries)
	assert.ErrorIs(t, err, sluice.ErrClosed)
}

func TestWhatCannotBeWatched(t *testing.T) {
	db := testkit.HoldingRing(t, 300)
	for _, c := range []struct {
		query  string
		option sluice.QueryOption
		want   error
	}{
		{`SELECT`, sluice.QueryOption{}, sparql.ErrSyntax},
		{`ASK {}`, sluice.QueryOption{}, sluice.ErrInvalid},
		{`SELECT * {}`, sluice.Since(2), sluice.ErrInvalid},
		{`SELECT * { ?s ?p ?o } LIMIT 1`, sluice.Since(1), sluice.ErrInvalid},
		{`SELECT * { ?s ?p ?o FILTER(<urn:x:unknown>(?o)) }`, sluice.Since(1), sluice.ErrInvalid},
		{`SELECT * { ?s ?p ?o . ?a ?b ?c }`, sluice.QueryMemory(1 << 20), sluice.ErrLimit},
	} {
		_, err := db.Watch(t.Context(), c.query, c.option)
		assert.ErrorIs(t, err, c.want, c.query)
	}
	_, err := db.Query(t.Context(), `SELECT * {}`, sluice.Since(1))
	assert.ErrorContains(t, err, "only for Watch")

	w := watch(t, db, `SELECT * { :new :is ?a . ?s ?p ?o . ?x ?y ?z }`, sluice.QueryMemory(1<<20))
	update(t, db, `INSERT DATA { :new :is :large }`)
	assert.ErrorIs(t, failure(t, w), sluice.ErrLimit)
}

func TestATransactionIsRefusedAndMisleadsNoOtherWatcher(t *testing.T) {
	db, undo := testkit.Holding(t, testkit.Danube), errors.New("undo")
	var w *sluice.Watcher
	_, err := db.Transact(t.Context(), func(tx *sluice.Tx) error {
		require.NoError(t, tx.Assert(testkit.Fact("tisza", "into", testkit.X("danube"))))
		for _, d := range []sluice.Dataset{tx, sluice.Merge(db, tx), sluice.Mount("urn:x:g", tx), sluice.Asserted(tx)} {
			_, err := d.Watch(t.Context(), testkit.Prefixes+tributaries)
			assert.ErrorIs(t, err, sluice.ErrInvalid)
		}
		w = watch(t, db, `SELECT * { :morava :into ?river }`)
		return undo
	})
	require.ErrorIs(t, err, undo)
	update(t, db, `INSERT DATA { :morava :into :danube }`) // which gets the ID that :tisza had
	assert.Equal(t, []string{"+ ?river=:danube"}, news(t, w))
}
