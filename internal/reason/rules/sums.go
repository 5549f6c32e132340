package rules

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/rdf"
)

// withExactSums returns op, or for a group a pattern whose SUM and AVG do not depend on the order of its solutions.
//
// A floating-point sum is rounded at each step, so another plan may give other last digits. The fact that the first one gave
// would then not be found again, and would outlive its premises. So the floats and doubles of a group are added as decimals,
// which is exact, and are rounded once. The aggregate as it was written gives the type of the result, and the value for other types.
func withExactSums(op algebra.Op) algebra.Op {
	group, ok := op.(*algebra.Group)
	if !ok {
		return op
	}
	for i, a := range group.Aggregates {
		if a.Func != algebra.Sum && a.Func != algebra.Avg {
			continue
		}
		group.Aggregates[i].Var += " as written"
		aggregate := func(f algebra.Func, name string, e algebra.Expr) algebra.Expr {
			group.Aggregates = append(group.Aggregates, algebra.Aggregate{Var: a.Var + name, Func: f, Expr: e, Distinct: a.Distinct})
			return variable(a.Var + name)
		}
		zero := &algebra.Term{Term: rdf.Typed("0", rdf.XSDInteger)}
		decimal := call(rdf.XSDDecimal, a.Expr) // an error for INF and NaN, whose sum is the same in any order
		finite := call("COALESCE", decimal, zero)
		infinite := call("COALESCE", call(algebra.Multiply, zero, decimal), a.Expr)

		exact, rest := aggregate(algebra.Sum, " finite", finite), aggregate(algebra.Sum, " infinite", infinite)
		var count algebra.Expr
		if a.Func == algebra.Avg {
			count = aggregate(algebra.Count, " count", finite)
		}
		written := variable(a.Var + " as written")
		result := written
		for _, datatype := range []string{rdf.XSDFloat, rdf.XSDDouble} {
			rounded := call(algebra.Plus, call(algebra.Func(datatype), exact), rest)
			if count != nil {
				rounded = call(algebra.Divide, rounded, count)
			}
			result = call("IF", hasType(written, datatype), rounded, result)
		}
		op = &algebra.Extend{Input: op, Var: a.Var, Expr: result}
	}
	return op
}

func hasType(e algebra.Expr, datatype string) algebra.Expr {
	return call(algebra.Equal, call("DATATYPE", e), &algebra.Term{Term: rdf.IRI(datatype)})
}

func variable(name string) algebra.Expr { return &algebra.Term{Term: rdf.Var(name)} }
