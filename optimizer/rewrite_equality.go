package optimizer

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// pushEqualities turns a condition that lets a variable be one of a few terms into a table of them,
// which the index is then searched for.
func pushEqualities(n *node) *node {
	if n.kind != kindConjunction || len(n.conditions) == 0 {
		return n
	}
	children := slices.Clone(n.children)
	kept := slices.DeleteFunc(slices.Clone(n.conditions), func(c *condition) bool {
		var choice choices
		if !choice.add(c.expr) || len(c.tests) > 0 || !slices.ContainsFunc(n.patterns, func(p *pattern) bool { return p.vars.Has(choice.v) }) {
			return false
		}
		slices.Sort(choice.terms)
		terms := slices.Compact(choice.terms)
		table := &plan.Table{Vars: []plan.Var{choice.v}, Cols: [][]plan.ID{terms}, Len: len(terms)}
		children = append(children, (&node{kind: kindTable, op: table, certain: c.uses, possible: c.uses, size: float64(len(terms))}).derive())
		return true
	})
	if len(kept) == len(n.conditions) {
		return n
	}
	return newConjunction(n.patterns, kept, children...)
}

// choices is the terms of which a variable must be one.
type choices struct {
	v     plan.Var
	terms []plan.ID
}

// add reports whether an expression is true for just some terms, and adds those.
func (c *choices) add(e *plan.Expr) bool {
	switch e.Func {
	case algebra.Or:
		return !slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return !c.add(arg) })
	case algebra.Equal, "SAMETERM":
		return c.allow(e.Func, e.Args[0], e.Args[1]) || c.allow(e.Func, e.Args[1], e.Args[0])
	case algebra.In:
		return len(e.Args) > 1 && !slices.ContainsFunc(e.Args[1:], func(arg *plan.Expr) bool { return !c.allow(algebra.Equal, e.Args[0], arg) })
	}
	return false
}

func (c *choices) allow(test algebra.Func, variable, constant *plan.Expr) bool {
	// Numbers, dates and booleans equal other terms than themselves.
	byValue := test == algebra.Equal && constant.ID.Tag() > dictionary.TagLangString
	if !variable.IsVar() || c.v != 0 && c.v != variable.Var || constant.ID == 0 || byValue {
		return false
	}
	c.v, c.terms = variable.Var, append(c.terms, constant.ID)
	return true
}
