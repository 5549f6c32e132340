package delta_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/engine/delta"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

func node(n int) rdf.Term { return rdf.IRI(fmt.Sprint("urn:n", n)) }

// states makes three states of one store: with old, with only added, and with both.
func states(t *testing.T, old, added []rdf.Quad, params map[string]rdf.Term) (before, change, after *plan.Request) {
	db := testkit.InMemory(t)
	now := func(assert, retract []rdf.Quad) *plan.Request {
		testkit.Change(t, db, assert, retract)
		state := testkit.IndexSnapshot(t, db)
		t.Cleanup(state.Release)
		return &plan.Request{Sources: []plan.Source{{Snapshot: state}}, Params: params}
	}
	return now(old, nil), now(added, old), now(old, nil)
}

// run returns the rows of op as text, and its plan. It holds the sources of all requests.
func run(t *testing.T, op algebra.Op, requests ...*plan.Request) (rows []string, p *plan.Plan) {
	q := &engine.Query{Request: *requests[0]}
	q.Op, q.Columns, q.Settings = op, []string{"a", "b", "c"}, tuning.DefaultQuery()
	for _, r := range requests {
		r.Sources[0].Snapshot.Retain()
		q.Held = append(q.Held, r.Sources...)
	}
	ctx := q.Begin(t.Context())
	defer q.End()
	require.NoError(t, q.Rows(ctx, func(terms []rdf.Term, _ int) error {
		for row := range slices.Chunk(terms, len(q.Columns)) {
			rows = append(rows, fmt.Sprint(row))
		}
		return nil
	}))
	return rows, q.Plan
}

func TestTheTermsAddUpToWhatAJoinGains(t *testing.T) {
	testkit.EachSeed(t, 200, func(t *testing.T, r *rand.Rand) {
		var all []rdf.Quad
		for _, i := range r.Perm(2 * 5 * 5)[:30] {
			all = append(all, rdf.Quad{Subject: node(i / 10), Predicate: node(i % 2), Object: node(i / 2 % 5)})
		}
		place := func() rdf.Term { return testkit.Pick(r, rdf.Var("a"), rdf.Var("b"), rdf.Var("c"), node(r.IntN(5))) }
		patterns := make([]rdf.Triple, 1+r.IntN(4))
		for i := range patterns {
			patterns[i] = rdf.NewTriple(place(), testkit.Pick(r, node(0), node(1), place()), place())
		}
		params := testkit.Pick(r, nil, map[string]rdf.Term{"b": node(1)})
		cut := 1 + r.IntN(len(all)-1)
		before, change, after := states(t, all[:cut], all[cut:], params)

		got, _ := run(t, &algebra.BGP{Patterns: patterns}, before)
		for _, term := range delta.Sum(patterns, before, change, after) {
			gained, _ := run(t, term, before, change, after)
			got = append(got, gained...)
		}
		want, _ := run(t, &algebra.BGP{Patterns: patterns}, after)
		require.ElementsMatch(t, want, got, "%v", patterns)
	})
}

func TestATermIsOrderedAsOneJoinFromItsChange(t *testing.T) {
	const nodes = 2000
	var ring []rdf.Quad
	for i := range nodes {
		ring = append(ring, rdf.Quad{Subject: node(i), Predicate: node(0), Object: node((i + 1) % nodes)})
	}
	before, change, after := states(t, ring[1:], ring[:1], nil)
	var chain []rdf.Triple
	for _, ends := range []string{"ab", "bc", "cd", "de", "ef"} {
		chain = append(chain, rdf.NewTriple(rdf.Var(ends[:1]), node(0), rdf.Var(ends[1:])))
	}
	for _, term := range delta.Sum(chain, before, change, after) {
		rows, p := run(t, term, after, change, before)
		require.Len(t, rows, 1)
		for n := p.Root; n != nil; n = n.Input {
			require.Less(t, n.Rows, 10.0)
			require.IsNotType(t, &plan.HashJoin{}, n.Op, "each pattern is looked up")
		}
	}
}
