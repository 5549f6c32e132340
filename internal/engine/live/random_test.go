package live_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/oracle/querygen"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// linearQuery returns a query over the vocabulary of querygen that is most often computed from the change.
// Its few variables meet in all scopes.
func linearQuery(r *rand.Rand) string {
	pick := func(choices ...string) string { return testkit.Pick(r, choices...) }
	variable := func() string { return pick("?a", "?a", "?b", "?b", "?c", "?g") }
	node := func() string { return pick(variable(), variable(), variable(), variable(), ":n1", ":n8") }
	bound := 0
	var group func(depth int) string
	part := func(depth int) string {
		switch kind := r.IntN(7 + 7*min(depth, 1)); kind {
		case 4:
			return node() + pick(" :p/:q ", " ^:p ", " :p|:q|^:r ", " !(:p|^:q) ") + node() + " ."
		case 5:
			return pick("FILTER(?a != ?b)", "FILTER(!BOUND(?c))", "FILTER(STR(?b) < STR(:n4))", "VALUES ?b { :n1 :n2 UNDEF }")
		case 6:
			bound++
			return fmt.Sprintf("BIND(COALESCE(%s, 1) AS ?v%d)", variable(), bound)
		case 7, 8, 9:
			return group(depth-1) + " UNION " + group(depth-1)
		case 10, 11:
			return "GRAPH " + pick("?g", "?g", ":g1") + group(depth-1)
		case 12:
			return "{ SELECT ?a ?c " + group(depth-1) + " }"
		case 13:
			return group(depth - 1)
		}
		return node() + pick(" :p ", " :p ", " :q ", " :r ", " ?c ") + node() + " ."
	}
	group = func(depth int) string {
		parts := make([]string, 1+r.IntN(2+depth/2))
		for i := range parts {
			parts[i] = part(depth)
		}
		return "{ " + strings.Join(parts, " ") + " }"
	}
	dataset := pick("", "", "", "FROM :g0 FROM :g1 FROM :g0 FROM NAMED :g2 FROM NAMED :g0", "FROM :g1 "+testkit.Repeated(20, "FROM :x%s FROM NAMED :x%[1]s", " ")+" FROM NAMED :g1")
	return "PREFIX : <" + querygen.Namespace + "> SELECT " + pick("*", "*", "?a", "?a ?g ?none", "DISTINCT ?b ?c", "DISTINCT *") + " " + dataset + group(r.IntN(3))
}

// subject is a query with its answer after each commit.
type subject struct {
	text    string
	options []sluice.QueryOption
	answers map[uint64]answer
}

// mostSolutions keeps the random queries quick.
const mostSolutions = 3000

func randomSubjects(t *testing.T, r *rand.Rand, all []rdf.Quad) (subjects []*subject) {
	whole := testkit.InMemory(t)
	testkit.Change(t, whole, all, nil)
	for len(subjects) < 12 {
		generate := testkit.Pick(r, linearQuery, linearQuery, linearQuery, linearQuery, querygen.Query, querygen.Query, querygen.Habit, querygen.Lateral)
		s := &subject{text: generate(r), answers: map[uint64]answer{}}
		for _, option := range []sluice.QueryOption{
			sluice.UnionDefaultGraph(),
			testkit.Pick(r, sluice.AssertedOnly(), sluice.AssertedOnly(), sluice.WithRules(randomRules(t, r)), sluice.QueryOption{}),
			sluice.Bind("b", rdf.IRI(querygen.Namespace+"n2")),
			testkit.Tuned(func(s *tuning.Query) { s.Disabled = tuning.KeepPlans }),
		} {
			if r.IntN(4) == 0 {
				s.options = append(s.options, option)
			}
		}
		results, solutions := testkit.Ask(t, whole, s.text, s.options...), 0
		for range results.All() {
			solutions++
			if solutions == mostSolutions {
				break
			}
		}
		if solutions > 0 && solutions < mostSolutions {
			subjects = append(subjects, s)
		}
	}
	return subjects
}

// commitAtRandom moves some quads between present and absent, by a transaction or by a load.
func commitAtRandom(t *testing.T, r *rand.Rand, db *sluice.DB, all []rdf.Quad, present map[rdf.Quad]bool) sluice.Commit {
	var added, removed []rdf.Quad
	for _, i := range r.Perm(len(all))[:min(testkit.Pick(r, 1, 1, 1, 2, 4, 12, 40, 150), len(all))] {
		if present[all[i]] {
			removed = append(removed, all[i])
		} else {
			added = append(added, all[i])
		}
	}
	isLoad := r.IntN(6) == 0
	if isLoad {
		added, removed = testkit.WithoutBlanks(added), nil
	}
	for _, quad := range slices.Concat(added, removed) {
		present[quad] = !present[quad]
	}
	if isLoad {
		return testkit.Load(t, db, added)
	}
	return testkit.Change(t, db, added, removed)
}

// requireDeltasAddUp checks that some deltas lead from the answer after one commit through that after each later one.
func (s *subject) requireDeltasAddUp(t *testing.T, after, last uint64, deltas []sluice.Delta) {
	t.Helper()
	have := s.answers[after]
	for commit := after + 1; commit <= last; commit++ {
		if len(deltas) > 0 && deltas[0].Commit.T == commit {
			have, deltas = have.after(t, deltas[0]), deltas[1:]
		}
		require.Equal(t, s.answers[commit], have, "after commit %d:\n%s", commit, s.text)
	}
	require.Empty(t, deltas, s.text)
}

// randomRules returns rules that are recursive, retract when something is asserted, and derive a fact from nothing.
func randomRules(t *testing.T, r *rand.Rand) sluice.Rules {
	text := "PREFIX : <" + querygen.Namespace + "> CONSTRUCT { :n1 :p :n2 } WHERE {}"
	for _, rule := range []string{
		"CONSTRUCT { ?b :q ?a } WHERE { ?a :p ?b }",
		"CONSTRUCT { ?a :q ?c } WHERE { ?a :q ?b . ?b :p ?c }",
		"CONSTRUCT { ?a :r ?b } WHERE { ?a :p ?b FILTER NOT EXISTS { ?b :p ?a } }",
		"CONSTRUCT { ?a :label ?l } WHERE { ?a :p ?b BIND(CONCAT(STR(?a), STR(?b)) AS ?l) }",
	} {
		if r.IntN(2) == 0 {
			text += "\n" + rule
		}
	}
	rules, err := sluice.ParseRules("random", text)
	require.NoError(t, err)
	return rules
}

// reasonAtRandom gives a store other rules over other graphs, or drops them.
func reasonAtRandom(t *testing.T, r *rand.Rand, db *sluice.DB) (c sluice.Commit, err error) {
	if r.IntN(8) == 0 {
		return db.StopReasoning(t.Context())
	}
	g0, g1 := querygen.Namespace+"g0", querygen.Namespace+"g1"
	return db.Reason(t.Context(), randomRules(t, r),
		testkit.Pick(r, sluice.ReasonOption{}, sluice.OverUnion(), sluice.OverGraphs(g1), sluice.OverGraphs(g0, g1), sluice.OverGraphs("", g1)))
}

func TestDeltasAddUpToTheAnswerAfterEveryCommit(t *testing.T) {
	t.Run("asserted", func(t *testing.T) { testDeltasAddUp(t, 3, false, false) })
	t.Run("derived", func(t *testing.T) { testDeltasAddUp(t, 3, true, false) })
	t.Run("followed", func(t *testing.T) { testDeltasAddUp(t, 1, true, true) })
}

// testDeltasAddUp checks watchers that are read after each commit, that are read at the end, and that resume. If the store is
// followed, those that are read at the end watch a read-only store, which catches up now and then.
func testDeltasAddUp(t *testing.T, seeds int, reasons, followed bool) {
	testkit.EachSeed(t, seeds, func(t *testing.T, r *rand.Rand) {
		all, present := querygen.Data(r), map[rdf.Quad]bool{}
		subjects := randomSubjects(t, r, all)
		undone := testkit.Pick(r, 16, 1<<16)
		options := []sluice.Option{
			testkit.BlockRows(8), testkit.FoldAt(testkit.Pick(r, 20, 1<<20)), sluice.NoSync(),
			testkit.TunedStore(func(s *tuning.Store) { s.UndoChanges = undone }),
		}
		db := testkit.InMemory(t, options...)
		follower := db
		if followed {
			dir := t.TempDir()
			db = testkit.OnDisk(t, dir, options...)
			follower = testkit.OnDisk(t, dir, append(options, sluice.ReadOnly())...)
		}
		defer db.Close()
		defer follower.Close()
		catchUp := func() {
			_, err := follower.CatchUp(t.Context())
			require.NoError(t, err)
		}
		var last, rulesChanged uint64
		step := func() {
			if reasons && (last == 0 || r.IntN(15) == 0) {
				catchUp() // or the facts that it has yet to see would be gone
				c, err := reasonAtRandom(t, r, db)
				require.NoError(t, err)
				last, rulesChanged = c.T, c.T
			} else {
				last = commitAtRandom(t, r, db, all, present).T
			}
			for _, s := range subjects {
				s.answers[last] = answerOf(t, testkit.Ask(t, db, s.text, s.options...))
			}
		}
		for range 1 + r.IntN(10) {
			step()
		}

		catchUp()
		first := last
		var prompt, late []*sluice.Watcher
		for _, s := range subjects {
			prompt = append(prompt, watch(t, db, s.text, s.options...))
			if !reasons && r.IntN(2) == 0 { // it then reads from the history, which a change of rules would cut off
				s.options = append(s.options, patience(100*time.Microsecond))
			}
			late = append(late, watch(t, follower, s.text, s.options...))
			initial := deltas(t, prompt[len(prompt)-1])
			require.Len(t, initial, 1)
			require.Equal(t, s.answers[first], answer{}.after(t, initial[0]), s.text)
		}
		for range 15 {
			before := last
			step()
			if r.IntN(4) == 0 {
				catchUp()
			}
			for i, s := range subjects {
				s.requireDeltasAddUp(t, before, last, deltas(t, prompt[i]))
			}
		}
		catchUp()
		for i, s := range subjects {
			s.requireDeltasAddUp(t, first, last, deltas(t, late[i])[1:])
			since := first + r.Uint64N(last-first+1)
			resumed, err := db.Watch(t.Context(), s.text, append(s.options, sluice.Since(since))...)
			if err != nil {
				if since >= rulesChanged {
					require.ErrorContains(t, err, "without ORDER BY cannot resume")
				}
				continue
			}
			s.requireDeltasAddUp(t, since, last, deltas(t, resumed))
		}
	})
}
