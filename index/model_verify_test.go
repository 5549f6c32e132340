package index_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// census counts the parts of a set of quads.
type census struct {
	triples, quads int64             // in the default graph, and in the named ones
	subjects       map[rdf.Term]bool // of the default graph
	graphs         map[rdf.Term]bool // that are named
}

func censusOf(state testkit.QuadSet) census {
	c := census{subjects: map[rdf.Term]bool{}, graphs: map[rdf.Term]bool{}}
	for q := range state {
		if q.Graph.IsZero() {
			c.triples++
			c.subjects[q.Subject] = true
		} else {
			c.quads++
			c.graphs[q.Graph] = true
		}
	}
	return c
}

// requireState compares a snapshot's quads, permutations, counts and entity classes with a set of quads.
func requireState(t *testing.T, s *index.Snapshot, want testkit.QuadSet) {
	t.Helper()
	testkit.RequireSame(t, want, quadsIn(t, s), "the snapshot")
	testkit.RequirePermutations(t, s, want)

	counts := censusOf(want)
	inDefault, inNamed, err := s.Len()
	require.NoError(t, err)
	require.Equal(t, []int64{counts.triples, counts.quads}, []int64{inDefault, inNamed})

	classes, err := s.Classes(t.Context())
	require.NoError(t, err)
	spo, err := s.Run(index.SPO)
	require.NoError(t, err)
	require.NoError(t, classes.Verify(t.Context(), spo))
	var members int64
	for _, class := range classes.All {
		members += class.Members
	}
	require.EqualValues(t, len(counts.subjects), members, "each subject is in one class")

	named, err := s.NamedClasses(t.Context())
	require.NoError(t, err)
	quads, err := s.Run(index.SPOG)
	require.NoError(t, err)
	require.NoError(t, named.Verify(t.Context(), quads.Triples(blocks.Graphs{})))
}

// requireLatest compares a store's statistics with the model, and mostly its quads too. It leaves some states
// unread, since a permutation that is read has less to catch up on at the next commit.
func (m *model) requireLatest(store *index.Store) {
	now := snapshotOf(m.t, store)
	defer now.Release()
	require.Equal(m.t, m.commits[m.latest()], now.Commit())
	if m.r.IntN(4) == 0 {
		return
	}
	requireState(m.t, now, m.now())
	stats, counts := statsOf(m.t, store), censusOf(m.now())
	require.Equal(m.t,
		[]any{now.Commit(), m.oldest, counts.triples, counts.quads, int64(len(counts.graphs))},
		[]any{stats.Latest, stats.Oldest, stats.Triples, stats.Quads, stats.Graphs})
}

// requireHistory checks a store, and compares all that it keeps of the past with the model.
func (m *model) requireHistory(store *index.Store) {
	require.NoError(m.t, store.Check(m.t.Context()))
	m.requirePastStates(store)
	m.requireCommits(store)
	m.requireChanges(store)
}

func (m *model) requirePastStates(store *index.Store) {
	for t := range m.latest() + 2 {
		past, err := store.AsOf(m.t.Context(), t)
		switch {
		case t < m.oldest:
			require.ErrorIs(m.t, err, fault.ErrPruned)
		case t > m.latest():
			require.ErrorIs(m.t, err, fault.ErrInvalid)
		default:
			require.NoError(m.t, err)
			require.Equal(m.t, m.commits[t], past.Commit())
			requireState(m.t, past, m.states[t])
			past.Release()
		}
	}
}

// requireCommits reads the list of commits, and finds each by its time and its predecessor by the instant before.
func (m *model) requireCommits(store *index.Store) {
	listed := []index.Commit{}
	require.NoError(m.t, store.Commits(m.t.Context(), func(c index.Commit) error {
		listed = append(listed, c)
		return nil
	}))
	require.Equal(m.t, m.commits[max(m.oldest, 1):], listed)
	for _, c := range listed {
		for when, want := range map[time.Time]uint64{c.Time: c.T, c.Time.Add(-1): c.T - 1} {
			got, err := store.CommitAt(when)
			if want < m.oldest {
				require.ErrorIs(m.t, err, fault.ErrPruned)
				continue
			}
			require.NoError(m.t, err)
			require.Equal(m.t, want, got)
		}
	}
}

// requireChanges verifies that the changes of each commit are the difference between its state and the one before.
func (m *model) requireChanges(store *index.Store) {
	type side struct {
		commit uint64
		added  bool
	}
	after, got := testkit.Pick(m.r, m.oldest, m.someCommit()), map[side][]rdf.Quad{}
	collect := func(now *index.Snapshot, c index.Commit, rows []blocks.Row, added bool) error {
		require.Greater(m.t, c.T, after)
		key := side{c.T, added}
		for _, row := range rows {
			got[key] = append(got[key], testkit.Decode(m.t, now, row))
		}
		return nil
	}
	require.NoError(m.t, store.Changes(m.t.Context(), after, collect))
	for t := after + 1; t <= m.latest(); t++ {
		before, state := m.states[t-1], m.states[t]
		for added, want := range map[bool]testkit.QuadSet{true: testkit.Minus(state, before), false: testkit.Minus(before, state)} {
			quads := got[side{t, added}]
			testkit.RequireSame(m.t, want, testkit.AsSet(quads), fmt.Sprint("commit ", t))
			require.Len(m.t, quads, len(want))
		}
	}
}
