package executor_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// rivers has the columns predicate, subject and object.
const rivers = `
	:into :inn :danube | :into :sava :danube | :into :drina :sava | :into :moat :moat
	:km :inn 518 | :km :sava 990 | :km :drina 346
	:via :inn :ch | :via :inn :at | :via :inn :de | :via :sava :si | :via :sava :hr`

func TestScan(t *testing.T) {
	scan := func(name, rows, pattern, want string, ranges ...string) testCase {
		return testCase{name: name, want: want, plan: func(f *fixture) *plan.Node { return chain(f.match(rows, pattern, ranges...)) }}
	}
	scanOnce := func(name, pattern, want string) testCase {
		return testCase{name: name, want: want, asSet: true, plan: func(f *fixture) *plan.Node { return chain(once(f.match(rivers, pattern))) }}
	}
	const numbers = ":n 5 :e | :n 1 :a | :n 3 :c | :n 2 :b | :n 4 :d | :n 4 :e | :other 2 :z"
	const quads = ":a :p 1 :g | :a :p 1 :h | :a :p 2 :g | :b :p 1 :h"
	grid := generate(300, func(i int) []any { return []any{i / 100, i / 10 % 10, i % 10} })
	check(t,
		scan("all columns, in order", "2 1 1 | 1 2 1 | 1 1 2 | 1 1 1", "?x ?y ?z", "?x ?y ?z | 1 1 1 | 1 1 2 | 1 2 1 | 2 1 1").inOrder(),
		scan("one constant", rivers, ":km ?x ?y", "?x ?y | :inn 518 | :sava 990 | :drina 346"),
		scan("two constants", rivers, ":via :sava ?x", "?x | :si | :hr"),
		scan("only constants", rivers, ":km :inn 518", "() | *1"),
		scan("no match", rivers, ":km :moat ?x", "?x"),
		scan("an empty index", "", "?x ?y ?z", "?x"),
		scan("a skipped last column is counted", rivers, ":via ?x _", "?x | :inn *3 | :sava *2"),
		scan("two skipped columns", rivers, "?x _ _", "?x | :into *4 | :km *3 | :via *5"),
		scan("all columns skipped", rivers, ":via _ _", "() | *5"),
		scan("a skipped column before an output", rivers, ":into _ ?x", "?x | :danube *2 | :sava | :moat"),
		scan("groups that span blocks", grid, "?x _ _", "?x | 0 *100 | 1 *100 | 2 *100"),
		scan("groups of two columns", grid, "?x ?y _", "?x ?y"+generate(30, func(i int) []any { return []any{i / 10, i % 10, "*10"} })),
		scan("a constant after a variable", rivers, ":into ?x :danube", "?x | :inn | :sava"),
		scan("a repeated variable", rivers, "?y ?x ?x", "?x ?y | :moat :into"),
		scan("a range", numbers, ":n ?x ?y", "?x ?y | 2 :b | 3 :c", "2 4").inOrder(),
		scan("several ranges", numbers, ":n ?x _", "?x | 1 | 4 *2 | 5", "0 2", "4 9").inOrder(),
		scan("several ranges, counted", numbers, ":n _ _", "() | *4", "0 2", "4 9"),
		scan("four columns", quads, ":a :p ?x ?y", "?x ?y | 1 :g | 1 :h | 2 :g"),
		scan("a skipped fourth column", quads, "?x :p ?y _", "?x ?y | :a 1 *2 | :a 2 | :b 1"),
		scanOnce("once", ":via ?x _", "?x | :inn | :sava"),
		scanOnce("once, without outputs", ":via _ _", "() | *1"),
	)
}

func TestScanCountsWithoutReadingBlocks(t *testing.T) {
	f := newFixture(t, setting{batchRows: 8, workers: 1, blockRows: 4, uncached: true})
	rows := generate(400, func(i int) []any { return []any{":p", i / 200, i} })
	all, groups := f.match(rows, ":p _ _"), f.match(rows, ":p ?x _")
	f.reads.Store(0)
	require.Equal(t, " *400", f.exactly(chain(all)))
	require.Zero(t, f.reads.Load())

	require.Equal(t, "0 *200 | 1 *200", f.exactly(chain(groups, &plan.Group{Keys: vars(x), Aggregates: []plan.Aggregate{{Var: plan.Weight, Func: algebra.Count}}}), x))
	require.LessOrEqual(t, f.reads.Load(), int64(4), "only the blocks at the ends of a group are read")
}
