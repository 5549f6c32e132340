package sparql

import (
	"fmt"
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/rdf"
)

// grouping gathers what SELECT, HAVING and ORDER BY of one query level need from its Group (section 18.2.4.1).
type grouping struct {
	aggregates []algebra.Aggregate
	vars       map[aggregateKey]string
	uses       []varUse // the variables met outside aggregates since the last takeUses
}

// varUse is a variable in an expression, with its offset.
type varUse struct {
	node *algebra.Term
	at   int
}

func (g *grouping) takeUses() []varUse {
	uses := g.uses
	g.uses = nil
	return uses
}

// Aggregates with the same key have the same value.
type aggregateKey struct {
	f               algebra.Func
	distinct        bool
	expr, separator string
}

func isAggregate(f algebra.Func) bool {
	switch f {
	case algebra.Count, algebra.Sum, algebra.Min, algebra.Max, algebra.Avg, algebra.Sample, algebra.GroupConcat:
		return true
	}
	return false
}

// aggregate reads what follows the opening bracket of an aggregate, and returns the variable for its value.
func (p *parser) aggregate(f algebra.Func, start int) algebra.Expr {
	g := p.grouping
	if g == nil {
		p.failAt(start, "an aggregate is allowed only in SELECT, HAVING and ORDER BY, and not inside another")
	}
	p.grouping = nil
	a := algebra.Aggregate{Func: f, Distinct: p.accept("DISTINCT")}
	if f != algebra.Count || !p.accept("*") {
		a.Expr = p.expression()
	}
	if f == algebra.GroupConcat {
		a.Separator = p.separator()
	}
	if p.at(",") {
		p.failAt(p.tok.start, "an aggregate takes only one argument")
	}
	p.leave(")")
	p.grouping = g
	return &algebra.Term{Term: p.aggregateVar(g, a)}
}

func (p *parser) separator() string {
	if !p.accept(";") {
		return " "
	}
	p.expect("SEPARATOR")
	p.expect("=")
	if p.tok.kind != tokString {
		p.expected("a string")
	}
	separator := p.tok.value
	p.next()
	return separator
}

// aggregateVar returns the variable that holds the value of a, and adds a to g unless an equal one is there.
func (p *parser) aggregateVar(g *grouping, a algebra.Aggregate) rdf.Term {
	key := aggregateKey{a.Func, a.Distinct, string(appendKey(nil, a.Expr)), a.Separator}
	name, known := g.vars[key]
	if !known {
		name = p.hiddenVar()
		if g.vars == nil {
			g.vars = map[aggregateKey]string{}
		}
		g.vars[key], a.Var = name, name
		g.aggregates = append(g.aggregates, a)
	}
	return rdf.Var(name)
}

// appendKey appends a text that only equal expressions share. An EXISTS is equal only to itself.
func appendKey(key []byte, expr algebra.Expr) []byte {
	switch expr := expr.(type) {
	case *algebra.Term:
		key = expr.Term.Append(key)
	case *algebra.Call:
		key = strconv.AppendQuote(append(key, '('), string(expr.Func))
		for _, arg := range expr.Args {
			key = appendKey(append(key, ' '), arg)
		}
		key = append(key, " )"...)
	case *algebra.Exists:
		key = fmt.Appendf(key, "%p", expr)
	}
	return key
}

// sampleUngrouped replaces each use of a variable that is in none of the sets with SAMPLE of it.
func (p *parser) sampleUngrouped(g *grouping, uses []varUse, sets ...*nameSet) {
uses:
	for _, use := range uses {
		for _, set := range sets {
			if set.has(use.node.Term.Value()) {
				continue uses
			}
		}
		sample := algebra.Aggregate{Func: algebra.Sample, Expr: &algebra.Term{Term: use.node.Term}}
		use.node.Term = p.aggregateVar(g, sample)
	}
}
