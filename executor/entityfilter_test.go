package executor_test

import (
	"testing"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/classes"
)

func TestEntityFilter(t *testing.T) {
	having := func(predicates ...string) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op {
			op := &plan.EntityFilter{Var: x}
			for _, predicate := range predicates {
				op.Predicates = append(op.Predicates, f.id(predicate))
			}
			op.Filter = must(classes.Build(f.t.Context(), f.index(stars), 1)).Filter(op.Predicates)
			return op
		}
	}
	const input = `?x ?y | :inn 1 | :danube 2 | :sava - *3 | :drina 4 | :ch 5 | "En" 6 | 518 7`
	check(t,
		fed("a predicate of every subject", input, having(":km"), "?x | :inn | :danube | :sava *3 | :drina").inOrder(),
		fed("two predicates", input, having(":into", ":via"), "?x ?y | :inn 1 | :sava - *3"),
		fed("a predicate that nothing has", input, having(":depth"), "?x"),
		fed("empty input", "?x", having(":km"), "?x"),
	)
}
