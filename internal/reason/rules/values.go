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

// addValueConstraint adds a constraint whose body also needs two variables to be literals with different values. Only a
// general rule can compare those.
func (c *compiler) addValueConstraint(r *Rule, left, right Slot) {
	if slices.ContainsFunc(r.Body, func(a Atom) bool { return a[1].ID.Tag() != dictionary.TagIRI }) {
		return
	}
	var vars numbering
	term := func(s Slot) rdf.Term {
		if s.Var == 0 {
			return c.term(s.ID)
		}
		return rdf.Var("v" + strconv.Itoa(s.Var))
	}
	body := &algebra.BGP{}
	for _, a := range r.Body {
		body.Patterns = append(body.Patterns, rdf.NewTriple(term(a[0]), term(a[1]), term(a[2])))
	}
	call := func(f algebra.Func, args ...algebra.Expr) algebra.Expr { return &algebra.Call{Func: f, Args: args} }
	y, z := &algebra.Term{Term: term(left)}, &algebra.Term{Term: term(right)}
	condition := call(algebra.And, call("ISLITERAL", y), call("ISLITERAL", z),
		call(algebra.Not, call("SAMETERM", y, z)), call(algebra.NotEqual, y, z))

	general := &Rule{Name: r.Name, Axioms: r.Axioms, Where: &algebra.Filter{Input: body, Expr: condition}}
	for _, a := range c.atoms(body.Patterns, &vars) {
		general.Reads = append(general.Reads, Read{Atom: a, Positive: true})
	}
	general.Names, general.Vars = vars, vars.highest()
	for v := 1; v <= general.Vars; v++ {
		general.Keys = append(general.Keys, v)
	}
	c.Rules = append(c.Rules, general)
}
