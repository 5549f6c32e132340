package resolve

import (
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/rdf"
)

// template applies the request's template to n. The columns of the result are those of its distinct quads.
func (r *resolver) template(n *logical.Node) Query {
	templates := slices.Concat(r.Templates.Delete, r.Templates.Insert)
	op := &plan.Template{Quads: make([][5]plan.Slot, len(templates))}
	blanks := map[string]plan.Var{}
	for i, quad := range templates {
		op.Quads[i][4].ID = dictionary.True
		if i < len(r.Templates.Delete) {
			op.Quads[i][4].ID = dictionary.False
		}
		for position, t := range [4]rdf.Term{quad.Subject, quad.Predicate, quad.Object, quad.Graph} {
			if t.Kind() != rdf.KindBlank || i < len(r.Templates.Delete) {
				op.Quads[i][position] = r.slot(t)
				continue
			}
			if blanks[t.Value()] == 0 {
				blanks[t.Value()] = r.c.NewVar("._:" + t.Value())
				n = logical.NewExtend(n, blanks[t.Value()], &logical.Condition{Expr: plan.Call("BNODE"), Volatile: true})
			}
			op.Quads[i][position].Var = blanks[t.Value()]
		}
	}
	columns := make([]plan.Slot, len(op.Out))
	for i, name := range [...]string{".subject", ".predicate", ".object", ".graph", ".inserted"} {
		op.Out[i] = r.c.NewVar(name)
		columns[i].Var = op.Out[i]
	}
	quads := logical.NewModifier(n, op, plan.Set{}, plan.SetOf(op.Out[:]...))
	return Query{logical.NewModifier(quads, &plan.Distinct{Vars: op.Out[:]}, quads.Certain, quads.Possible), columns}
}
