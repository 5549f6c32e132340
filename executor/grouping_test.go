package executor_test

import (
	"testing"
)

func TestGroupingPastItsMemory(t *testing.T) {
	// Each ?x comes in both halves of the input: with the value 1 and the weight 2, and then with itself plus 2.
	const n = 200
	input := "?x ?y" + generate(n, func(i int) []any { return []any{i, 1, "*2"} }) + generate(n, func(i int) []any { return []any{i, i + 2} })
	want := func(header string, cells func(i int) []any) string { return header + generate(n, cells) }
	check(t,
		fed("states that merge", input, groupBy(vars(x), "?z COUNT *", "?u SUM ?y", "?v MAX ?y"),
			want("?x ?z ?u ?v", func(i int) []any { return []any{i, 3, i + 4, i + 2} })).spilling(),
		fed("DISTINCT in each group", input, groupBy(vars(x), "?z SUM DISTINCT ?y"),
			want("?x ?z", func(i int) []any { return []any{i, i + 3} })).spilling(),
		fed("a state that workers share", input, groupBy(vars(x), "?z CUSTOM ?y"),
			want("?x ?z", func(i int) []any { return []any{i, i + 4} })).spilling(),
		fed("DISTINCT in one group", input, groupBy(nil, "?z COUNT DISTINCT ?x", "?u COUNT DISTINCT *"), "?z ?u | 200 400").spilling(),
	)
}
