package executor_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/query/plan"
)

// limits reads limits such as ">= ?x", "<= ?x +2" and "!< ?x". The last is ">= ?x" that lets NaN pass.
func (f *fixture) limits(texts ...string) (limits []plan.Limit) {
	for _, text := range texts {
		words := strings.Fields(text)
		limit := plan.Limit{Expr: f.expr(words[1]), IsLow: words[0] == ">=" || words[0] == "!<", OrNaN: words[0][0] == '!'}
		if len(words) > 2 {
			limit.Offset = must(strconv.ParseFloat(words[2], 64))
		}
		limits = append(limits, limit)
	}
	return limits
}

// rangeJoin returns the join with those rows of a table whose ?y is within limits. If the table has ?u, that is a key.
func (f *fixture) rangeJoin(table string, limits ...string) *plan.RangeJoin {
	build := f.table(table)
	all := plan.SetOf(build.Vars...).Without(plan.Weight)
	return &plan.RangeJoin{
		HashJoin: plan.HashJoin{Build: chain(build), Keys: all.Intersect(plan.SetOf(u)).List(), Adds: all.Without(u).List()},
		Ranges:   []plan.Range{{By: y, Limits: f.limits(limits...)}},
	}
}

const nan = `"NaN"^^double`

// A range join may give rows too many, but these cases have it give none. So they show that it narrows, as well.
func TestRangeJoin(t *testing.T) {
	within := func(table string, limits ...string) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op { return f.rangeJoin(table, limits...) }
	}
	const (
		numbers = "?y | 5 | -2 | 3.5 | 1e1 | 1 *3"
		mixed   = `?y | 2 | "b" | "d" | "b"@en | true | :a | - | "2020-01-02"^^date | ` + nan
	)
	check(t,
		fed("a low limit", "?x | 3.5 | 11 | 7 *2", within(numbers, ">= ?x"), "?x ?y | 3.5 3.5 | 3.5 5 | 3.5 1e1 | 7 1e1 *2"),
		fed("a high limit", "?x | -3 | 1 *2", within(numbers, "<= ?x"), "?x ?y | 1 -2 *2 | 1 1 *6"),
		fed("a band between columns", "?x ?z | 1 4 | 6 9 | 5 1", within(numbers, ">= ?x", "<= ?z"), "?x ?y | 1 1 *3 | 1 3.5"),
		fed("offsets", "?x | 4 | 0", within(numbers, ">= ?x -0.5", "<= ?x +1"), "?x ?y | 4 3.5 | 4 5 | 0 1 *3"),
		fed("a number that is not inline", `?x | "04"^^integer`, within(`?y | "003"^^integer | "005"^^integer`, ">= ?x"), `?y | "005"^^integer`),
		fed("strings", `?x | "a" | "c" | "e"`, within(mixed, ">= ?x"), `?x ?y | "a" "b" | "a" "d" | "c" "d"`),
		fed("each class by itself", `?x | 1 | false | "2020-01-01"^^date`, within(mixed, ">= ?x"),
			`?x ?y | 1 2 | false true | "2020-01-01"^^date "2020-01-02"^^date`),
		fed("a limit that compares with nothing", `?x | - | :a | "a"@en | `+nan, within(mixed, ">= ?x"), "?x ?y"),
		fed("NaN passes a negated comparison", "?x | 1 | "+nan, within(mixed, "!> ?x"), "?x ?y | 1 2 | 1 "+nan+" | "+nan+" 2 | "+nan+" "+nan),
		fed("which narrows where there is none", "?x | 0", within(numbers, "!> ?x"), "?y | -2"),
		fed("keys", "?u ?x | :a 2 | :b 2 | :c 2", within("?u ?y | :b 3 | :a 4 | :b 1 | :a 1 | :a 2", ">= ?x"), "?u ?y | :a 2 | :a 4 | :b 3"),
		fed("one row for each key", "?u ?x | :a 2 | :b 2", within("?u ?y | :b 3 | :a 1", ">= ?x"), "?u ?y | :b 3"),
		fed("an empty build side", "?x | 1", within("?y", ">= ?x"), "?x ?y"),
		fed("empty input", "?x", within(numbers, ">= ?x"), "?x ?y"),
	)
}

func TestRangeJoinOnIntervals(t *testing.T) {
	// holding joins ?x with the intervals from ?y to ?z that have it. They are sorted by their start, or by their end.
	holding := func(table string, byEnd bool) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op {
			op := f.rangeJoin(table, "<= ?x")
			op.Ranges = append(op.Ranges, plan.Range{By: z, Limits: f.limits(">= ?x")})
			if byEnd {
				op.Ranges[0], op.Ranges[1] = op.Ranges[1], op.Ranges[0]
			}
			return op
		}
	}
	for _, byEnd := range []bool{false, true} {
		check(t,
			fed("apart or overlapping", "?x | 0 | 2 | 4 | 6 | 8 | 10", holding("?y ?z | 7 9 | 1 3 | 5 8", byEnd), "?x ?y | 2 1 | 6 5 | 8 5 | 8 7"),
			fed("for each key", "?u ?x | :a 5 | :b 5", holding("?u ?y ?z | :a 0 9 | :b 1 2 | :b 4 6 | :b 7 8", byEnd), "?u ?y | :a 0 | :b 4"),
			testCase{name: "nested, with the filter", want: "?x ?y | 1 0 | 3 0 | 3 2 | 5 0 | 7 0 | 7 6", plan: func(f *fixture) *plan.Node {
				return chain(f.table("?x | 1 | 3 | 5 | 7 | 10"), holding("?y ?z | 2 4 | 0 9 | 6 8 | 5 :a | - 5", byEnd)(f), f.filter("(&& (<= ?y ?x) (<= ?x ?z))"))
			}},
		)
	}
}

func TestRangeJoinPastItsMemory(t *testing.T) {
	const n = 400
	check(t, testCase{
		name: "with the filter", spills: true, want: "?u ?y" + generate(n/2, func(i int) []any { return []any{i, n/2 + i} }),
		plan: func(f *fixture) *plan.Node {
			input := f.table("?u ?x" + generate(n/2, func(i int) []any { return []any{i, i} }))
			join := f.rangeJoin("?u ?y"+generate(n, func(i int) []any { return []any{i % (n / 2), i} }), ">= ?x")
			return chain(input, join, f.filter("(> ?y ?x)"))
		},
	})
}

func TestRangeJoinInExistsStopsAtEachRowsFirstMatch(t *testing.T) {
	const n = 300
	numbers := generate(n, func(i int) []any { return []any{i} })
	for _, c := range []struct{ limit, condition, unmatched string }{
		{">= ?x", "(> ?y ?x)", "299"},
		{"<= ?x", "(< ?y ?x)", "0"},
	} {
		eachSetting(t, func(t *testing.T, f *fixture) {
			tested := branch(f.rangeJoin("?y"+numbers, c.limit), f.filter(c.condition))
			root := chain(f.table("?x"+numbers), &plan.Apply{Kind: plan.Unmatched, Branch: tested, Row: position})
			require.Equal(t, c.unmatched, f.exactly(root, x))
			require.EqualValues(t, n, f.rowsOf(tested.Input, root), "the candidates")
		})
	}
	check(t, testCase{name: "the match is in a late round", want: "?x | 0 | 1 | 2", plan: func(f *fixture) *plan.Node {
		tested := branch(f.rangeJoin("?y"+numbers, ">= ?x"), f.filter("(= ?y 2)"))
		return chain(f.table("?x | 0 | 1 | 2 | 3 | 400"), &plan.Apply{Kind: plan.Matched, Branch: tested, Row: position})
	}})
}
