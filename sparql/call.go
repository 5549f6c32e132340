package sparql

import (
	"fmt"
	"slices"

	"github.com/sluicedb/sluice/algebra"
)

func (p *parser) atBuiltin() bool {
	_, plain := builtins[p.tok.symbol]
	return plain || p.at("BOUND") || p.at("EXISTS") || p.at("NOT") || isAggregate(algebra.Func(p.tok.symbol))
}

func (p *parser) builtinCall() algebra.Expr {
	name, start := p.tok.symbol, p.tok.start
	f := algebra.Func(name)
	p.next()
	switch {
	case name == "EXISTS":
		return &algebra.Exists{Pattern: p.groupPattern()}
	case name == "NOT":
		p.expect("EXISTS")
		return call(algebra.Not, &algebra.Exists{Pattern: p.groupPattern()})
	case name == "BOUND":
		p.expect("(")
		variable := p.varExpr()
		p.expect(")")
		return call(f, variable)
	case isAggregate(f):
		p.enter("(")
		return p.aggregate(f, start)
	case name == "URI":
		f = "IRI"
	case name == "ISURI":
		f = "ISIRI"
	}
	args := p.arguments(nil)
	if want := builtins[name]; len(args) < want.least || len(args) > want.most {
		takes := counted(want.most, "argument")
		if want.least < want.most {
			takes = fmt.Sprintf("%d or %s", want.least, takes)
		}
		p.failAt(start, "%s takes %s, not %d", name, takes, len(args))
	}
	return call(f, args...)
}

// customCall reads the arguments of a function or an aggregate whose IRI the text has at start.
func (p *parser) customCall(iri string, start int) algebra.Expr {
	p.enter("(")
	if p.at("DISTINCT") || slices.Contains(p.aggregates, iri) {
		return p.aggregate(algebra.Func(iri), start)
	}
	return call(algebra.Func(iri), p.restOfArguments(nil)...)
}

// arguments appends a list of expressions in brackets to args.
func (p *parser) arguments(args []algebra.Expr) []algebra.Expr {
	p.enter("(")
	return p.restOfArguments(args)
}

func (p *parser) restOfArguments(args []algebra.Expr) []algebra.Expr {
	for more := !p.at(")"); more; more = p.accept(",") {
		args = append(args, p.expression())
	}
	if !p.at(")") {
		p.expected(`"," or ")"`)
	}
	p.leave(")")
	return args
}
