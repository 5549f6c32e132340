package systemtest

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/oracle/querygen"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// distantCase is a random store, which has commits in its blocks and in its overlay, and a reader of it over a network.
type distantCase struct {
	*testing.T
	r              *rand.Rand
	writer, reader *sluice.DB
	network        *testkit.Network
	quads          []rdf.Quad
}

func newDistantCase(t *testing.T, r *rand.Rand) *distantCase {
	c, dir := &distantCase{T: t, r: r}, t.TempDir()
	c.quads = testkit.WithoutBlanks(slices.Concat(querygen.Data(r), querygen.TextData(r), querygen.Calendar(r)))
	c.writer = testkit.OnDisk(t, dir, sluice.NoSync(), testkit.BlockRows(testkit.Pick(r, 2, 8)), testkit.FoldAt(1<<20))
	testkit.Load(t, c.writer, c.quads)
	testkit.Load(t, c.writer, fillerOfPages())
	require.NoError(t, c.writer.IndexText(t.Context(), nil))
	if r.IntN(3) == 0 {
		_, err := c.writer.Reason(t.Context(), sluice.RDFS())
		require.NoError(t, err)
	}
	for range 4 {
		c.change()
	}
	undoChanges, cacheBytes := testkit.Pick(r, 0, 1<<16), testkit.Pick[int64](r, 0, 1<<16, 1<<30, 1<<30)
	c.reader, c.network = testkit.OverNetwork(t, dir, testkit.TunedStore(func(s *tuning.Store) {
		s.UndoChanges, s.CacheBytes = undoChanges, cacheBytes
	}))
	return c
}

// fillerOfPages has enough terms of several kinds that all earlier ones are on full pages, which are read when they are needed.
func fillerOfPages() (quads []rdf.Quad) {
	for _, quad := range testkit.Noise(1, 128, 1) {
		text := quad.Object.Value()
		for _, object := range []rdf.Term{quad.Object, rdf.LangString(text, "en"), rdf.Typed(text, "urn:x:type")} {
			quads = append(quads, rdf.NewTriple(quad.Subject, quad.Predicate, object).In(testkit.X("filler")))
		}
	}
	return quads
}

func (c *distantCase) change() {
	some := func() (quads []rdf.Quad) {
		for range 6 {
			quads = append(quads, testkit.Pick(c.r, c.quads...))
		}
		return quads
	}
	added := some()
	for i := range added {
		added[i].Object = testkit.Pick(c.r, c.quads...).Object
	}
	testkit.Change(c.T, c.writer, added, some())
}

// failReads fails reads at random until it is called with a chance of 0.
func (c *distantCase) failReads(chance float64) {
	var mu sync.Mutex
	r := rand.New(rand.NewPCG(c.r.Uint64(), 0))
	c.network.BeforeEachRead(func(context.Context) error {
		mu.Lock()
		defer mu.Unlock()
		if r.Float64() < chance {
			return testkit.Pick(r, fault.ErrUnavailable, fault.ErrExpired)
		}
		return nil
	})
}

func isOfTheBucket(err error) bool {
	return errors.Is(err, fault.ErrUnavailable) || errors.Is(err, fault.ErrExpired)
}

// question is a random query on the present or on a past state.
type question struct {
	text    string
	query   *sluice.Prepared
	asOf    uint64 // 0 for the present
	options []sluice.QueryOption
}

func (c *distantCase) question() question {
	search := func(*rand.Rand) string { return `SELECT * { (?s ?score) <http://jena.apache.org/text#query> "a* b*" }` }
	generate := testkit.Pick(c.r, querygen.Query, querygen.Query, querygen.Habit, querygen.Lateral, querygen.TextQuery, querygen.TextQuery, querygen.Corner, search)
	eager := c.r.IntN(2) == 0
	q := question{text: "BASE <http://example.org/> " + generate(c.r)}
	q.options = append(q.options, testkit.Tuned(func(s *tuning.Query) { s.Workers, s.Eager = 1, eager }))
	if c.r.IntN(3) == 0 {
		q.options = append(q.options, sluice.UnionDefaultGraph())
	}
	if c.r.IntN(5) == 0 {
		q.asOf = 1 + c.r.Uint64N(testkit.StatsOf(c, c.writer).Latest.T)
	}
	var err error
	q.query, err = sluice.Prepare(q.text)
	require.NoError(c, err, q.text)
	return q
}

// ask returns the rows of an answer, sorted.
func (q question) ask(ctx context.Context, db *sluice.DB) (rows []string, err error) {
	var d sluice.Dataset = db
	if q.asOf > 0 {
		past, err := db.AsOf(ctx, q.asOf)
		if err != nil {
			return nil, err
		}
		defer past.Close()
		d = past
	}
	results := d.Execute(ctx, q.query, q.options...)
	for s := range results.All() {
		rows = append(rows, s.String())
	}
	slices.Sort(rows)
	return rows, results.Err()
}

// settledQuestion returns a small SELECT whose answer does not depend on its plan, as that of a LIMIT without an order would.
func (c *distantCase) settledQuestion() (q question, want []string) {
	for {
		q = c.question()
		bounded := q
		bounded.options = append(slices.Clip(q.options), testkit.Tuned(func(s *tuning.Query) { s.MaxSteps = 5000 }))
		want, err := bounded.ask(c.Context(), c.writer)
		same := err == nil && len(want) < 2000
		for i := 0; i < 3 && same; i++ { // a prepared query changes its plan after two runs
			again, err := q.ask(c.Context(), c.writer)
			same = err == nil && slices.Equal(want, again)
		}
		if same {
			return q, want
		}
	}
}

func TestAFailedReadIsNeitherHiddenNorRemembered(t *testing.T) {
	failures := 0
	testkit.EachSeed(t, 12, func(t *testing.T, r *rand.Rand) {
		c := newDistantCase(t, r)
		for range 15 {
			q, want := c.settledQuestion()
			for _, chance := range []float64{0.5, 0.2, 0.1, 0.05, 0.02, 0.005, 0} {
				c.failReads(chance)
				got, err := q.ask(t.Context(), c.reader)
				if chance > 0 && isOfTheBucket(err) {
					failures++
					continue
				}
				require.NoError(t, err, q.text)
				require.Equal(t, want, got, q.text)
			}
		}
		require.NoError(t, c.reader.Check(t.Context()))
	})
	require.Greater(t, failures, 50)
}

func TestACancelledQueryDoesNotWaitForTheBucket(t *testing.T) {
	errImpatient, cancelled := errors.New("the caller has gone"), 0
	testkit.EachSeed(t, 12, func(t *testing.T, r *rand.Rand) {
		c := newDistantCase(t, r)
		for range 10 {
			q, want := c.settledQuestion()
			for range 4 {
				// After some reads the bucket hangs, and the query is cancelled. The bucket comes back only once that has ended.
				ctx, cancel := context.WithCancelCause(t.Context())
				back, reads := make(chan struct{}), make(chan struct{}, r.IntN(8))
				c.network.BeforeEachRead(func(ctx context.Context) error {
					select {
					case reads <- struct{}{}:
						return nil
					default:
						cancel(errImpatient)
					}
					select {
					case <-back:
						return nil
					case <-ctx.Done():
						return context.Cause(ctx)
					}
				})
				watchdog := time.AfterFunc(20*time.Second, func() { close(back) })
				got, err := q.ask(ctx, c.reader)
				require.True(t, watchdog.Stop(), "it waited for the bucket: %s", q.text)
				c.network.BeforeEachRead(nil)
				close(back)
				cancel(nil)
				if errors.Is(err, errImpatient) {
					cancelled++
					continue
				}
				require.NoError(t, err, q.text)
				require.Equal(t, want, got, q.text)
			}
			got, err := q.ask(t.Context(), c.reader)
			require.NoError(t, err, q.text)
			require.Equal(t, want, got, q.text)
		}
	})
	require.Greater(t, cancelled, 50)
}

func TestAWatcherWhoseReadsFailIsRightOrEnds(t *testing.T) {
	followed := 0
	testkit.EachSeed(t, 12, func(t *testing.T, r *rand.Rand) {
		c := newDistantCase(t, r)
		text := testkit.Pick(r, `SELECT * { ?s ?p ?o }`, `SELECT * { ?s ?p ?o . ?o ?q ?s }`, `SELECT ?o (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?o`)
		w, err := c.reader.Watch(t.Context(), text)
		require.NoError(t, err)
		defer w.Close()
		answer := map[string]int{}
		for range 8 {
			c.change()
			c.failReads(testkit.Pick(r, 0.1, 0.02, 0.002))
			last, err := c.reader.CatchUp(t.Context())
			for err != nil {
				require.True(t, isOfTheBucket(err), err)
				last, err = c.reader.CatchUp(t.Context())
			}
			if !followUpTo(w, last.T, answer) {
				require.True(t, isOfTheBucket(w.Err()), w.Err())
				break
			}
			require.Equal(t, testkit.Counted(testkit.Rows(t, testkit.Ask(t, c.writer, text))), answer)
			followed++
		}
		c.failReads(0)
		_, err = c.reader.CatchUp(t.Context())
		require.NoError(t, err)
		require.Equal(t, testkit.QuadsOf(t, c.writer), testkit.QuadsOf(t, c.reader))
	})
	require.Positive(t, followed)
}

// followUpTo applies deltas to an answer until that has a commit. It returns false if the watcher ends first.
func followUpTo(w *sluice.Watcher, t uint64, answer map[string]int) bool {
	w.RequestProgress()
	for d := range w.Chan() {
		for _, s := range d.Added {
			answer[testkit.Shorten(s.String())]++
		}
		for _, s := range d.Removed {
			row := testkit.Shorten(s.String())
			answer[row]--
			if answer[row] == 0 {
				delete(answer, row)
			}
		}
		if d.Commit.T >= t {
			return true
		}
	}
	return false
}
