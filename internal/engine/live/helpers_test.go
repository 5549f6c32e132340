package live_test

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func patience(d time.Duration) sluice.QueryOption {
	return testkit.Tuned(func(s *tuning.Query) { s.Patience = d })
}

// watch starts a live query, which may use [testkit.Prefixes], and closes it when the test ends. It keeps the states in its
// inbox however slowly the test runs.
func watch(t *testing.T, d sluice.Dataset, query string, options ...sluice.QueryOption) *sluice.Watcher {
	t.Helper()
	w, err := d.Watch(t.Context(), testkit.Prefixes+query, append([]sluice.QueryOption{patience(time.Hour)}, options...)...)
	require.NoError(t, err)
	t.Cleanup(func() { _ = w.Close() })
	return w
}

func update(t *testing.T, db *sluice.DB, text string) sluice.Commit {
	t.Helper()
	c, err := db.Update(t.Context(), testkit.Prefixes+text)
	require.NoError(t, err)
	return c
}

// receive returns the next delta, or false if the watcher has ended.
func receive(t *testing.T, w *sluice.Watcher) (d sluice.Delta, ok bool) {
	t.Helper()
	select {
	case d, ok = <-w.Chan():
	case <-time.After(time.Minute):
		require.Fail(t, "the watcher hangs")
	}
	return d, ok
}

// deltas returns those of all commits so far.
func deltas(t *testing.T, w *sluice.Watcher) (all []sluice.Delta) {
	t.Helper()
	w.RequestProgress()
	for {
		d, ok := receive(t, w)
		require.True(t, ok, "the watcher has ended: %v", w.Err())
		if !d.Initial && len(d.Added)+len(d.Removed) == 0 {
			return all
		}
		all = append(all, d)
	}
}

// news returns the deltas of all commits so far as short lines, such as "+ ?s=:inn". Those of one delta are sorted.
func news(t *testing.T, w *sluice.Watcher) (lines []string) {
	t.Helper()
	for _, d := range deltas(t, w) {
		start := len(lines)
		for _, s := range d.Added {
			lines = append(lines, "+ "+testkit.Shorten(s.String()))
		}
		for _, s := range d.Removed {
			lines = append(lines, "- "+testkit.Shorten(s.String()))
		}
		slices.Sort(lines[start:])
	}
	return lines
}

// failure reads a watcher to its end, and returns its error.
func failure(t *testing.T, w *sluice.Watcher) error {
	t.Helper()
	for ok := true; ok; {
		_, ok = receive(t, w)
	}
	return w.Err()
}

// answer is how often each solution occurs.
type answer map[string]int

func answerOf(t *testing.T, results *sluice.Results) answer {
	t.Helper()
	return testkit.Counted(testkit.Rows(t, results))
}

// after returns the answer after a delta, which must not add a solution that it also removes.
func (a answer) after(t *testing.T, d sluice.Delta) answer {
	t.Helper()
	next, added := answer{}, map[string]bool{}
	maps.Copy(next, a)
	for _, s := range d.Added {
		row := testkit.Shorten(s.String())
		next[row]++
		added[row] = true
	}
	for _, s := range d.Removed {
		row := testkit.Shorten(s.String())
		if added[row] {
			t.Fatalf("commit %d both adds and removes %s", d.Commit.T, row)
		}
		next[row]--
	}
	maps.DeleteFunc(next, func(_ string, n int) bool { return n == 0 })
	return next
}
