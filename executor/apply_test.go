package executor_test

import (
	"testing"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestApply(t *testing.T) {
	const input = "?x | 1 | 2 *3 | 3 *2 | - | 1"
	apply := func(kind plan.ApplyKind, matches string) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op {
			op := &plan.Apply{Kind: kind, Branch: branch(f.join(matches)), Row: position}
			if kind == plan.Marked {
				op.Mark = z
			}
			return op
		}
	}
	const some, none = "?x ?y | 1 :a | 1 :b | 2 :c *5 | 9 :d", "?x ?y"
	check(t,
		fed("optional", input, apply(plan.Optional, some), "?x ?y | 1 :a *2 | 1 :b *2 | 2 :c *15 | 3 - *2 | - -"),
		fed("optional without matches", input, apply(plan.Optional, none), "?x ?y | 1 - *2 | 2 - *3 | 3 - *2 | - -"),
		fed("matched rows keep their own weight", input, apply(plan.Matched, some), "?x | 1 | 2 *3 | 1").inOrder(),
		fed("matched without matches", input, apply(plan.Matched, none), "?x"),
		fed("unmatched", input, apply(plan.Unmatched, some), "?x | 3 *2 | -").inOrder(),
		fed("marked", input, apply(plan.Marked, some), "?x ?z | 1 true | 2 true *3 | 3 false *2 | - false | 1 true").inOrder(),
		fed("weights do not overflow in a test", "?x | 1 "+hugeFactor, apply(plan.Matched, "?x | 1 "+hugeFactor), "?x | 1 "+hugeFactor),
		fed("empty input", "?x", apply(plan.Optional, some), "?x ?y"),
		fed("a filter in an optional branch", "?x | 1 | 2", func(f *fixture) plan.Op {
			return &plan.Apply{Branch: branch(f.join(some), f.filter("(= ?y :b)")), Row: position}
		}, "?x ?y | 1 :b | 2 -"),
		fed("a branch ends once every row has a match", "?x | 1", func(f *fixture) plan.Op {
			return &plan.Apply{Kind: plan.Matched, Branch: branch(f.join("?x | 1 "+hugeSummand), &plan.Expand{}), Row: position}
		}, "?x | 1"),
		fed("nested", "?x | 1 | 2 | 3", func(f *fixture) plan.Op {
			inner := &plan.Apply{Kind: plan.Unmatched, Branch: branch(f.join("?x | 2")), Row: w}
			return &plan.Apply{Kind: plan.Unmatched, Branch: branch(f.join("?x | 1 | 2"), inner), Row: position}
		}, "?x | 2 | 3"),
	)
}
