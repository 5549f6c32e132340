package sluice

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/oracle/naive"
	"github.com/sluicedb/sluice/internal/oracle/querygen"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

type quadSet = map[rdf.Quad]bool

// storeModel runs random writes on a store and on plain sets of quads.
type storeModel struct {
	t       *testing.T
	r       *rand.Rand
	db      *DB
	dir     string // "" in memory
	pool    []rdf.Quad
	states  []quadSet // after each commit
	commits []Commit
	oldest  uint64
	held    map[*Snapshot]quadSet
}

func TestStoreMatchesASetOfQuadsAtEveryCommit(t *testing.T) {
	eachSeed(t, 6, func(t *testing.T, r *rand.Rand) {
		m := &storeModel{t: t, r: r, states: []quadSet{{}}, commits: []Commit{{}}, held: map[*Snapshot]quadSet{}}
		m.pool = withoutBlanks(querygen.Data(r))
		if m.db = inMemory(t, m.options()...); r.IntN(2) == 0 {
			m.dir = t.TempDir()
			m.db = onDisk(t, m.dir, m.options()...)
		}
		for range 50 {
			pick(r, m.transact, m.transact, m.transact, m.update, m.update, m.load, m.load, m.compact, m.prune, m.hold, m.reopen)()
			m.requireState(m.db, m.now())
		}
		m.requireHistory(m.db)
		m.close()
	})
}

func (m *storeModel) options() []Option {
	r := m.r
	return []Option{NoSync(), blockRows(pick(r, 2, 8, 1024)), foldAt(pick(r, 1, 40, 1<<20)),
		CacheSize(pick[int64](r, 0, 1<<13, 1<<30)), loadBytes(pick[int64](r, 1<<10, 1<<30))}
}

func (m *storeModel) latest() uint64 { return uint64(len(m.states) - 1) }
func (m *storeModel) now() quadSet   { return m.states[m.latest()] }
func (m *storeModel) retained() uint64 {
	return m.oldest + m.r.Uint64N(m.latest()-m.oldest+1)
}

// some returns a few quads, which may repeat, be present, and have new terms.
func (m *storeModel) some() []rdf.Quad {
	quads := make([]rdf.Quad, pick(m.r, 0, 1, 3, 20, 100))
	for i := range quads {
		if quads[i] = pick(m.r, m.pool...); m.r.IntN(4) == 0 {
			quads[i].Object = rdf.String(fmt.Sprint(m.r.IntN(1000)))
			m.pool = append(m.pool, quads[i])
		}
	}
	return quads
}

func minus(a, b quadSet) quadSet {
	rest := maps.Clone(a)
	maps.DeleteFunc(rest, func(q rdf.Quad, _ bool) bool { return b[q] })
	return rest
}

// committed verifies what a write returned, given the state that it should have left.
func (m *storeModel) committed(c Commit, next quadSet, bulk bool) {
	want := Commit{T: m.latest(), Time: c.Time, Added: int64(len(minus(next, m.now()))), Removed: int64(len(minus(m.now(), next)))}
	if want.Added+want.Removed > 0 {
		require.True(m.t, c.Time.After(m.commits[want.T].Time))
		want.T, want.Bulk = want.T+1, bulk
		m.states, m.commits = append(m.states, next), append(m.commits, c)
	}
	require.Equal(m.t, want, c)
}

func (m *storeModel) transact() {
	next, outcome := maps.Clone(m.now()), pick(m.r, nil, nil, nil, nil, errors.New("rolled back"))
	c, err := m.db.Transact(m.t.Context(), func(tx *Tx) error {
		for range 1 + m.r.IntN(4) {
			switch quads := m.some(); m.r.IntN(6) {
			case 0, 1, 2:
				require.NoError(m.t, tx.Assert(quads...))
				maps.Copy(next, asSet(quads))
			case 3, 4:
				require.NoError(m.t, tx.Retract(quads...))
				next = minus(next, asSet(quads))
			case 5:
				text, after, err := m.randomUpdate(next)
				require.Equal(m.t, err == nil, tx.Update(text) == nil, text)
				next = after
			}
			if m.r.IntN(3) == 0 {
				m.requireState(tx, next)
			}
		}
		return outcome
	})
	if require.Equal(m.t, outcome, err); err == nil {
		m.committed(c, next, false)
	}
}

// randomUpdate returns a request, and what the naive evaluator makes of a state by it.
func (m *storeModel) randomUpdate(before quadSet) (text string, after quadSet, err error) {
	r := m.r
	named := func() string { return fmt.Sprint(":g", r.IntN(4)) }
	graph := func() string { return pick(r, "DEFAULT", "GRAPH "+named(), "GRAPH "+named()) }
	data := func() (text string) {
		for _, q := range m.some() {
			if triple := q.Triple().In(rdf.Term{}).String(); q.Graph.IsZero() {
				text += triple
			} else {
				text += fmt.Sprintf(" GRAPH %v { %s } ", q.Graph, triple)
			}
		}
		return text
	}
	text = "PREFIX : <" + querygen.Namespace + ">\n"
	for range 1 + r.IntN(2) {
		text += pick(r,
			"INSERT DATA { "+data()+" }",
			"DELETE DATA { "+data()+" }",
			pick(r, "ADD ", "COPY ", "MOVE ")+pick(r, "", "SILENT ")+graph()+" TO "+graph(),
			pick(r, "CLEAR ", "DROP ")+pick(r, graph(), "NAMED", "ALL"),
			"CREATE GRAPH "+named(),
			"DELETE WHERE { GRAPH ?g { ?s :q ?o } ?s ?p :n1 }",
			pick(r, "", "WITH "+named())+" DELETE { ?s :p ?o } INSERT { ?o :p ?s } WHERE { ?s :p ?o }",
			"DELETE { GRAPH ?g { ?s ?p ?o } } INSERT { ?o ?p ?s . GRAPH ?s { ?s ?p ?o } } WHERE { GRAPH ?g { ?s ?p ?o FILTER (?s = :n2) } }",
			"INSERT { GRAPH "+named()+" { ?s :label ?v } } USING "+named()+" WHERE { ?s :r ?o BIND (CONCAT(STR(?s), STR(?o)) AS ?v) }",
		) + " ;\n"
	}
	request, err := sparql.ParseUpdate(text)
	require.NoError(m.t, err, text)
	quads, err := naive.Apply(slices.Collect(maps.Keys(before)), request)
	if err != nil {
		return text, before, err
	}
	return text, asSet(quads), nil
}

func (m *storeModel) update() {
	text, next, failure := m.randomUpdate(m.now())
	c, err := m.db.Update(m.t.Context(), text)
	if require.Equal(m.t, failure == nil, err == nil, "%v: %s", err, text); err == nil {
		m.committed(c, next, false)
	}
}

func (m *storeModel) load() {
	quads, next := append(m.some(), m.some()...), maps.Clone(m.now())
	maps.Copy(next, asSet(quads))
	m.committed(load(m.t, m.db, quads), next, true)
}

func (m *storeModel) compact() {
	require.NoError(m.t, m.db.Compact(m.t.Context()))
	stats, err := m.db.Stats()
	require.NoError(m.t, err)
	require.Zero(m.t, stats.Overlay)
}

func (m *storeModel) prune() {
	t := m.r.Uint64N(m.latest() + 1)
	require.NoError(m.t, m.db.Prune(m.t.Context(), t))
	require.ErrorIs(m.t, m.db.Prune(m.t.Context(), m.latest()+1), ErrInvalid)
	m.oldest = max(m.oldest, t)
}

// hold takes a snapshot that is first read when the store is about to be closed.
func (m *storeModel) hold() {
	t := pick(m.r, m.latest(), m.retained())
	s, err := m.db.AsOf(m.t.Context(), t)
	require.NoError(m.t, err)
	m.held[s] = m.states[t]
}

func (m *storeModel) close() {
	for s, want := range m.held {
		m.requireState(s, want)
		require.NoError(m.t, s.Close())
	}
	clear(m.held)
	require.NoError(m.t, m.db.Close())
}

// reopen goes on with the store itself, or with its backup.
func (m *storeModel) reopen() {
	from := m.db
	if m.dir != "" && m.r.IntN(2) == 0 {
		from = onDisk(m.t, m.dir, ReadOnly())
		defer from.Close()
		m.requireHistory(from)
	}
	if m.dir == "" && m.r.IntN(3) > 0 {
		m.requireHistory(m.db)
		return
	}
	if m.dir == "" || m.r.IntN(2) == 0 {
		m.dir = filepath.Join(m.t.TempDir(), "backup")
		require.NoError(m.t, from.Backup(m.t.Context(), m.dir))
	}
	m.close()
	m.db = onDisk(m.t, m.dir, append(m.options(), MustExist())...)
}

func (m *storeModel) requireSame(want, got quadSet, what any) {
	m.t.Helper()
	if !maps.Equal(want, got) {
		m.t.Fatalf("%v lacks %v\nand should not have %v", what, minus(want, got), minus(got, want))
	}
}

// requireState reads d through a query, and through each permutation.
func (m *storeModel) requireState(d Dataset, want quadSet) {
	m.requireSame(want, quadsOf(m.t, d), "the dataset")
	sources, err := d.sources()
	require.NoError(m.t, err)
	state := sources[0].Snapshot
	defer state.Release()
	term := func(id blocks.ID) rdf.Term {
		t, err := state.Dictionary().Term(id)
		if err != nil {
			m.t.Fatal(err)
		}
		return t
	}
	for o := index.SPO; o <= index.GSPO; o++ {
		run, err := state.Run(o)
		require.NoError(m.t, err)
		got, part := quadSet{}, maps.Clone(want)
		maps.DeleteFunc(part, func(q rdf.Quad, _ bool) bool { return q.Graph.IsZero() == o.Named() })
		require.NoError(m.t, run.Verify(func(rows []blocks.Row) error {
			for _, row := range rows {
				var quad blocks.Row
				for c, position := range o.Columns() {
					quad[position] = row[c]
				}
				got[rdf.NewTriple(term(quad[0]), term(quad[1]), term(quad[2])).In(term(quad[3]))] = true
			}
			return nil
		}))
		m.requireSame(part, got, o)
	}
}

func (m *storeModel) requireHistory(db *DB) {
	ctx := m.t.Context()
	require.NoError(m.t, db.Check(ctx))
	for t := range m.latest() + 2 {
		s, err := db.AsOf(ctx, t)
		if t < m.oldest || t > m.latest() {
			require.ErrorIs(m.t, err, map[bool]error{true: ErrPruned, false: ErrInvalid}[t < m.oldest])
			continue
		}
		require.NoError(m.t, err)
		m.requireState(s, m.states[t])
		require.NoError(m.t, s.Close())
	}

	commits := []Commit{}
	for c, err := range db.Commits(ctx) {
		require.NoError(m.t, err)
		commits = append(commits, c)
		for when, want := range map[time.Time]uint64{c.Time: c.T, c.Time.Add(-1): c.T - 1} {
			if s, err := db.AsOfTime(ctx, when); want < m.oldest {
				require.ErrorIs(m.t, err, ErrPruned)
			} else {
				require.NoError(m.t, err)
				require.Equal(m.t, want, s.Commit().T)
				require.NoError(m.t, s.Close())
			}
		}
	}
	require.Equal(m.t, m.commits[max(m.oldest, 1):], commits)

	t := pick(m.r, m.oldest, m.retained())
	replayed := maps.Clone(m.states[t])
	for c, err := range db.Changes(ctx, t) {
		require.NoError(m.t, err)
		if c.T != t {
			m.requireSame(m.states[t], replayed, "the log of changes")
			t++
		}
		require.True(m.t, c.T == t && c.Added != replayed[c.Quad], c)
		if replayed[c.Quad] = true; !c.Added {
			delete(replayed, c.Quad)
		}
	}
	m.requireSame(m.now(), replayed, "the log of changes")
}
