package executor_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/materialize"
)

func TestTranslate(t *testing.T) {
	// There are two stores, and the translations are those of the smaller, second one.
	translate := func(name string, kind plan.Translation, input, want string) testCase {
		return testCase{name: name, want: want, ordered: true, plan: func(f *fixture) *plan.Node {
			first, second := newDictionary(), newDictionary()
			for _, cell := range strings.Fields(`:first :other :third :both "both"`) {
				must(first.Intern(parseTerm(cell)))
			}
			for _, cell := range strings.Fields(`:both :second "both"`) {
				must(second.Intern(parseTerm(cell)))
			}
			local := second.View()
			f.terms = materialize.New(f.budget, first.View(), local)
			op := &plan.Translate{From: x, To: y, Space: f.terms.Space(local), Kind: kind}
			table := f.table(input)
			if kind == plan.ToLocal { // local IDs are decoded by making them readable
				return chain(table, op, &plan.Extend{Var: z, Expr: &plan.Expr{Func: plan.Readable, Args: []*plan.Expr{plan.Ref(y)}, Space: op.Space}})
			}
			// ?x has local IDs, and ?z the global IDs of the same terms.
			table.Vars, table.Cols = append(table.Vars, z), append(table.Cols, slices.Clone(table.Cols[0]))
			for i, r := range parseRows(input)[1:] {
				table.Cols[0][i] = must(local.Lookup(parseTerm(r.cells[0])))
			}
			return chain(table, op, f.filter("(SAMETERM ?y ?z)"))
		}}
	}
	const terms = ` | :both *2 | :second | :second | "both" | 7`
	check(t,
		translate("to local drops what the store lacks", plan.ToLocal, "?x | :first | :both *2 | :nowhere | :second | 7", "?x ?z | :both :both *2 | :second :second | 7 7"),
		translate("to global", plan.ToGlobal, "?x"+terms, "?y"+terms),
		translate("empty input", plan.ToLocal, "?x", "?z"),
	)
}
