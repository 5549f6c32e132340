package executor_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestTable(t *testing.T) {
	table := func(name, text, want string) testCase {
		return testCase{name: name, want: want, ordered: true, plan: func(f *fixture) *plan.Node { return chain(f.table(text)) }}
	}
	const kinds = `?x | :a | _:b | 7 | 1.5 | 1e0 | true | "a" | "a"@de | "007"^^integer | "2020-02-29"^^date`
	many := "?x" + generate(2100, func(i int) []any { return []any{i} })
	check(t,
		table("every kind of term", kinds, kinds),
		table("unbound cells and weights", "?x ?y | 1 - *3 | - 2", "?x ?y | 1 - *3 | - 2"),
		table("a column that it lacks", "?x | 1 | 2", "?y ?x | - 1 | - 2"),
		table("no columns", "?x | 1 | 2", "() | *2"),
		table("no rows", "?x", "?x"),
		table("more rows than a batch", many, many),
	)
}

func TestEmpty(t *testing.T) {
	check(t, fed("drops all rows", "?x | 1 | 2", func(*fixture) plan.Op { return &plan.Empty{} }, "?x"))
}

func TestUnion(t *testing.T) {
	union := func(name, want string, tables ...string) testCase {
		return testCase{name: name, want: want, ordered: true, plan: func(f *fixture) *plan.Node {
			op := &plan.Union{}
			for _, table := range tables {
				op.Chains = append(op.Chains, chain(f.table(table)))
			}
			return chain(op)
		}}
	}
	check(t,
		union("keeps repeats and weights", "?x | 1 | 2 *3 | 1", "?x | 1 | 2 *2", "?x | 2 | 1"),
		union("different variables", "?x ?y | 1 - | - 2", "?x | 1", "?y | 2"),
		union("an empty chain", "?x | 1", "?x", "?x | 1", "?x"),
		union("no chains", "?x"),
	)
}

func TestBuffersOfAHugeChainCountAgainstMemory(t *testing.T) {
	f := newFixture(t, setting{batchRows: 8, workers: 1, memory: 1 << 20})
	ops := []plan.Op{f.table("?x | 1")}
	for range 2000 {
		ops = append(ops, f.filter("(> ?x 0)"))
	}
	_, err := f.run(t.Context(), planOf(chain(ops...), x), nil)
	require.ErrorIs(t, err, fault.ErrLimit)
	require.Zero(t, f.held())
}
