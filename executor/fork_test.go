package executor_test

import (
	"testing"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestFork(t *testing.T) {
	fork := func(f *fixture) plan.Op {
		return &plan.Fork{Branches: []*plan.Node{
			branch(f.filter("(> ?x 1)"), &plan.Extend{Var: y, Expr: f.expr(":big")}),
			branch(&plan.Empty{}),
			branch(f.join("?x ?z | 1 :a | 2 :b | 2 :c")),
		}}
	}
	check(t,
		fed("a branch does not see what another binds", "?x | 1 | 2 *3 | -", fork, `
			?x ?y   ?z
			2  :big -  *3
			1  -    :a
			2  -    :b *3
			2  -    :c *3`),
		fed("branches that only pass rows on", "?x | 1 | -", func(*fixture) plan.Op {
			return &plan.Fork{Branches: []*plan.Node{branch(), branch()}}
		}, "?x | 1 *2 | - *2"),
		fed("empty input", "?x", fork, "?x"),
	)
}
