package executor_test

import (
	"strings"
	"testing"

	"github.com/sluicedb/sluice/internal/query/plan"
)

// intersect returns the join that binds ?w to what some keys all have a link to. The arms whose keys are
// in inTables find their lists in a hash table.
func (f *fixture) intersect(links, keys, inTables string) *plan.Intersect {
	run, op := f.index(links), &plan.Intersect{Var: w}
	for key := range strings.FieldsSeq(keys) {
		arm := plan.ListArm{Access: f.access(run, ":link $"+key[1:]+" ?w")}
		if strings.Contains(inTables, key) {
			scan := chain(&plan.Match{Access: f.access(run, ":link "+key+" ?w")})
			arm.Table = &plan.HashJoin{Build: scan, Keys: vars(variable(key)), Adds: vars(w), InOrder: true}
		}
		op.Arms = append(op.Arms, arm)
	}
	return op
}

func TestIntersect(t *testing.T) {
	const links = `
		:link :a 1 | :link :a 2 | :link :a 3 | :link :a 4
		:link :b 2 | :link :b 4 | :link :b 5
		:link :c 4 | :link :c 6
		:link :d 7
		:other :d 4`
	long := links + generate(100, func(i int) []any { return []any{":link :even", 2 * i} })
	const pairs = "?x ?y | :a :b *2 | :a :d | :none :a | :c :b | :a :none | :d :d"
	for name, inTables := range map[string]string{"index": "", "one table": "?y", "tables": "?x ?y ?z"} {
		arms := func(links, keys string) func(*fixture) plan.Op {
			return func(f *fixture) plan.Op { return f.intersect(links, keys, inTables) }
		}
		t.Run(name, func(t *testing.T) {
			check(t,
				fed("two arms", pairs, arms(links, "?x ?y"), "?x ?y ?w | :a :b 2 *2 | :a :b 4 *2 | :c :b 4 | :d :d 7"),
				fed("three arms", "?x ?y ?z | :a :b :c | :a :b :d | :a :a :b", arms(links, "?x ?y ?z"), "?z ?w | :c 4 | :b 2 | :b 4"),
				fed("an unread variable is counted", pairs, arms(links, "?x ?y"), "?x ?y | :a :b *4 | :c :b | :d :d"),
				fed("a long list and a short one", "?x ?y | :even :b | :c :even | :even :d", arms(long, "?x ?y"), "?x ?w | :even 2 | :even 4 | :c 4 | :c 6"),
				fed("many rows", "?x ?y"+strings.Repeat(" | :c :b", 70), arms(links, "?x ?y"), "?w | 4 *70"),
				fed("empty input", "?x ?y", arms(links, "?x ?y"), "?w"),
			)
		})
	}
}

func TestIntersectUsesTheIndexWhenATableOutgrowsMemory(t *testing.T) {
	links := generate(400, func(i int) []any { return []any{":link", i / 4, i/4 + i%4} })
	arms := func(f *fixture) plan.Op { return f.intersect(links, "?x ?y", "?x ?y") }
	check(t, fed("spilled", "?x ?y | 10 12 | 10 14 | 99 96", arms, "?w | 12 | 13 | 99").spilling())
}
