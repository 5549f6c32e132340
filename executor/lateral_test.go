package executor_test

import (
	"context"
	"errors"
	"testing"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestLateral(t *testing.T) {
	// For each ?x, the two highest ?y below it. ?z is never bound.
	topTwo := func(f *fixture) plan.Op {
		table, ref := f.table("?y | 1 | 2 | 3 | 4"), plan.Ref(y)
		return &plan.Lateral{In: vars(x), Out: vars(y, z), Plan: func(_ context.Context, in []plan.ID) (*plan.Plan, error) {
			below := &plan.Filter{Expr: plan.Call(algebra.Less, ref, plan.Const(in[0]))}
			return planOf(chain(table, below, orderBy("-?y"), &plan.Slice{Limit: 2}), y, z), nil
		}}
	}
	errPlan := errors.New("no plan")
	check(t,
		fed("a plan for each row", "?x | 9 | 1 | 2 *3 | - | 4", topTwo, "?x ?y ?z | 9 4 - | 9 3 - | 2 1 - *3 | 4 3 - | 4 2 -").inOrder(),
		fed("empty input", "?x", topTwo, "?x ?y"),
		fed("planning fails", "?x | 1", func(*fixture) plan.Op {
			return &plan.Lateral{Plan: func(context.Context, []plan.ID) (*plan.Plan, error) { return nil, errPlan }}
		}, "?x").failing(errPlan),
	)
}
