package index_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// The model test runs a seeded series of random operations on a store, and on one plain set of quads for each
// commit. After each operation the store must equal the latest set, in every permutation. Its settings are random
// too, so that a few hundred quads fill many blocks, start folds in the background, and make loads sort on disk.
// model_verify_test.go has the comparisons. Run it for longer with -seeds 100.

type model struct {
	t     *testing.T
	r     *rand.Rand
	store *index.Store
	dir   string // "" in memory

	graphs  []rdf.Term        // that the quads are in; the zero term is the default graph
	seen    []rdf.Quad        // every quad that an operation has used
	states  []testkit.QuadSet // after each commit
	commits []index.Commit
	oldest  uint64                              // the first commit that no prune has removed
	held    map[*index.Snapshot]testkit.QuadSet // snapshots that are first read when the store is about to close
}

func TestStoreMatchesASetOfQuads(t *testing.T) {
	const operations = 50
	for name, graphs := range map[string][]rdf.Term{
		"in the default graph": {{}},
		"in named graphs":      {testkit.X("g"), testkit.X("h"), testkit.X("n1")},
		"in both":              {{}, {}, testkit.X("g"), testkit.X("h")},
	} {
		t.Run(name, func(t *testing.T) {
			testkit.EachSeed(t, 4, func(t *testing.T, r *rand.Rand) {
				m := newModel(t, r, graphs)
				for range operations {
					testkit.Pick(r, m.transact, m.transact, m.transact, m.transact, m.load, m.load,
						m.clear, m.compact, m.prune, m.hold, m.reopen, m.restore, m.rewind)()
					m.requireLatest(m.store)
				}
				m.requireHistory(m.store)
				m.close()
			})
		})
	}
}

func newModel(t *testing.T, r *rand.Rand, graphs []rdf.Term) *model {
	m := &model{t: t, r: r, graphs: graphs, held: map[*index.Snapshot]testkit.QuadSet{}}
	if r.IntN(2) == 0 {
		m.store = inMemory(t, m.randomSettings)
	} else {
		m.dir = t.TempDir()
		m.store = onDisk(t, m.dir, m.randomSettings)
	}
	m.states, m.commits = []testkit.QuadSet{{}}, []index.Commit{statsOf(t, m.store).Latest}
	return m
}

func (m *model) randomSettings(s *tuning.Store) {
	s.BlockRows = testkit.Pick(m.r, 1, 2, 8, 1024)
	s.PageBlocks = testkit.Pick(m.r, 1, 1, 4, 0)
	s.UndoChanges = testkit.Pick(m.r, 0, 100, 1<<16, 1<<16)
	s.FoldChanges = testkit.Pick(m.r, 1, 40, 0, 0)
	s.CacheBytes = testkit.Pick[int64](m.r, 0, 1<<13, 1<<30)
	s.LoadBytes = testkit.Pick[int64](m.r, 1<<12, 1<<30)
	s.Workers = testkit.Pick(m.r, 1, 3)
}

func (m *model) latest() uint64       { return uint64(len(m.states) - 1) }
func (m *model) now() testkit.QuadSet { return m.states[m.latest()] }

// someCommit returns a commit that can still be queried.
func (m *model) someCommit() uint64 { return m.oldest + m.r.Uint64N(m.latest()-m.oldest+1) }

// someQuads returns quads that may repeat, be present, be in another graph already, and have new terms.
func (m *model) someQuads() []rdf.Quad {
	r := m.r
	node := func() rdf.Term { return testkit.X(fmt.Sprint("n", r.IntN(30))) }
	quads := make([]rdf.Quad, testkit.Pick(r, 0, 1, 3, 20, 80))
	for i := range quads {
		object := testkit.Pick(r, node(), node(), rdf.Int(r.Int64N(20)), rdf.String(fmt.Sprint(r.IntN(1000))))
		quads[i] = rdf.NewTriple(node(), testkit.X(fmt.Sprint("p", r.IntN(6))), object).In(testkit.Pick(r, m.graphs...))
		if len(m.seen) == 0 {
			continue
		}
		switch old := testkit.Pick(r, m.seen...); r.IntN(5) {
		case 0, 1:
			quads[i] = old
		case 2:
			quads[i] = old.Triple().In(quads[i].Graph)
		}
	}
	m.seen = append(m.seen, quads...)
	return quads
}

// changed returns a copy of a state, with some quads added or removed.
func changed(state testkit.QuadSet, add bool, quads []rdf.Quad) testkit.QuadSet {
	if !add {
		return testkit.Minus(state, testkit.AsSet(quads))
	}
	next := testkit.AsSet(quads)
	maps.Copy(next, state)
	return next
}

// record verifies what a write returned, given the state that it should have left, and makes that the latest.
func (m *model) record(c index.Commit, next testkit.QuadSet, bulk bool) {
	added, removed := testkit.Minus(next, m.now()), testkit.Minus(m.now(), next)
	last := m.commits[m.latest()]
	if len(added)+len(removed) == 0 {
		require.Equal(m.t, index.Commit{T: last.T, Time: last.Time}, c, "a write that changes nothing makes no commit")
		return
	}
	want := index.Commit{T: last.T + 1, Time: c.Time, Added: int64(len(added)), Removed: int64(len(removed)), Bulk: bulk}
	require.Equal(m.t, want, c)
	require.True(m.t, c.Time.After(last.Time))
	m.states, m.commits = append(m.states, next), append(m.commits, c)
}

var errTakenBack = errors.New("taken back")

// transact stages a few steps, and takes back some of them or all. The snapshots that it takes on the way are read
// at its end in no fixed order, so that an overlay has to undo changes as well as apply them.
func (m *model) transact() {
	next, outcome := m.now(), testkit.Pick(m.r, nil, nil, nil, errTakenBack)
	c, err := m.store.Transact(m.t.Context(), func(_ context.Context, tx *index.Tx) error {
		var reads []func()
		for range 1 + m.r.IntN(4) {
			add, quads := m.r.IntN(3) > 0, m.someQuads()
			if m.r.IntN(4) > 0 {
				require.NoError(m.t, tx.Stage(add, quads...))
				next = changed(next, add, quads)
			} else {
				err := tx.Atomically(func() error {
					require.NoError(m.t, tx.Stage(add, quads...))
					m.readLater(tx, changed(next, add, quads))()
					return errTakenBack
				})
				require.Same(m.t, errTakenBack, err)
			}
			if m.r.IntN(3) == 0 {
				reads = append(reads, m.readLater(tx, next))
			}
		}
		for _, i := range m.r.Perm(len(reads)) {
			reads[i]()
		}
		return outcome
	})
	require.Equal(m.t, outcome, err)
	if err == nil {
		m.record(c, next, false)
	}
}

// readLater takes a snapshot of a transaction, and returns the function that verifies and releases it.
func (m *model) readLater(tx *index.Tx, want testkit.QuadSet) func() {
	s, err := tx.Snapshot()
	require.NoError(m.t, err)
	return func() {
		defer s.Release()
		requireState(m.t, s, want)
	}
}

// clear removes the quads of one graph by their IDs. Sometimes it removes all, so that a load finds the store empty.
func (m *model) clear() {
	graph, all := testkit.Pick(m.r, m.graphs...), m.r.IntN(3) == 0
	doomed := func(q rdf.Quad, _ bool) bool { return all || q.Graph == graph }
	c, err := m.store.Transact(m.t.Context(), func(_ context.Context, tx *index.Tx) error {
		s, err := tx.Snapshot()
		require.NoError(m.t, err)
		defer s.Release()
		return s.Each(func(rows []blocks.Row) error {
			stays := func(row blocks.Row) bool { return !doomed(testkit.Decode(m.t, s, row), true) }
			return tx.StageIDs(slices.DeleteFunc(slices.Clone(rows), stays), false)
		})
	})
	require.NoError(m.t, err)
	next := maps.Clone(m.now())
	maps.DeleteFunc(next, doomed)
	m.record(c, next, false)
}

func (m *model) load() {
	quads := append(m.someQuads(), m.someQuads()...)
	m.record(load(m.t, m.store, quads), changed(m.now(), true, quads), true)
}

func (m *model) compact() {
	require.NoError(m.t, m.store.Compact(m.t.Context()))
	require.Zero(m.t, statsOf(m.t, m.store).Overlay)
}

func (m *model) prune() {
	t := m.r.Uint64N(m.latest() + 1)
	require.NoError(m.t, m.store.Prune(m.t.Context(), t))
	require.ErrorIs(m.t, m.store.Prune(m.t.Context(), m.latest()+1), fault.ErrInvalid)
	m.oldest = max(m.oldest, t)
}

// hold keeps a snapshot of the present and one of the past across the operations that follow.
func (m *model) hold() {
	t := m.someCommit()
	past, err := m.store.AsOf(m.t.Context(), t)
	require.NoError(m.t, err)
	m.held[past] = m.states[t]
	now := snapshotOf(m.t, m.store)
	if _, isHeld := m.held[now]; isHeld {
		now.Release()
	}
	m.held[now] = m.now()
}

func (m *model) close() {
	for s, want := range m.held {
		requireState(m.t, s, want)
		s.Release()
	}
	clear(m.held)
	require.NoError(m.t, m.store.Close())
}

// reopen reads a store on disk through a second, read-only opening, and then opens it again with other settings.
func (m *model) reopen() {
	if m.dir == "" {
		m.requireHistory(m.store)
		return
	}
	reader := onDisk(m.t, m.dir, readOnly)
	m.requireHistory(reader)
	require.NoError(m.t, reader.Close())
	m.close()
	m.store = onDisk(m.t, m.dir, m.randomSettings, mustExist)
}

// restore goes on with a backup of the store. A store in memory mostly stays, or it would not last long.
func (m *model) restore() {
	if m.dir == "" && m.r.IntN(4) > 0 {
		return
	}
	m.dir = filepath.Join(m.t.TempDir(), "backup")
	require.NoError(m.t, m.store.Backup(m.t.Context(), m.dir))
	m.close()
	m.store = onDisk(m.t, m.dir, m.randomSettings, mustExist)
}

// rewind goes on with a backup of an earlier state.
func (m *model) rewind() {
	if m.dir == "" && m.r.IntN(4) > 0 {
		return
	}
	t := m.someCommit()
	m.dir = filepath.Join(m.t.TempDir(), "backup")
	require.NoError(m.t, m.store.BackupAsOf(m.t.Context(), m.dir, t))
	m.close()
	m.store = onDisk(m.t, m.dir, m.randomSettings, mustExist)
	m.states, m.commits = m.states[:t+1], m.commits[:t+1]
	require.NoError(m.t, m.store.Check(m.t.Context()))
	m.requireHistory(m.store)
}
