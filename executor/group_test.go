package executor_test

import (
	"strings"
	"testing"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/values/builtin"
)

// groupBy returns a grouping. Each aggregate is a variable, a function, perhaps DISTINCT, and an expression
// or "*", as in "?z SUM DISTINCT ?y". Without keys it gives a row for an empty input.
func groupBy(keys []plan.Var, aggregates ...string) func(*fixture) plan.Op {
	return func(f *fixture) plan.Op {
		op := &plan.Group{Keys: keys, Always: len(keys) == 0}
		for _, text := range aggregates {
			words := strings.SplitN(text, " ", 3)
			argument, distinct := strings.CutPrefix(words[2], "DISTINCT ")
			a := plan.Aggregate{Var: variable(words[0]), Func: algebra.Func(words[1]), Distinct: distinct, Separator: ","}
			if argument != "*" {
				a.Expr = f.expr(argument)
			} else if distinct {
				a.Over = vars(x, y)
			}
			if a.Func == "CUSTOM" { // a user's aggregate that sums
				a.Custom = func() builtin.Accumulator {
					sum, _ := builtin.NewAccumulator(algebra.Sum, "")
					return sum
				}
			}
			op.Aggregates = append(op.Aggregates, a)
		}
		return op
	}
}

func TestGroup(t *testing.T) {
	const input = "?x ?y | :a 1 | :b 5 *2 | :a 4 *3 | - 7 | :c - | :a 1 | :c 2"
	byX := func(aggregates ...string) func(*fixture) plan.Op { return groupBy(vars(x), aggregates...) }
	check(t,
		fed("keys alone", input, byX(), "?x | :a | :b | :c | -"),
		fed("COUNT", input, byX("?z COUNT *", "?u COUNT ?y", "?v COUNT DISTINCT ?y"), "?x ?z ?u ?v | :a 5 5 2 | :b 2 2 1 | :c 2 1 1 | - 1 1 1"),
		fed("SUM", input, byX("?z SUM ?y", "?u SUM DISTINCT ?y"), "?x ?z ?u | :a 14 5 | :b 10 5 | :c - - | - 7 7"),
		fed("AVG", input, byX("?z AVG ?y"), "?x ?z | :a 2.8 | :b 5.0 | :c - | - 7.0"),
		fed("MIN and MAX", input, byX("?z MIN ?y", "?u MAX ?y"), "?x ?z ?u | :a 1 4 | :b 5 5 | :c 2 2 | - 7 7"),
		fed("SAMPLE", "?x ?y | :a - | :a 1 | :b -", byX("?z SAMPLE ?y"), "?x ?z | :a 1 | :b -"),
		fed("GROUP_CONCAT", `?x ?y | :a "i" *2 | :b 1 | :a "i"`, byX("?z GROUP_CONCAT ?y"), `?x ?z | :a "i,i,i" | :b "1"`),
		fed("a custom aggregate", input, byX("?z CUSTOM ?y", "?u COUNT *"), "?x ?z ?u | :a 14 5 | :b 10 2 | :c - 2 | - 7 1"),
		fed("expressions", "?y | 1 | 2 *2", groupBy(nil, "?z SUM (* ?y 0.5)", "?u MAX (STR ?y)"), `?z ?u | 2.5 "2"`),
		fed("COUNT(DISTINCT *)", input, groupBy(nil, "?z COUNT DISTINCT *"), "?z | 6"),
		fed("two keys", "?x ?y | 1 2 | 2 1 | 1 2 *2 | 1 -", groupBy(vars(x, y), "?z COUNT *"), "?x ?y ?z | 1 2 3 | 2 1 1 | 1 - 1"),
		fed("a count as the weight", input, func(*fixture) plan.Op {
			return &plan.Group{Keys: vars(x), Aggregates: []plan.Aggregate{{Var: plan.Weight, Func: algebra.Count}}}
		}, "?x | :a *5 | :b *2 | :c *2 | -"),
		fed("a count that overflows", "?x | 1 "+hugeSummand+" | 1 "+hugeSummand, byX("?z COUNT *"), "?z").failing(fault.ErrLimit),
		fed("empty input, with keys", "?x ?y", byX("?z COUNT *"), "?x ?z"),
		fed("empty input, without keys", "?y", groupBy(nil, "?x COUNT *", "?z SUM ?y", "?u AVG ?y", "?v MIN ?y", "?w GROUP_CONCAT ?y"),
			`?x ?z ?u ?v ?w | 0 0 0 - ""`),
	)
}
