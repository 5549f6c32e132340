package executor_test

import (
	"testing"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestFilter(t *testing.T) {
	where := func(condition string) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op { return f.filter(condition) }
	}
	check(t,
		fed("some rows", "?x ?y | 1 :a | 5 :b | 2 :c | 9 -", where("(> ?x 1)"), "?x ?y | 5 :b | 2 :c | 9 -").inOrder(),
		fed("all rows", "?x | 1 | 2", where("true"), "?x | 1 | 2"),
		fed("no rows", "?x | 1 | 2", where("(> ?x 2)"), "?x"),
		fed("weights", "?x | 1 *2 | 2 *3 | 3", where("(!= ?x 1)"), "?x | 2 *3 | 3"),
		fed("a variable that is read no further", "?x ?y | 1 :a | 2 :b", where("(= ?x 2)"), "?y | :b"),
		fed("equal by value", `?x | 7 | 7.0 | "007"^^integer | "7" | 8`, where("(= ?x 7)"), `?x | 7 | 7.0 | "007"^^integer`),
		fed("an error is not true, even negated", "?x | - | :a | 1 | 3", where("(! (> ?x 2))"), "?x | 1"),
		fed("unbound", "?x ?y | 1 - | 2 :a", where("(! (BOUND ?y))"), "?x | 1"),
		fed("effective boolean value", `?x | 0 | 2 | "" | "a" | :a | - | false | "1"^^boolean`, where("?x"), `?x | 2 | "a" | "1"^^boolean`),
		fed("empty input", "?x", where("true"), "?x"),
	)
}
