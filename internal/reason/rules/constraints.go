package rules

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

// isInteger reports whether t is the whole number with some digits. The specification has xsd:nonNegativeInteger for a
// cardinality, but people write other types too.
func isInteger(t rdf.Term, digits string) bool {
	return xsd.FromTerm(t).IsNumeric() && t.Value() != "" &&
		strings.TrimLeft(t.Value(), "+0") == strings.TrimLeft(digits, "0")
}

// A few built-in constraints need more than a join, and so are general rules. They are made from a plain one.

// addValueConstraint adds a constraint whose body also needs two variables to be literals with different values.
func (c *compiler) addValueConstraint(r *Rule, left, right Slot) {
	if slices.ContainsFunc(r.Body, func(a Atom) bool { return a[1].ID.Tag() != dictionary.TagIRI }) {
		return
	}
	y, z := &algebra.Term{Term: c.spell(left)}, &algebra.Term{Term: c.spell(right)}
	c.addGeneralConstraint(r, func(body algebra.Op) algebra.Op {
		return &algebra.Filter{Input: body, Expr: call(algebra.And, call("ISLITERAL", y), call("ISLITERAL", z),
			call(algebra.Not, call("SAMETERM", y, z)), call(algebra.NotEqual, y, z))}
	})
}

// addLongDisjointness adds one constraint for all pairs of cells of a list. atom returns what must not hold of two members.
func (c *compiler) addLongDisjointness(l *listAxiom, atom func(member Slot) Atom) {
	var cells [][]rdf.Term
	for _, cell := range l.cells {
		cells = append(cells, []rdf.Term{c.term(cell)})
	}
	one, other := Slot{Var: firstFree}, Slot{Var: firstFree + 1}
	r := &Rule{Name: l.name, Axioms: l.axioms}
	for _, cell := range []Slot{one, other} {
		member := Slot{Var: cell.Var + 2}
		r.Body = append(r.Body, Atom{cell, {ID: c.words.first}, member}, atom(member))
	}
	c.addGeneralConstraint(r, func(body algebra.Op) algebra.Op {
		for _, cell := range []Slot{one, other} {
			body = &algebra.Join{Left: body, Right: &algebra.Values{Vars: []string{c.spell(cell).Value()}, Rows: cells}}
		}
		same := call("SAMETERM", &algebra.Term{Term: c.spell(one)}, &algebra.Term{Term: c.spell(other)})
		return &algebra.Filter{Input: body, Expr: call(algebra.Not, same)}
	})
}

// addGeneralConstraint adds a constraint whose solutions are those of the body of r that restrict keeps.
func (c *compiler) addGeneralConstraint(r *Rule, restrict func(body algebra.Op) algebra.Op) {
	body := &algebra.BGP{}
	for _, a := range r.Body {
		body.Patterns = append(body.Patterns, rdf.NewTriple(c.spell(a[0]), c.spell(a[1]), c.spell(a[2])))
	}
	general := &Rule{Name: r.Name, Axioms: r.Axioms, Where: restrict(body)}
	var vars numbering
	for _, a := range c.atoms(body.Patterns, &vars) {
		general.Reads = append(general.Reads, Read{Atom: a, Positive: true})
	}
	general.Names, general.Vars = vars, vars.highest()
	for v := 1; v <= general.Vars; v++ {
		general.Keys = append(general.Keys, v)
	}
	c.Rules = append(c.Rules, general)
}

func (c *compiler) spell(s Slot) rdf.Term {
	if s.Var == 0 {
		return c.term(s.ID)
	}
	return rdf.Var("v" + strconv.Itoa(s.Var))
}

func call(f algebra.Func, args ...algebra.Expr) algebra.Expr {
	return &algebra.Call{Func: f, Args: args}
}
