package bounds

import (
	"math"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/interval"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// Follows reports whether a comparison of an expression with a constant can give bounds on its variable.
func Follows(e *plan.Expr) bool {
	if e.Func == "STR" || e.Func == "YEAR" || e.Func == "LANG" {
		return e.Args[0].IsVar()
	}
	for e != nil && !e.IsVar() {
		e, _ = arithmetic(e)
	}
	return e != nil
}

// arithmetic splits x + k, x - k, x * k and x / k, and the first three with k on the left, where k is a constant.
// It returns a nil operand for anything else.
func arithmetic(e *plan.Expr) (operand *plan.Expr, k plan.ID) {
	switch e.Func {
	case algebra.Plus, algebra.Subtract, algebra.Multiply, algebra.Divide:
		if len(e.Args) == 2 && e.Args[1].ID != 0 {
			return e.Args[0], e.Args[1].ID
		}
		if len(e.Args) == 2 && e.Args[0].ID != 0 && e.Func != algebra.Divide {
			return e.Args[1], e.Args[0].ID
		}
	}
	return nil, 0
}

// A factor of a size outside these could round to zero or to infinity, or have an operand do so.
const smallestFactor, largestFactor = 1e-18, 1e18

// solve returns the numbers that the variable can have, if some arithmetic on it has its result in an interval.
// It undoes one operation at a time, and widens the interval each time by what rounding may have cost.
func (a analysis) solve(e *plan.Expr, results interval.Interval) (interval.Interval, bool) {
	operand, constant := arithmetic(e)
	if operand == nil {
		return results, e.Var == a.v
	}
	k := interval.PointOf(a.c.Decoder.Constant(constant))
	scales := e.Func == algebra.Multiply || e.Func == algebra.Divide
	if size := math.Abs(k.At); k.Scale != interval.Numbers || size > largestFactor || scales && size < smallestFactor {
		return results, false
	}
	switch {
	case e.Func == algebra.Multiply:
		results = results.Times(1 / k.At)
	case e.Func == algebra.Divide:
		results = results.Times(k.At)
	case e.Func == algebra.Plus:
		results = results.Plus(-k.At)
	case operand == e.Args[0]:
		results = results.Plus(k.At)
	default:
		results = results.Times(-1).Plus(k.At)
	}
	return a.solve(operand, results)
}
