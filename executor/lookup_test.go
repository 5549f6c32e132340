package executor_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestLookup(t *testing.T) {
	in := func(rows, pattern string, ranges ...string) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op { return f.match(rows, pattern, ranges...) }
	}
	onceIn := func(pattern string) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op { return once(f.match(rivers, pattern)) }
	}
	const probes = "?x | :sava *2 | :nile | :inn | :drina | :sava"
	evens := generate(300, func(i int) []any { return []any{":p", 2 * i, i} })
	check(t,
		fed("one match each", probes, in(rivers, ":km $x ?y"), "?x ?y | :inn 518 | :sava 990 *3 | :drina 346"),
		fed("several matches each", probes, in(rivers, ":via $x ?y"), "?y | :ch | :at | :de | :si *3 | :hr *3"),
		fed("other columns are carried", "?x ?z | :sava 1 | :inn - | :nile 3", in(rivers, ":km $x ?y"), "?y ?z ?u | 990 1 - | 518 - -"),
		fed("counted matches multiply weights", probes, in(rivers, ":via $x _"), "?x | :inn *3 | :sava *6"),
		fed("a key in the first column", "?x | :km | :none", in(rivers, "$x ?y _"), "?y | :inn | :sava | :drina"),
		fed("two keys", "?x ?y | :via :sava | :km :inn | :km :moat | :into :moat", in(rivers, "$x $y ?z"), "?z | :si | :hr | 518 | :moat"),
		fed("every column bound", "?x ?y | :inn :de *2 | :inn :si | :sava :si", in(rivers, ":via $x $y"), "?x ?y | :inn :de *2 | :sava :si"),
		fed("a constant after the key", probes, in(rivers, ":into $x :danube"), "?x | :inn | :sava *3"),
		fed("a key after an output", "?x ?y | :into :danube | :into :inn", in(rivers, "$x ?z $y"), "?z | :inn | :sava"),
		fed("a repeated variable", "?x | :into | :km", in(rivers, "$x ?y ?y"), "?x ?y | :into :moat"),
		fed("once", probes, onceIn(":via $x _"), "?x | :inn | :sava").anyCount(),
		fed("no keys is a cross product", "?x | 1 *2 | 2", in(rivers, ":via :sava ?y"), "?x ?y | 1 :si *2 | 1 :hr *2 | 2 :si | 2 :hr"),
		fed("a counted cross product", "?x | 1 *2 | 2", in(rivers, ":via _ _"), "?x | 1 *10 | 2 *5"),
		fed("a cross product with ranges", "?x | :a", in(evens, ":p ?y _", "0 3", "596 999"), "?y | 0 | 2 | 596 | 598"),
		fed("few probes in many rows", "?x | 700 | 598 | 301 | 300 | 0 | -1", in(evens, ":p $x ?y"), "?x ?y | 0 0 | 300 150 | 598 299"),
		fed("sorted probes keep their order", "?x"+generate(300, func(i int) []any { return []any{i} }), in(evens, ":p $x ?y"),
			"?x ?y"+generate(150, func(i int) []any { return []any{2 * i, i} })).inOrder(),
		fed("too many solutions", "?x | :inn "+hugeSummand, in(rivers, ":km _ _"), "?x").failing(fault.ErrLimit),
		fed("empty input", "?x", in(rivers, ":km $x ?y"), "?x ?y"),
	)
}

// Each pattern has a constant, a key, an output or nothing in each column. It starts with a constant or a key.
func TestLookupAgreesWithANestedLoop(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	random := func(int) []any { return []any{r.IntN(4), r.IntN(4), r.IntN(4)} }
	stored, probes := "1 1 1"+generate(40, random), generate(12, random)
	rows := parseRows(stored)
	slices.SortFunc(rows, func(a, b row) int { return slices.Compare(a.cells, b.cells) })
	rows = slices.CompactFunc(rows, func(a, b row) bool { return slices.Equal(a.cells, b.cells) })

	nestedLoop := func(pattern []string) string {
		want := "?x ?y ?z ?u ?v ?w"
		for _, probe := range parseRows(probes) {
			for _, found := range rows {
				outputs, matches := []string{"-", "-", "-"}, true
				for c, cell := range pattern {
					switch cell[0] {
					case '1':
						matches = matches && found.cells[c] == cell
					case '$':
						matches = matches && found.cells[c] == probe.cells[c]
					case '?':
						outputs[c] = found.cells[c]
					}
				}
				if matches {
					want += " | " + probe.String() + " " + strings.Join(outputs, " ")
				}
			}
		}
		return want
	}
	for _, first := range []string{"1", "$x"} {
		for _, second := range []string{"1", "$y", "?v", "_"} {
			for _, third := range []string{"1", "$z", "?w", "_"} {
				pattern := first + " " + second + " " + third
				lookup := func(f *fixture) plan.Op { return f.match(stored, pattern) }
				check(t, fed(pattern, "?x ?y ?z"+probes, lookup, nestedLoop(strings.Fields(pattern))))
			}
		}
	}
}
