package executor_test

import (
	"fmt"
	"testing"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestMergeOfSortedRuns(t *testing.T) {
	// permuted returns a table in the order that cells gives, and the same table shuffled.
	permuted := func(n int, header string, cells func(i int) []any) (shuffled, inOrder string) {
		return header + generate(n, func(i int) []any { return cells(i * 37 % n) }), header + generate(n, cells)
	}
	sort := func(name string, n int, header, keys string, cells func(i int) []any) testCase {
		input, want := permuted(n, header, cells)
		return sorted(name, input, keys, want).spilling()
	}
	byID, wantByID := permuted(400, "?x", func(i int) []any { return []any{i} })
	check(t,
		sort("weights and an absent column", 300, "?x ?y", "?x", func(i int) []any { return []any{i, "-", fmt.Sprint("*", 1+i%3)} }),
		sort("two keys", 300, "?x ?y", "-?x ?y", func(i int) []any { return []any{-i / 20, fmt.Sprintf(`"%03d"`, i)} }),
		sort("equal values tie", 300, "?x ?y", "?x ?y", func(i int) []any { return []any{fmt.Sprint(i/3, []string{"e0", "", ".0"}[i%3]), i} }),
		sort("more runs than are merged at once", 2200, "?x", "?x", func(i int) []any { return []any{i} }),
		fed("by ID", byID, func(*fixture) plan.Op { return plan.SortByID(x) }, wantByID).inOrder().spilling(),
	)
}
