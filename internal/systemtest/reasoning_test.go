package systemtest

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/oracle/fixpoint"
	"github.com/sluicedb/sluice/internal/oracle/rulegen"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// reasoner changes a store that reasons at random, and compares it with the naive fixpoint of a plain list of quads.
type reasoner struct {
	t     *testing.T
	r     *rand.Rand
	world *rulegen.World
	rules sluice.Rules

	graphs  []rdf.Term // that get quads
	covered []rdf.Term
	setup   []sluice.ReasonOption
	refuses bool

	db      *sluice.DB
	dir     string // "" for a store in memory
	quads   []rdf.Quad
	removed []rdf.Quad
	past    map[uint64][]rdf.Quad
	log     []string

	lastTriples []rdf.Triple // whose closure is asked for again and again
	lastClosure *fixpoint.Closure
}

var graphG, graphH = rdf.IRI("urn:x:g"), rdf.IRI("urn:x:h")

func newReasoner(t *testing.T, r *rand.Rand) *reasoner {
	m := &reasoner{t: t, r: r, world: rulegen.New(r), past: map[uint64][]rdf.Quad{}}
	if m.world.Rules.RDFS {
		m.rules = sluice.RDFS()
	}
	if m.world.Rules.OWL2RL {
		m.rules = m.rules.And(sluice.OWL2RL())
	}
	if m.world.Text != "" {
		own, err := sluice.ParseRules("random.rq", m.world.Text)
		require.NoError(t, err)
		m.rules = m.rules.And(own)
	}
	m.graphs, m.covered = []rdf.Term{{}, graphG, graphH}, []rdf.Term{{}}
	switch r.IntN(6) {
	case 0:
		m.covered, m.setup = m.graphs, []sluice.ReasonOption{sluice.OverUnion()}
	case 1:
		m.covered, m.setup = m.graphs[:2], []sluice.ReasonOption{sluice.OverGraphs("", graphG.Value())}
	case 2:
		m.covered, m.setup = m.graphs[1:], []sluice.ReasonOption{sluice.OverGraphs(graphG.Value(), graphH.Value())}
	default:
		m.graphs = []rdf.Term{{}, {}, {}, {}, {}, graphG}
	}
	m.note("rules %v over %v\n%s", m.rules.Names(), m.covered, m.world.Text)
	return m
}

func (m *reasoner) note(format string, args ...any) {
	m.log = append(m.log, fmt.Sprintf(format, args...))
}

// open opens the store with settings that make a few facts take the paths of many.
func (m *reasoner) open() {
	r := m.r
	rows, fold, undo := testkit.Pick(r, 2, 4, 16, 1024), testkit.Pick(r, 5, 60, 1<<20), testkit.Pick(r, 4, 1<<20)
	memory := testkit.Pick[int64](r, 1<<14, 1<<24, 1<<24)
	m.note("open with %d rows a block, folds at %d, undoing %d, %d bytes", rows, fold, undo, memory)
	options := []sluice.Option{sluice.NoSync(), testkit.TunedStore(func(s *tuning.Store) {
		s.BlockRows, s.FoldChanges, s.UndoChanges, s.LoadBytes = rows, fold, undo, memory
		if rows == 4 {
			s.PageBlocks = 1 // which makes the orders large
		}
	})}
	var err error
	if m.dir == "" {
		m.db, err = sluice.OpenMemory(options...)
	} else {
		m.db, err = sluice.Open(m.dir, options...)
	}
	require.NoError(m.t, err)
}

// tooLarge ends a run whose closure the naive fixpoint cannot afford.
type tooLarge struct{}

func (m *reasoner) closureOf(quads []rdf.Quad) fixpoint.Closure {
	var triples []rdf.Triple
	for _, q := range quads {
		if slices.Contains(m.covered, q.Graph) {
			triples = append(triples, q.Triple())
		}
	}
	if m.lastClosure != nil && slices.Equal(triples, m.lastTriples) {
		return *m.lastClosure
	}
	c, err := fixpoint.Of(triples, m.world.Rules)
	if errors.Is(err, fixpoint.ErrTooLarge) {
		panic(tooLarge{})
	}
	require.NoError(m.t, err)
	m.lastTriples, m.lastClosure = triples, &c
	return c
}

// run calls steps, and shows what they did if the test fails.
func (m *reasoner) run(steps func()) {
	defer func() {
		if m.db != nil {
			require.NoError(m.t, m.db.Close())
		}
		if m.t.Failed() {
			for _, line := range m.log {
				m.t.Log(line)
			}
		}
		if cause := recover(); cause != nil && cause != (tooLarge{}) {
			panic(cause)
		}
	}()
	steps()
}

func (m *reasoner) visible(d sluice.Dataset, options ...sluice.QueryOption) testkit.QuadSet {
	results, err := d.Query(m.t.Context(), "SELECT ?s ?p ?o { ?s ?p ?o }", options...)
	require.NoError(m.t, err)
	set := testkit.QuadSet{}
	for s := range results.All() {
		t := s.Terms()
		q := rdf.Quad{Subject: t[0], Predicate: t[1], Object: t[2]}
		require.False(m.t, set[q], "%v comes twice", q)
		set[q] = true
	}
	require.NoError(m.t, results.Err())
	return set
}

// verify compares a dataset with the closure of some quads.
func (m *reasoner) verify(d sluice.Dataset, quads []rdf.Quad, what string) fixpoint.Closure {
	c, want := m.closureOf(quads), testkit.QuadSet{}
	for _, t := range c.Triples {
		want[t.In(rdf.Term{})] = true
	}
	for _, q := range quads {
		if q.Graph.IsZero() {
			want[q] = true
		}
	}
	testkit.RequireSame(m.t, want, m.visible(d), what)
	return c
}

func (m *reasoner) asserted() (quads []rdf.Quad) {
	for q, err := range m.db.Quads(m.t.Context()) {
		require.NoError(m.t, err)
		quads = append(quads, q)
	}
	return quads
}

func (m *reasoner) statements(n int) (quads []rdf.Quad) {
	for range n {
		graph := testkit.Pick(m.r, m.graphs...)
		for _, t := range m.world.Statement() {
			quads = append(quads, t.In(graph))
		}
	}
	return quads
}

func with(quads, added, removed []rdf.Quad) []rdf.Quad {
	next := slices.DeleteFunc(slices.Clone(quads), func(q rdf.Quad) bool { return slices.Contains(removed, q) })
	for _, q := range added {
		if !slices.Contains(next, q) {
			next = append(next, q)
		}
	}
	return next
}

// change returns some quads to assert and to retract: new ones, old ones again, and some of the facts, which may be derived.
func (m *reasoner) change(quads []rdf.Quad, facts []rdf.Triple) (assert, retract []rdf.Quad) {
	r := m.r
	assert = m.statements(r.IntN(4))
	for n := r.IntN(2 + len(quads)/10); n > 0 && len(quads) > 0; n-- {
		retract = append(retract, testkit.Pick(r, quads...))
	}
	if len(m.removed) > 0 && r.IntN(2) == 0 {
		assert = append(assert, testkit.Pick(r, m.removed...))
	}
	if len(facts) > 0 && r.IntN(2) == 0 {
		assert = append(assert, testkit.Pick(r, facts...).In(testkit.Pick(r, m.graphs...)))
		retract = append(retract, testkit.Pick(r, facts...).In(testkit.Pick(r, m.graphs...)))
	}
	m.removed = append(m.removed, retract...)
	m.note("retract %v\nassert %v", retract, assert)
	return assert, retract
}

// settle takes note of a write that would leave some quads.
func (m *reasoner) settle(next []rdf.Quad, commit sluice.Commit, err error) {
	if m.refuses && m.closureOf(next).Contradictory {
		require.ErrorIs(m.t, err, sluice.ErrContradiction)
		require.ErrorContains(m.t, err, "a contradiction    by ")
		m.note("refused")
		return
	}
	require.NoError(m.t, err)
	m.quads, m.past[commit.T] = next, next
}

var errAbandoned = errors.New("abandoned")

func (m *reasoner) transact(facts []rdf.Triple) {
	next, abandon := m.quads, m.r.IntN(10) == 0
	m.note("begin")
	commit, err := m.db.Transact(m.t.Context(), func(tx *sluice.Tx) error {
		for range 1 + m.r.IntN(2) {
			assert, retract := m.change(next, facts)
			next = with(next, assert, retract)
			require.NoError(m.t, errors.Join(tx.Retract(retract...), tx.Assert(assert...)))
			if m.r.IntN(3) == 0 {
				m.note("read")
				m.verifyProofs(tx, next, m.verify(tx, next, "the transaction"))
			}
		}
		if abandon {
			m.note("abandon")
			return errAbandoned
		}
		return nil
	})
	if !abandon {
		m.settle(next, commit, err)
	}
}

func (m *reasoner) load(n int) {
	// A load would rename the blank nodes.
	quads := slices.DeleteFunc(m.statements(n), func(q rdf.Quad) bool {
		return q.Subject.Kind() == rdf.KindBlank || q.Object.Kind() == rdf.KindBlank
	})
	m.note("load %v", quads)
	next := with(m.quads, quads, nil)
	commit, err := m.db.Load(m.t.Context(), testkit.Source(quads))
	m.settle(next, commit, err)
}

func (m *reasoner) reason() {
	setup := m.setup
	if m.refuses = m.r.IntN(4) == 0; m.refuses {
		setup = append(slices.Clone(setup), sluice.RefuseContradictions())
	}
	m.note("reason, refusing: %v", m.refuses)
	contradictory := m.closureOf(m.quads).Contradictory
	commit, err := m.db.Reason(m.t.Context(), m.rules, setup...)
	if m.settle(m.quads, commit, err); m.refuses && contradictory {
		m.reason()
	}
}

// verifyProofs checks the proofs of a few facts and contradictions.
func (m *reasoner) verifyProofs(d sluice.Dataset, quads []rdf.Quad, c fixpoint.Closure, options ...sluice.QueryOption) {
	ctx := m.t.Context()
	for i := 0; i < 3 && len(c.Triples) > 0; i++ {
		fact := c.Triples[len(c.Triples)-1-m.r.IntN(1+m.r.IntN(len(c.Triples)))] // the later ones have longer proofs
		p, err := d.Why(ctx, fact, options...)
		require.NoError(m.t, err)
		require.Equal(m.t, fact, p.Triple)
		m.verifyStep(p, quads, c, map[*sluice.Proof]bool{})
	}
	found := 0
	for p, err := range d.Contradictions(ctx, options...) {
		require.NoError(m.t, err)
		m.verifyStep(p, quads, c, map[*sluice.Proof]bool{})
		if found++; found == 2 {
			break
		}
	}
	require.Equal(m.t, c.Contradictory, found > 0)
}

// verifyStep checks that a proof has no cycle, that its leaves are asserted, and that steps without negation follow
// from their premises alone. done is false for the steps that led here.
func (m *reasoner) verifyStep(p *sluice.Proof, quads []rdf.Quad, c fixpoint.Closure, done map[*sluice.Proof]bool) {
	if finished, seen := done[p]; seen {
		require.True(m.t, finished, "the proof runs in a circle")
		return
	}
	done[p] = false
	var premises []rdf.Triple
	for _, premise := range p.Premises {
		require.True(m.t, slices.Contains(c.Triples, premise.Triple), "%v", p)
		m.verifyStep(premise, quads, c, done)
		premises = append(premises, premise.Triple)
	}
	done[p] = true
	if p.Rule == "" {
		require.True(m.t, slices.ContainsFunc(quads, func(q rdf.Quad) bool { return q.Triple() == p.Triple }), "%v", p)
		return
	}
	rules := m.world.Rules
	if !strings.HasPrefix(p.Rule, "random.rq") {
		rules.Levels = nil
	}
	if len(rules.Levels) > 1 || len(premises) == 0 || m.r.IntN(3) > 0 { // negation needs all facts
		return
	}
	if alone, err := fixpoint.Of(premises, rules); err == nil {
		require.True(m.t, slices.Contains(alone.Triples, p.Triple) || p.Triple.Subject.IsZero() && alone.Contradictory, "%v", p)
	}
}

// verifyOwnRules derives over the covered graphs in one query, instead of reading what the store has derived.
func (m *reasoner) verifyOwnRules(c fixpoint.Closure) {
	options := []sluice.QueryOption{sluice.AssertedOnly(), sluice.WithRules(m.rules)}
	switch {
	case len(m.covered) == 3:
		options = append(options, sluice.UnionDefaultGraph())
	case m.covered[0] == graphG:
		options = append(options, sluice.Graphs([]string{graphG.Value(), graphH.Value()}, nil))
	case len(m.covered) == 2:
		return
	}
	var d sluice.Dataset = m.db
	if m.r.IntN(3) == 0 {
		d = sluice.Merge(d, d)
	}
	want := testkit.QuadSet{}
	for _, t := range c.Triples {
		want[t.In(rdf.Term{})] = true
	}
	testkit.RequireSame(m.t, want, m.visible(d, options...), "a query with its own rules")
	m.verifyProofs(d, m.quads, c, options...)
}

func (m *reasoner) verifyPast() {
	commit := testkit.Pick(m.r, slices.Sorted(maps.Keys(m.past))...)
	m.note("as of %d", commit)
	past, err := m.db.AsOf(m.t.Context(), commit)
	require.NoError(m.t, err)
	defer past.Close()
	m.verifyProofs(past, m.past[commit], m.verify(past, m.past[commit], "the past"))
}

func TestReasoningAgreesWithANaiveFixpoint(t *testing.T) {
	seeds := 16
	if testing.Short() {
		seeds = 4
	}
	finished := 0
	testkit.EachSeed(t, seeds, func(t *testing.T, r *rand.Rand) {
		m, ctx := newReasoner(t, r), t.Context()
		if r.IntN(4) == 0 {
			m.dir = t.TempDir()
		}
		m.run(func() {
			m.open()
			m.load(r.IntN(25))
			m.reason()
			for range 20 {
				c := m.verify(m.db, m.quads, "the store")
				switch step := r.IntN(24); {
				case step < 2:
					m.load(1 + r.IntN(8))
				case step == 2:
					m.note("compact")
					require.NoError(t, m.db.Compact(ctx))
				case step < 5 && m.dir != "":
					require.NoError(t, m.db.Close())
					m.open()
				case step == 5:
					m.verifyPast()
				case step == 6:
					m.verifyOwnRules(c)
				case step == 7:
					m.verifyProofs(m.db, m.quads, c)
				case step == 8 && r.IntN(2) == 0:
					_, err := m.db.StopReasoning(ctx)
					require.NoError(t, err)
					testkit.RequireSame(t, m.visible(m.db, sluice.AssertedOnly()), m.visible(m.db), "the store without rules")
					m.reason()
				default:
					m.transact(c.Triples)
				}
			}
			m.verify(m.db, m.quads, "the store")
			testkit.RequireSame(t, testkit.AsSet(m.quads), testkit.AsSet(m.asserted()), "what is asserted")
			require.NoError(t, m.db.Check(ctx))
			finished++
		})
	})
	t.Logf("%d of %d histories stayed small enough to the end", finished, testkit.Rounds(seeds))
	require.Greater(t, finished, testkit.Rounds(seeds)/2)
}
