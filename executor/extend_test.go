package executor_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestExtend(t *testing.T) {
	bindY := func(value string) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op { return &plan.Extend{Var: y, Expr: f.expr(value)} }
	}
	check(t,
		fed("arithmetic", "?x | 1 | 2.5 | 3 *4", bindY("(+ ?x 1)"), "?x ?y | 1 2 | 2.5 3.5 | 3 4 *4").inOrder(),
		fed("an error leaves it unbound", "?x | :a | - | 1", bindY("(+ ?x 1)"), "?x ?y | :a - | - - | 1 2"),
		fed("a copy", "?x | :a | -", bindY("?x"), "?x ?y | :a :a | - -"),
		fed("a constant", "?x | 1 | 2", bindY(":a"), "?x ?y | 1 :a | 2 :a"),
		fed("terms that no store has", `?x | "inn" | "sava"@sl`, bindY("(UCASE ?x)"), `?y | "INN" | "SAVA"@sl`),
		fed("empty input", "?x", bindY("1"), "?x ?y"),
		testCase{name: "no input is one empty row", want: "?y | 3", plan: func(f *fixture) *plan.Node { return chain(bindY("(+ 1 2)")(f)) }},
	)
}

func TestExtendMakesABlankNodeForEachRow(t *testing.T) {
	eachSetting(t, func(t *testing.T, f *fixture) {
		root := chain(f.table("?x | 1 | 1 | 1"), &plan.Extend{Var: y, Expr: f.expr("(BNODE)")}, f.filter("(ISBLANK ?y)"), &plan.Distinct{Vars: vars(x, y)})
		require.Equal(t, "1 | 1 | 1", f.exactly(root, x))
	})
}

func TestExtendFailsWhenItsValuesOutgrowMemory(t *testing.T) {
	f := newFixture(t, spillSettings[0])
	root := chain(f.table("?x | 1 | 2 | 3"), &plan.Extend{Var: y, Expr: f.expr("(STR ?x)")})
	_, err := f.run(t.Context(), planOf(root, y), nil)
	require.ErrorIs(t, err, fault.ErrLimit)
}
