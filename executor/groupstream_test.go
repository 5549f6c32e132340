package executor_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/query/plan"
)

// streamed returns the case of a grouping that streams from a scan, through some filters.
func streamed(name string, scan func(*fixture) *plan.Match, group func(*fixture) plan.Op, want string, conditions ...string) testCase {
	return testCase{name: name, want: want, plan: func(f *fixture) *plan.Node {
		match, op := scan(f), group(f).(*plan.Group)
		match.Clustered, op.Clustered = true, true
		ops := []plan.Op{match}
		for _, condition := range conditions {
			ops = append(ops, f.filter(condition))
		}
		return chain(append(ops, op)...)
	}}
}

// triangle has, for each ?x below n, a row with each ?y from 0 to ?x. Its groups thus end anywhere in a block or a share.
func triangle(n int, pattern string, ranges ...string) func(*fixture) *plan.Match {
	rows := ":before 0 0"
	for group := range n {
		rows += generate(group+1, func(i int) []any { return []any{":p", group, i} })
	}
	return func(f *fixture) *plan.Match { return f.match(rows+"| :after 0 0", pattern, ranges...) }
}

func TestStreamingGroup(t *testing.T) {
	const n = 40
	each := func(cells func(i int) []any) string { return generate(n, cells) }
	all := triangle(n, ":p ?x ?y")
	check(t,
		streamed("each group comes once", all, groupBy(vars(x), "?z COUNT *", "?u SUM ?y", "?v COUNT DISTINCT ?y"),
			"?x ?z ?u ?v"+each(func(i int) []any { return []any{i, i + 1, i * (i + 1) / 2, i + 1} })),
		streamed("a column that is only counted", triangle(n, ":p ?x _"), groupBy(vars(x), "?z COUNT *"),
			"?x ?z"+each(func(i int) []any { return []any{i, i + 1} })),
		streamed("a filter empties whole shares", all, groupBy(vars(x), "?z MIN ?y"), "?x ?z | 38 38 | 39 38", "(> ?y 37)"),
		streamed("several ranges", triangle(n, ":p ?x ?y", "1 3", "30 32"), groupBy(vars(x), "?z MAX ?y"), "?x ?z | 1 1 | 2 2 | 30 30 | 31 31"),
		streamed("a second key", triangle(3, ":p ?x ?y"), groupBy(vars(x, y), "?z COUNT *"), "?x ?y ?z | 0 0 1 | 1 0 1 | 1 1 1 | 2 0 1 | 2 1 1 | 2 2 1"),
		streamed("no aggregates, which is DISTINCT", triangle(n, ":p ?x _"), groupBy(vars(x)), "?x"+each(func(i int) []any { return []any{i} })),
		streamed("no rows", triangle(n, ":none ?x ?y"), groupBy(vars(x), "?z COUNT *"), "?x ?z"),
	)
}

func TestStreamingGroupWhenOneValueOutgrowsMemory(t *testing.T) {
	const n = 600
	rows := func(f *fixture) *plan.Match {
		return f.match(generate(2*n, func(i int) []any { return []any{":p", i % 2, i / 2} }), ":p ?x ?y")
	}
	want := "?x ?y ?z" + generate(2*n, func(i int) []any { return []any{i % 2, i / 2, 1} })
	check(t, streamed("many groups in each", rows, groupBy(vars(x, y), "?z COUNT *"), want).spilling())
}

func TestStreamingGroupGivesAGroupBeforeItsInputEnds(t *testing.T) {
	f := newFixture(t, setting{batchRows: 2, workers: 1, blockRows: 4})
	groups := streamed("", triangle(40, ":p ?x ?y"), groupBy(vars(x), "?z COUNT *"), "").plan(f)
	root := &plan.Node{Op: &plan.Slice{Limit: 2}, Input: groups}
	require.Equal(t, "0 1 | 1 2", f.exactly(root, x, z))
	require.LessOrEqual(t, f.rowsOf(groups.Input, root), int64(32*f.batchRows), "one share of the 820 rows")
}
