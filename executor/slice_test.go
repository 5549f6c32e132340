package executor_test

import (
	"strings"
	"testing"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestSlice(t *testing.T) {
	// The sort puts the rows on one worker, so that it is known which come first.
	slice := func(name string, offset, limit int64, want string) testCase {
		return testCase{name: name, want: want, ordered: true, plan: func(f *fixture) *plan.Node {
			return chain(f.table("?x ?y | 1 :a | 2 - | 3 :c | 4 :d | 5 :e"), orderBy("?x"), &plan.Slice{Offset: offset, Limit: limit})
		}}
	}
	check(t,
		slice("a limit", 0, 2, "?x ?y | 1 :a | 2 -"),
		slice("an offset", 3, -1, "?x | 4 | 5"),
		slice("both", 1, 3, "?x ?z | 2 - | 3 - | 4 -"),
		slice("a limit past the end", 4, 10, "?x | 5"),
		slice("an offset past the end", 5, 1, "?x"),
		slice("a limit of 0", 0, 0, "?x"),
		fed("workers share the counts", "?x"+strings.Repeat(" | 1", 100), func(*fixture) plan.Op { return &plan.Slice{Offset: 10, Limit: 37} }, "?x | 1 *37"),
		fed("empty input", "?x", func(*fixture) plan.Op { return &plan.Slice{Limit: 1} }, "?x"),
		testCase{name: "stops an endless input", want: "?x | 1 *5", plan: func(f *fixture) *plan.Node {
			return chain(f.table("?x | 1 "+hugeSummand+" | 1 "+hugeSummand), &plan.Expand{}, &plan.Slice{Limit: 5})
		}},
		testCase{name: "an outer limit stops the chains after an inner one", want: "?x | 1 *2", plan: func(f *fixture) *plan.Node {
			first := chain(f.table("?x | 1 | 1 | 1"), &plan.Slice{Limit: 2})
			return chain(&plan.Union{Chains: []*plan.Node{first, chain(f.table("?x | 2"))}}, &plan.Slice{Limit: 2})
		}},
	)
}
