package executor_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// step returns the closure from ?x to ?y over some edges, whose rows are ":next", a node and its successor.
func (f *fixture) step(edges string) *plan.Closure {
	return &plan.Closure{From: f.slot("?x"), To: f.slot("?y"), Step: branch(f.match(edges, ":next $u ?v")), StepFrom: u, StepTo: v}
}

func TestClosure(t *testing.T) {
	// :a leads to :d in two ways, and :e and :f are a cycle.
	const edges = ":next :a :b | :next :a :c | :next :b :d | :next :c :d | :next :e :f | :next :f :e"
	path := func(modifier, from, to string) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op {
			op := f.step(edges)
			op.Reflexive, op.Repeats = modifier != "+", modifier != "?"
			op.From, op.To, op.Bound = f.slot(from), f.slot(to), to != "?y"
			return op
		}
	}
	const pairs = "?x ?z | :a :d *2 | :a :a | :a :b | :a :e | :e :e | :d :a"
	line := generate(300, func(i int) []any { return []any{":next", i, i + 1} })
	check(t,
		fed("one or more steps reach each node once", "?x | :a | :d", path("+", "?x", "?y"), "?x ?y | :a :b | :a :c | :a :d"),
		fed("zero or more", "?x | :b | :d | 7", path("*", "?x", "?y"), "?x ?y | :b :b | :b :d | :d :d | 7 7"),
		fed("zero or one", "?x | :a", path("?", "?x", "?y"), "?y | :a | :b | :c"),
		fed("a cycle reaches its start", "?x | :e", path("+", "?x", "?y"), "?y | :f | :e"),
		fed("a cycle gives its start once", "?x | :e", path("*", "?x", "?y"), "?y | :e | :f"),
		fed("a repeated start, and weights", "?x ?z | :b 1 *2 | :b 2 | :c 3 | :b 4", path("+", "?x", "?y"), "?z ?y | 1 :d *2 | 2 :d | 3 :d | 4 :d"),
		fed("a constant start", "?z | 1 | 2", path("+", ":c", "?y"), "?z ?y | 1 :d | 2 :d"),
		fed("a constant end", "?x | :a | :d | :e", path("+", "?x", ":d"), "?x | :a"),
		fed("a bound end, one or more", pairs, path("+", "?x", "?z"), "?x ?z | :a :d *2 | :a :b | :e :e"),
		fed("a bound end, zero or one", pairs, path("?", "?x", "?z"), "?x ?z | :a :a | :a :b | :e :e"),
		fed("empty input", "?x", path("*", "?x", "?y"), "?x ?y"),
		fed("a long path", "?x | 0", func(f *fixture) plan.Op {
			op := f.step(line)
			op.Repeats = true
			return op
		}, "?y"+generate(300, func(i int) []any { return []any{i + 1} })),
		fed("a path stays in its graph", "?x ?w | :a :g | :a :h", func(f *fixture) plan.Op {
			step := branch(f.match(":g :a :b | :g :b :c | :h :a :c | :h :b :d", "$w $u ?v"))
			return &plan.Closure{From: f.slot("?x"), To: f.slot("?y"), Step: step, StepFrom: u, StepTo: v, Graph: w, Repeats: true}
		}, "?w ?y | :g :b | :g :c | :h :c"),
	)
}

// bothWays returns the test of whether ?x leads to ?y over some edges, which can be followed backwards too.
func (f *fixture) bothWays(edges string, reflexive bool) *plan.Closure {
	var reversed string
	for _, r := range parseRows(edges) {
		reversed += "| :next " + r.cells[2] + " " + r.cells[1]
	}
	op := f.step(edges)
	op.Back, op.Bound, op.Repeats, op.Reflexive = branch(f.match(reversed, ":next $v ?u")), true, true, reflexive
	return op
}

func TestClosureFromBothEnds(t *testing.T) {
	const n = 12
	r := rand.New(rand.NewPCG(1, 2))
	for _, edgeCount := range []int{6, 12, 18, 30} {
		var reaches [n][n]bool
		edges := generate(edgeCount, func(int) []any {
			from, to := r.IntN(n), r.IntN(n)
			reaches[from][to] = true
			return []any{":next", from, to}
		})
		for via := range n {
			for pair := range n * n {
				from, to := pair/n, pair%n
				reaches[from][to] = reaches[from][to] || reaches[from][via] && reaches[via][to]
			}
		}
		for _, reflexive := range []bool{false, true} {
			// All pairs come in a random order, so a search is continued, restarted, and begun from either end.
			input, want := "?x ?y", "?x ?y"
			for _, pair := range r.Perm(n * n) {
				row := fmt.Sprint("| ", pair/n, " ", pair%n)
				input += row
				if reaches[pair/n][pair%n] || reflexive && pair/n == pair%n {
					want += row
				}
			}
			name := fmt.Sprintf("%d edges, reflexive=%t", edgeCount, reflexive)
			check(t, fed(name, input, func(f *fixture) plan.Op { return f.bothWays(edges, reflexive) }, want))
		}
	}
}

func TestClosureFromBothEndsReadsLittle(t *testing.T) {
	// In a tree of 4,095 nodes whose edges lead down, a leaf has 11 nodes above it.
	const nodes = 1<<12 - 1
	tree := generate(nodes-1, func(i int) []any { return []any{":next", i / 2, i + 1} })
	for _, c := range []struct {
		name, input string
		matches     int
	}{
		{"the searches meet", "?x ?y | 0 4000", 1},
		{"the search back ends first", "?x ?y | 1 4000", 0},
		{"rows with one end share its search", "?x ?y" + generate(30, func(i int) []any { return []any{i, 4000} }), 4},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, plain)
			op := f.bothWays(tree, false)
			root := chain(f.table(c.input), op)
			require.Len(t, parseRows(f.exactly(root, x)), c.matches)
			require.Less(t, f.rowsOf(op.Step, root)+f.rowsOf(op.Back, root), int64(nodes/8))
		})
	}
}

func TestClosureFailsWhenItsNodesOutgrowMemory(t *testing.T) {
	f := newFixture(t, spillSettings[0])
	star := f.step(generate(500, func(i int) []any { return []any{":next", 0, i} }))
	_, err := f.run(t.Context(), planOf(chain(f.table("?x | 0"), star), y), nil)
	require.ErrorIs(t, err, fault.ErrLimit)
	require.Zero(t, f.held())
}
