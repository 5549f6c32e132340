package executor_test

import (
	"testing"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestUnify(t *testing.T) {
	unify := func(*fixture) plan.Op { return &plan.Unify{Var: x, With: y} }
	check(t,
		fed("equal terms stay", "?x ?y ?z | :a :a 1 *2 | :a :b 2 | 1 1.0 3", unify, "?x ?z | :a 1 *2"),
		fed("unbound fits anything", "?x ?y | - :a | :b - | - -", unify, "?x ?y | :a :a | :b - | - -").inOrder(),
		fed("an absent column", "?y | 1 | 2", unify, "?x | 1 | 2"),
		fed("empty input", "?x ?y", unify, "?x"),
	)
}
