package sparql

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/rdf"
)

func (p *parser) continuesPath() bool {
	switch p.tok.symbol {
	case "/", "|", "*", "+", "?":
		return true
	}
	return false
}

// path reads a property path. If first is not nil, it is the path's first IRI, which the caller has read.
func (p *parser) path(first algebra.Path) algebra.Path {
	choices := []algebra.Path{p.pathSequence(first)}
	for p.accept("|") {
		choices = append(choices, p.pathSequence(nil))
	}
	return balanced(choices, func(l, r algebra.Path) algebra.Path { return &algebra.Alternative{Left: l, Right: r} })
}

func (p *parser) pathSequence(first algebra.Path) algebra.Path {
	steps := []algebra.Path{p.pathStep(first)}
	for p.accept("/") {
		steps = append(steps, p.pathStep(nil))
	}
	return balanced(steps, func(l, r algebra.Path) algebra.Path { return &algebra.Sequence{Left: l, Right: r} })
}

func (p *parser) pathStep(path algebra.Path) algebra.Path {
	inverse := false
	if path == nil {
		inverse = p.accept("^")
		path = p.pathPrimary()
	}
	switch {
	case p.accept("*"):
		path = &algebra.ZeroOrMore{Path: path}
	case p.accept("+"):
		path = &algebra.OneOrMore{Path: path}
	case p.accept("?"):
		path = &algebra.ZeroOrOne{Path: path}
	}
	if inverse {
		return &algebra.Inverse{Path: path}
	}
	return path
}

func (p *parser) pathPrimary() algebra.Path {
	switch {
	case p.accept("!"):
		return p.negatedSet()
	case p.at("("):
		p.enter("(")
		path := p.path(nil)
		p.leave(")")
		return path
	case !p.atIRI() && !p.at("a"):
		p.expected("a step of a path")
	}
	return &algebra.Link{IRI: p.predicateIRI()}
}

// negatedSet translates what follows "!" as section 18.2.2.3 says.
func (p *parser) negatedSet() algebra.Path {
	var forward, backward []string
	member := func() {
		if p.accept("^") {
			backward = append(backward, p.predicateIRI())
		} else {
			forward = append(forward, p.predicateIRI())
		}
	}
	if p.accept("(") {
		for more := !p.at(")"); more; more = p.accept("|") {
			member()
		}
		p.expect(")")
	} else {
		member()
	}
	if backward == nil {
		return &algebra.NegatedSet{IRIs: forward}
	}
	inverse := &algebra.Inverse{Path: &algebra.NegatedSet{IRIs: backward}}
	if forward == nil {
		return inverse
	}
	return &algebra.Alternative{Left: &algebra.NegatedSet{IRIs: forward}, Right: inverse}
}

// addPath translates a path pattern as section 18.2.2.4 says: to triple patterns as far as that goes.
func (p *parser) addPath(b *block, subject rdf.Term, path algebra.Path, object rdf.Term) {
	switch path := path.(type) {
	case *algebra.Link:
		p.addTriple(b, subject, rdf.IRI(path.IRI), object)
		return
	case *algebra.Inverse:
		if link, ok := path.Path.(*algebra.Link); ok {
			p.addTriple(b, object, rdf.IRI(link.IRI), subject)
			return
		}
	case *algebra.Sequence:
		middle := rdf.Var(p.hiddenVar())
		p.addPath(b, subject, path.Left, middle)
		p.addPath(b, middle, path.Right, object)
		return
	}
	b.paths = append(b.paths, &algebra.PathPattern{Subject: subject, Path: path, Object: object})
}
