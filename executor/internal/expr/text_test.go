package expr

import (
	"testing"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

func TestTextKernelsAgreeWithTheGeneralFunctions(t *testing.T) {
	empty, a := rdf.String(""), rdf.String("a")
	needles := [][]rdf.Term{{empty}, {a}, {rdf.String("áv")}, {rdf.LangString("a", "en")}, {rdf.Int(1)}}
	for function, constants := range map[algebra.Func][][]rdf.Term{
		"STRLEN":    {nil},
		"CONTAINS":  needles,
		"STRSTARTS": needles,
		"STRENDS":   needles,
		"REGEX":     {{a}, {rdf.String("^s.v"), rdf.String("i")}, {rdf.String("^$"), empty}, {rdf.String("(")}, {a, rdf.String("?")}},
	} {
		t.Run(string(function), func(t *testing.T) {
			env := newEnv(t)
			for _, rest := range constants {
				call := func(text *plan.Expr) *plan.Expr {
					e := plan.Call(function, text)
					for _, term := range rest {
						e.Args = append(e.Args, plan.Const(env.Decoder.Intern(term)))
					}
					return e
				}
				var rows [][]rdf.Term
				for _, term := range samples {
					row := append([]rdf.Term{term}, rest...)
					requireGeneral(t, env, call(plan.Const(env.Decoder.Intern(term))), [][]rdf.Term{row, row})
					rows = append(rows, row)
				}
				requireGeneral(t, env, call(plan.Ref(1)), rows)
				requireGeneral(t, env, call(computedCopy(plan.Ref(1))), rows)
			}
		})
	}
}
