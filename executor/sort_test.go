package executor_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sluicedb/sluice/internal/query/plan"
)

// orderBy returns the sort by some keys, such as "?x -?y", where a minus sign means descending.
func orderBy(keys string) *plan.Sort {
	op := &plan.Sort{Limit: -1}
	for key := range strings.FieldsSeq(keys) {
		name, descending := strings.CutPrefix(key, "-")
		op.Keys = append(op.Keys, plan.SortKey{Var: variable(name), Descending: descending})
	}
	return op
}

func sorted(name, input, keys, want string) testCase {
	return fed(name, input, func(*fixture) plan.Op { return orderBy(keys) }, want).inOrder()
}

func TestSort(t *testing.T) {
	check(t,
		sorted("integers", "?x | 3 | -1 | 10 | - | 2", "?x", "?x | - | -1 | 2 | 3 | 10"),
		sorted("descending", "?x | 3 | - | 10 | 2", "-?x", "?x | 10 | 3 | 2 | -"),
		sorted("IRIs by their text", "?x | :c | :a | :b", "?x", "?x | :a | :b | :c"),
		sorted("strings by their text", `?x | "b" | "é" | "B" | "" | "a"`, "?x", `?x | "" | "B" | "a" | "b" | "é"`),
		sorted("numbers by their value", `?x | 10 | 2.5 | "007"^^integer | 1e0 | "3"^^int`, "?x", `?x | 1e0 | 2.5 | "3"^^int | "007"^^integer | 10`),
		sorted("kinds of term", "?x | 1 | :a | - | _:b", "?x", "?x | - | _:b | :a | 1"),
		sorted("a second key", "?x ?y | :b 1 | :a 1 | :b 3 | :a 2", "?x -?y", "?x ?y | :a 2 | :a 1 | :b 3 | :b 1"),
		sorted("equal values tie", "?x ?y | 1 :c | 1.0 :a | 1e0 :b | 1 :a0", "?x ?y", "?y | :a | :a0 | :b | :c"),
		sorted("an absent key", "?x | 2 | 1", "?y ?x", "?x | 1 | 2"),
		sorted("weights and other columns", "?x ?y | 2 :a *3 | 1 - | 3 :c *2", "?x", "?y | - | :a *3 | :c *2"),
		sorted("empty input", "?x", "?x", "?x"),
		// Terms are numbered as the table mentions them, so :c has the lowest ID.
		fed("by ID", "?x ?y | :c 2 | :a 1 *2 | :c 1 | :b 1", func(*fixture) plan.Op { return plan.SortByID(x, y) }, "?x ?y | :c 1 | :c 2 | :a 1 *2 | :b 1").inOrder(),
	)
}

func TestSortUnderALimit(t *testing.T) {
	top := func(name, input, keys string, limit int64, want string) testCase {
		return testCase{name: name, want: want, ordered: true, plan: func(f *fixture) *plan.Node {
			op := orderBy(keys)
			op.Limit = limit
			return chain(f.table(input), op, &plan.Expand{}, &plan.Slice{Limit: limit})
		}}
	}
	const n = 200
	input := "?x ?y ?z" + generate(n, func(i int) []any {
		k := i * 37 % n
		return []any{k, fmt.Sprintf(`"%03d"`, k), k % 2}
	})
	check(t,
		top("the least", input, "?x", 3, "?x | 0 | 1 | 2"),
		top("the greatest", input, "-?x", 3, "?x | 199 | 198 | 197"),
		top("the least strings", input, "?y", 2, "?x | 0 | 1"),
		top("the greatest strings", input, "-?y", 2, "?x | 199 | 198"),
		top("ties in the first key", input, "?z -?y", 3, "?x | 198 | 196 | 194"),
		top("unbound comes first", input+"| - - 7", "?x", 2, "?z | 7 | 0"),
		top("weights count towards the limit", input+"| -1 - 7 *2", "?x", 3, "?x | -1 *2 | 0"),
		top("fewer rows than the limit", "?x | 2 | 1", "?x", 5, "?x | 1 | 2"),
	)
}
