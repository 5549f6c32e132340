package executor_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestDistinct(t *testing.T) {
	distinct := func(list ...plan.Var) func(*fixture) plan.Op {
		return func(*fixture) plan.Op { return &plan.Distinct{Vars: list} }
	}
	const n = 500
	check(t,
		fed("the first of each", "?x | :b | :a | :b | :c | :a", distinct(x), "?x | :b | :a | :c").inOrder(),
		fed("weights are dropped", "?x | 1 *3 | 2 | 1 *2", distinct(x), "?x | 1 | 2"),
		fed("unbound is a value", "?x ?y | 1 - | - 1 | 1 - | - - | - -", distinct(x, y), "?x ?y | 1 - | - 1 | - -"),
		fed("terms, not values", `?x | 1 | 1.0 | "01"^^integer | 1`, distinct(x), `?x | 1 | 1.0 | "01"^^integer`),
		fed("other columns do not count", "?x ?y | 1 :a | 1 :b", distinct(x), "?x | 1"),
		fed("an absent column", "?x | 1 | 1", distinct(x, y, z), "?x ?y ?z | 1 - -"),
		fed("no columns", "?x | 1 | 2", distinct(), "() | *1"),
		fed("empty input", "?x", distinct(x), "?x"),
		fed("many rows", "?x ?y"+generate(2*n, func(i int) []any { return []any{i * 7 % n, i % 2, "*2"} }), distinct(x, y),
			"?x ?y"+generate(n, func(i int) []any { return []any{i, i % 2} })).spilling(),
	)
}

func TestDistinctGivesARowBeforeItsInputEnds(t *testing.T) {
	f := newFixture(t, setting{batchRows: 4, workers: 1, blockRows: 4})
	input := chain(f.table("?x" + generate(1000, func(i int) []any { return []any{i / 2} })))
	root := &plan.Node{Op: &plan.Slice{Limit: 5}, Input: &plan.Node{Op: &plan.Distinct{Vars: vars(x)}, Input: input}}
	require.Equal(t, "0 | 1 | 2 | 3 | 4", f.exactly(root, x))
	require.EqualValues(t, 12, f.rowsOf(input, root), "the three batches that have those")
}

func TestOrderedDistinctKeepsTheOrderOfFirstRows(t *testing.T) {
	const n = 500
	// ?y is the order of the input, in which each ?x comes twice, and the first row is unbound.
	input := "?x ?y | - -1 | - 700" + generate(2*n, func(i int) []any { return []any{i * 7 % n, i} })
	want := "?x | -" + generate(n, func(i int) []any { return []any{i * 7 % n} })
	check(t, testCase{name: "many rows", want: want, ordered: true, spills: true, plan: func(f *fixture) *plan.Node {
		return chain(f.table(input), orderBy("?y"), &plan.Distinct{Vars: vars(x), Ordered: true})
	}})
}
