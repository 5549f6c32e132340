package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/internal/query/notes"
	"github.com/sluicedb/sluice/rdf"
	_ "github.com/sluicedb/sluice/sparql" // which sets notes.ParseSeries
)

// maxTitle is the length of the longest comment that becomes part of a rule's name.
const maxTitle = 60

// maxBranches bounds the rules into which the unions of one query are multiplied out.
const maxBranches = 64

// userRule is a CONSTRUCT query, or one branch of its unions.
type userRule struct {
	name string
	clause

	// These are set in a general rule, whose clause has only a head.
	where    algebra.Op
	base     string
	reads    []read
	keys     []string
	computes bool
}

func parseUserRules(source Source) (parsed []*userRule, err error) {
	file := cmp.Or(source.Name, "rules")
	places := &notes.Notes{Detailed: true, Placed: true}
	parts, err := notes.ParseSeries(source.Text, source.Base, source.Prefixes, places)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	if len(parts) == 0 {
		return nil, fault.Invalid("%s has no rules: a rule is a CONSTRUCT query", file)
	}
	for _, part := range parts {
		q := part.Query.(*algebra.Query)
		if r := check(q); r != nil {
			line, column := places.Place(r.tokens...)
			if line == 0 {
				line, column = part.Find(r.tokens...)
			}
			return nil, fault.Invalid("%s: line %d, column %d: %s", file, line, column, r.cause)
		}
		walker{onOp: withExactSums}.op(&q.Op)
		name := file + ":" + strconv.Itoa(part.Line)
		if part.Comment != "" && len(part.Comment) <= maxTitle {
			name += " (" + part.Comment + ")"
		}
		for _, where := range branches(q.Op) {
			if u := newUserRule(name, q, where); len(u.head) > 0 || len(q.Template) == 0 {
				parsed = append(parsed, u)
			}
		}
	}
	return parsed, nil
}

// branches returns patterns whose union is op. Each has more keys than the whole, and is more likely to be plain.
func branches(op algebra.Op) (found []algebra.Op) {
	switch op := op.(type) {
	case *algebra.Union:
		return append(branches(op.Left), branches(op.Right)...)
	case *algebra.Filter:
		for _, input := range branches(op.Input) {
			found = append(found, &algebra.Filter{Input: input, Expr: op.Expr})
		}
		return found
	case *algebra.Extend:
		for _, input := range branches(op.Input) {
			found = append(found, &algebra.Extend{Input: input, Var: op.Var, Expr: op.Expr})
		}
		return found
	case *algebra.Join:
		lefts, rights := branches(op.Left), branches(op.Right)
		if len(lefts)*len(rights) > maxBranches {
			break
		}
		for _, left := range lefts {
			for _, right := range rights {
				found = append(found, &algebra.Join{Left: left, Right: right})
			}
		}
		return found
	}
	return []algebra.Op{op}
}

func newUserRule(name string, q *algebra.Query, where algebra.Op) *userRule {
	u := &userRule{name: name}
	inScope := algebra.Vars(where)
	for i, t := range q.Template {
		if unboundIn(t, inScope) != "" || hasOpenTriple(t.Subject) {
			continue
		}
		if hasOpenTriple(t.Object) {
			made := ".head" + strconv.Itoa(i)
			where = &algebra.Extend{Input: where, Var: made, Expr: &algebra.Term{Term: t.Object}}
			t.Object = rdf.Var(made)
		}
		u.head = append(u.head, t)
	}
	if u.flatten(where) {
		return u
	}
	u.body, u.different = nil, nil
	u.where, u.base = where, q.Base
	a := analyze(where, nil)
	u.reads, u.keys = a.reads, a.certain
	for _, t := range u.head {
		u.computes = u.computes || len(variables(t.Subject, t.Predicate, t.Object).intersect(a.computed)) > 0
	}
	return u
}

// unboundIn returns a variable of t that is not in scope, or "".
func unboundIn(t rdf.Triple, inScope names) string {
	for _, name := range variables(t.Subject, t.Predicate, t.Object) {
		if !inScope.has(name) {
			return name
		}
	}
	return ""
}

// hasOpenTriple reports whether t is a triple term with variables.
func hasOpenTriple(t rdf.Term) bool {
	return t.Kind() == rdf.KindTriple && nested.Has(t, rdf.KindVariable)
}

// flatten adds the triple patterns and the inequalities of op to c, and reports whether those are all of op.
func (c *clause) flatten(op algebra.Op) bool {
	switch op := op.(type) {
	case *algebra.BGP:
		c.body = append(c.body, op.Patterns...)
		return !slices.ContainsFunc(op.Patterns, func(t rdf.Triple) bool { return hasOpenTriple(t.Subject) || hasOpenTriple(t.Object) })
	case *algebra.Join:
		return c.flatten(op.Left) && c.flatten(op.Right)
	case *algebra.Filter:
		return c.flatten(op.Input) && c.addInequalities(op.Expr, algebra.Vars(op.Input))
	}
	return false
}

// addInequalities reports whether a condition says only that some terms and bound variables are not the same.
func (c *clause) addInequalities(condition algebra.Expr, bound names) bool {
	call, ok := condition.(*algebra.Call)
	if !ok {
		return false
	}
	if call.Func == algebra.And {
		return !slices.ContainsFunc(call.Args, func(arg algebra.Expr) bool { return !c.addInequalities(arg, bound) })
	}
	byTerm := false
	if call.Func == algebra.Not {
		if call, byTerm = call.Args[0].(*algebra.Call); !byTerm || call.Func != "SAMETERM" {
			return false
		}
	} else if call.Func != algebra.NotEqual {
		return false
	}
	var pair [2]rdf.Term
	for i, arg := range call.Args {
		t, ok := arg.(*algebra.Term)
		if !ok || t.Term.Kind() == rdf.KindTriple || t.Term.Kind() == rdf.KindVariable && !bound.has(t.Term.Value()) {
			return false
		}
		pair[i] = t.Term
		byTerm = byTerm || t.Term.Kind() == rdf.KindIRI // which equals only itself
	}
	c.different = append(c.different, pair)
	return byTerm && len(variables(pair[0], pair[1])) > 0
}

func (c *compiler) compileUserRule(u *userRule) {
	var vars numbering
	r := c.plainRule(u.name, u.clause, &vars)
	r.Where, r.Base, r.Computes = u.where, u.base, u.computes
	for _, key := range u.keys {
		r.Keys = append(r.Keys, vars.of(key))
	}
	for _, read := range u.reads {
		r.Reads = append(r.Reads, Read{Atom: c.readAtom(read, u.keys, &vars), Positive: read.positive, Negative: read.negative})
	}
	r.Names, r.Vars = vars, vars.highest()
	c.Rules = append(c.Rules, r)
}

// readAtom gives a variable of a read its number only if it is a key that the read is tied to. Any other gets a new one.
func (c *compiler) readAtom(r read, keys names, vars *numbering) (a Atom) {
	for i, t := range r.pattern {
		earlier := slices.Index(r.pattern[:i], t)
		switch {
		case t.IsZero() || hasOpenTriple(t):
			a[i] = Slot{Var: vars.add("")}
		case t.Kind() != rdf.KindVariable || r.tied.has(t.Value()) && keys.has(t.Value()):
			a[i] = c.slot(t, vars)
		case earlier >= 0:
			a[i] = a[earlier]
		default:
			a[i] = Slot{Var: vars.add("")}
		}
	}
	return a
}
