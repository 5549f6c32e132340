package live

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

func queryOf(t *testing.T, text string) *Query {
	parsed, err := sparql.ParseQuery("PREFIX : <urn:x:> " + text)
	require.NoError(t, err)
	q := new(Query)
	q.Op, q.Columns, q.Graphs, q.Settings = parsed.Op, algebra.Vars(parsed.Op), parsed.Dataset, tuning.DefaultQuery()
	return q
}

func TestWhichQueriesAreComputedFromTheChange(t *testing.T) {
	for text, want := range map[string]bool{
		`SELECT DISTINCT ?a { { ?a :p ?b } UNION { ?a :q/^:r|!:s ?b } FILTER(?b > 1) } ORDER BY ?b`: true,
		`SELECT (?b + 1 AS ?c) { VALUES ?a { :a } GRAPH ?g { ?a :p ?b FILTER(?a != ?b) } }`:         true,
		`SELECT * { ?a :p <<( ?b :q ?c )>> GRAPH :g { SELECT ?a { ?a :r ?b } } }`:                   true,

		`SELECT * { ?a :p ?b OPTIONAL { ?b :q ?c } }`:        false,
		`SELECT * { ?a :p ?b FILTER EXISTS { ?b :q ?c } }`:   false,
		`SELECT * { ?a :p ?b FILTER(?b < NOW()) }`:           false,
		`SELECT * { ?a :p+ ?b }`:                             false,
		`SELECT * { ?a :p ?b } ORDER BY ?a LIMIT 1`:          false,
		`SELECT * { GRAPH ?g { ?a :p ?b FILTER(?a = ?g) } }`: false,
		`SELECT * { GRAPH ?g { { ?a :p ?b } UNION {} } }`:    false,
	} {
		assert.Equal(t, want, newIncremental(queryOf(t, text)) != nil, text)
	}
}

func newStore(t *testing.T) (store *index.Store, add func(subject, object string)) {
	store, err := index.OpenMemory(tuning.DefaultStore())
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, store.Close()) })
	return store, func(subject, object string) {
		_, err := store.Transact(t.Context(), func(_ context.Context, tx *index.Tx) error {
			return tx.Stage(true, rdf.Quad{Subject: rdf.IRI("urn:x:" + subject), Predicate: rdf.IRI("urn:x:p"), Object: rdf.String(object)})
		})
		require.NoError(t, err)
	}
}

func startOn(t *testing.T, store *index.Store, text string) *storeWatcher {
	w, err := Watch(t.Context(), store, queryOf(t, text), nil)
	require.NoError(t, err)
	return w.(*storeWatcher)
}

func TestTheHubReachesOnlyTheWatchersThatACommitTouches(t *testing.T) {
	store, add := newStore(t)
	add("a", "1")
	var watchers []*storeWatcher
	for _, text := range []string{`:a :p ?o`, `:b :p ?o . :b ?p "2"`, `:b :p "3"`, `GRAPH ?g { ?s ?p ?o }`} {
		watchers = append(watchers, startOn(t, store, "SELECT * { "+text+" }"))
	}
	add("b", "2")
	add("b", "3")
	for i, want := range []int{0, 2, 1, 0} {
		assert.Len(t, watchers[i].inbox.steps, want, i)
		watchers[i].end()
	}
	h := hubOf(store)
	assert.True(t, h.Idle())
	assert.Zero(t, len(h.topics)+len(h.waiting)+len(h.inboxes))
}

func TestChangesAreListedOnlyWithinTheMemoryOfTheQuery(t *testing.T) {
	store, add := newStore(t)
	w := startOn(t, store, `SELECT * { { :a :p ?o } UNION { ?s :p "1" } }`)
	defer w.end()
	add("a", "1")
	for room, wantParts := range map[int64]int{2: 2, 1: 0} {
		q := *w.query
		q.Settings.MemoryBytes = room * changeBytes
		c, err := q.changeOf(t.Context(), w.matcher, w.inbox.steps[0])
		require.NoError(t, err)
		assert.Len(t, c.byPart, wantParts)
		d, err := w.advance(t.Context(), c)
		require.NoError(t, err)
		assert.Len(t, d.Added, 2)
	}
}

func TestAWatcherWhoseReaderIsSlowLetsGoOfItsStates(t *testing.T) {
	store, add := newStore(t)
	w := startOn(t, store, `SELECT ?o { :a :p ?o }`)
	w.query.Settings.Patience = time.Microsecond
	for _, object := range []string{"1", "2", "3"} {
		add("a", object)
	}
	ctx, stop := context.WithCancel(t.Context())
	var commits []uint64
	err := w.Run(ctx, func(_ context.Context, d Delta, giveUp <-chan time.Time) bool {
		if giveUp != nil {
			<-giveUp
			return false
		}
		assert.Empty(t, w.inbox.steps)
		if commits = append(commits, d.Commit.T); d.Commit.T == 3 {
			stop()
		}
		return true
	})
	assert.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, []uint64{0, 1, 2, 3}, commits)
}
