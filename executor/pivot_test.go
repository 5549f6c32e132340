package executor_test

import (
	"strings"
	"testing"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// stars has the columns subject, predicate and object.
const stars = `
	:inn :into :danube | :inn :km 518 | :inn :via :ch | :inn :via :at | :inn :via :de | :inn :name "En" | :inn :name "Inn"
	:sava :into :danube | :sava :km 990 | :sava :via :si | :sava :via :hr
	:drina :into :sava | :drina :km 346
	:danube :km 2850`

// pivot returns the pivot on ?x. Each arm is a predicate and an object.
func (f *fixture) pivot(triples, arms string) *plan.Pivot {
	op := &plan.Pivot{Run: f.index(triples), Subject: x}
	for _, arm := range parseRows(arms) {
		op.Arms = append(op.Arms, plan.Arm{Predicate: f.id(arm.cells[0]), Object: f.column(arm.cells[1])})
	}
	return op
}

func TestPivot(t *testing.T) {
	star := func(arms string) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op { return f.pivot(stars, arms) }
	}
	const subjects = "?x | :sava *2 | :danube | :nile | 7 | :inn | :drina | :sava"
	check(t,
		fed("one object for each arm", subjects, star(":into ?y | :km ?z"), "?x ?y ?z | :inn :danube 518 | :sava :danube 990 *3 | :drina :sava 346"),
		fed("every combination of objects", subjects, star(":via ?y | :name ?z"), `
			?y ?z | :ch "En" | :ch "Inn" | :at "En" | :at "Inn" | :de "En" | :de "Inn"`),
		fed("a constant object", subjects, star(":via :hr | :km ?y"), "?x ?y | :sava 990 *3"),
		fed("skipped objects are counted", subjects, star(":km ?y | :via _"), "?y | 518 *3 | 990 *6"),
		fed("counts multiply", subjects, star(":name _ | :via _"), "?x | :inn *6"),
		fed("a predicate that nothing has", subjects, star(":km ?y | :depth ?z"), "?x"),
		fed("other columns are carried", "?x ?z | :sava - | :inn 1", star(":km ?y"), "?y ?z | 990 - | 518 1"),
		fed("once", subjects, func(f *fixture) plan.Op {
			op := f.pivot(stars, ":km ?y | :via _")
			op.Once = true
			return op
		}, "?y | 518 | 990").anyCount(),
		fed("too many solutions", "?x | :inn", star(strings.Repeat(":via _ |", 40)), "?x").failing(fault.ErrLimit),
		fed("empty input", "?x", star(":km ?y"), "?x ?y"),
	)
}
