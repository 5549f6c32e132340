package executor_test

import (
	"testing"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestTemplate(t *testing.T) {
	// Each quad is followed by the cell that is passed on. The result is in ?z ?u ?v ?w ?position.
	template := func(quads string) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op {
			op := &plan.Template{Out: [5]plan.Var{z, u, v, w, position}}
			for _, r := range parseRows(quads) {
				var quad [5]plan.Slot
				for i, cell := range r.cells {
					quad[i] = f.slot(cell)
				}
				op.Quads = append(op.Quads, quad)
			}
			return op
		}
	}
	const kinds = `?x | :a | _:b | "c" | 4 | -`
	check(t,
		fed("each quad for each row", "?x ?y | :a 1 | :b 2", template("?x :p ?y - true | :s :q ?x :g false"), `
			?z ?u ?v ?w ?position
			:a :p 1  -  true
			:s :q :a :g false
			:b :p 2  -  true
			:s :q :b :g false`).inOrder(),
		fed("a subject is an IRI or a blank node", kinds, template("?x :p :o - -"), "?z | :a | _:b"),
		fed("a predicate is an IRI", kinds, template(":s ?x :o - -"), "?u | :a"),
		fed("an object is bound", kinds, template(":s :p ?x - -"), `?v | :a | _:b | "c" | 4`),
		fed("an unbound variable is not the default graph", kinds, template(":s :p :o ?x -"), "?w | :a | _:b"),
		fed("empty input", "?x", template(":s :p :o - -"), "?z"),
	)
}
