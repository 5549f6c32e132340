package logical

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// maxAlternatives is the most operands of || that are joined one by one.
const maxAlternatives = 8

// Alternatives splits a condition A || B || ... into cases that exclude each other: A; B but not A; and so on.
// A solution passes c if and only if it
// passes one case. It returns nil if c is no such choice.
func (c *Condition) Alternatives() (cases []Case) {
	e := c.Expr
	if !c.Plain() || e.Func != algebra.Or && e.Func != algebra.In {
		return nil
	}
	operands := Operands(e, algebra.Or)
	if e.Func == algebra.In {
		operands = nil
		for _, member := range e.Args[1:] {
			operands = append(operands, plan.Call(algebra.Equal, e.Args[0], member))
		}
	}
	if len(operands) < 2 || len(operands) > maxAlternatives {
		return nil
	}
	var notEarlier []*Condition
	for _, operand := range operands {
		if !IsTest(operand) {
			return nil
		}
		one := Case{NotEarlier: slices.Clip(notEarlier)}
		for _, conjunct := range Operands(operand, algebra.And) {
			one.Own = append(one.Own, c.WithExpr(conjunct))
		}
		cases = append(cases, one)
		// An operand that is an error is not true either.
		isTrue := plan.Call("COALESCE", operand, plan.Const(dictionary.False))
		notEarlier = append(notEarlier, c.WithExpr(plan.Call(algebra.Not, isTrue)))
	}
	return cases
}

// Case is one of the alternatives of a choice.
type Case struct {
	Own        []*Condition // those of its operand
	NotEarlier []*Condition // that no earlier operand is true
}
