package rules

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/rdf"
)

// names is a small set of variables. Its methods never change it.
type names []string

func (n names) has(name string) bool { return slices.Contains(n, name) }

func (n names) intersect(other names) names {
	return slices.DeleteFunc(slices.Clone(n), func(name string) bool { return !other.has(name) })
}

func (n names) union(other names) names {
	n = slices.Clip(n)
	for _, name := range other {
		if !n.has(name) {
			n = append(n, name)
		}
	}
	return n
}

func variables(terms ...rdf.Term) (found names) {
	for _, t := range terms {
		nested.Each(t, func(leaf rdf.Term) {
			if leaf.Kind() == rdf.KindVariable && !found.has(leaf.Value()) {
				found = append(found, leaf.Value())
			}
		})
	}
	return found
}

// read is a triple pattern that some part of a query matches. A zero term in it is any term.
type read struct {
	pattern [3]rdf.Term
	// tied has the variables in which each solution that a fact adds or removes agrees with that fact.
	tied               names
	positive, negative bool
	// forNode marks a read that only asks whether a term is a node of the graph, as a path of no steps does.
	forNode bool
}

// analysis is what is known of a pattern.
type analysis struct {
	reads    []read
	certain  names // bound in every solution
	nodes    names // bound in every solution to the subject or the object of a fact
	computed names // assigned by an expression or an aggregate anywhere in it
}

// analyze finds the reads of a pattern. given has the variables that a surrounding EXISTS or LATERAL has replaced with terms.
func analyze(op algebra.Op, given names) (a analysis) {
	switch op := op.(type) {
	case *algebra.BGP:
		for _, t := range op.Patterns {
			bound := variables(t.Subject, t.Predicate, t.Object)
			a.reads = append(a.reads, read{pattern: [3]rdf.Term{t.Subject, t.Predicate, t.Object}, tied: bound, positive: true})
			a.certain, a.nodes = a.certain.union(bound), a.nodes.union(ends(t.Subject, t.Object))
		}
	case *algebra.PathPattern:
		return analyzePath(op)
	case *algebra.Values:
		for i, name := range op.Vars {
			if !slices.ContainsFunc(op.Rows, func(row []rdf.Term) bool { return row[i].IsZero() }) {
				a.certain = append(a.certain, name)
			}
		}
	case *algebra.Join:
		return analyze(op.Left, given).join(analyze(op.Right, given))
	case *algebra.Lateral:
		a = analyze(op.Left, given)
		return a.join(analyze(op.Right, given.union(a.certain)))
	case *algebra.Union:
		left, right := analyze(op.Left, given), analyze(op.Right, given)
		return analysis{
			append(left.reads, right.reads...),
			left.certain.intersect(right.certain), left.nodes.intersect(right.nodes), left.computed.union(right.computed),
		}
	case *algebra.LeftJoin:
		a = analyze(op.Left, given)
		right := analyze(op.Right, given)
		a.consult(right.reads, given, true, true)
		a.expr(op.Expr, given, true, true)
		a.computed = a.computed.union(right.computed)
	case *algebra.Minus:
		a = analyze(op.Left, given)
		a.consult(analyze(op.Right, nil).reads, nil, false, true)
	case *algebra.Filter:
		a = analyze(op.Input, given)
		a.expr(op.Expr, given, true, false)
	case *algebra.Extend:
		a = analyze(op.Input, given)
		a.expr(op.Expr, given, true, true)
		a.computed = a.computed.union(names{op.Var})
	case *algebra.Group:
		a = analyze(op.Input, given.intersect(op.Keys))
		for _, aggregate := range op.Aggregates {
			a.expr(aggregate.Expr, nil, true, true)
			a.computed = a.computed.union(names{aggregate.Var})
		}
		for i := 0; i < len(a.reads) && len(op.Aggregates) > 0; i++ {
			a.reads[i].positive, a.reads[i].negative = true, true
		}
		a.project(op.Keys)
	case *algebra.Project:
		a = analyze(op.Input, given.intersect(op.Vars))
		a.project(op.Vars)
	case *algebra.Distinct:
		return analyze(op.Input, given)
	case *algebra.OrderBy:
		return analyze(op.Input, given)
	}
	return a
}

// ends returns those of some terms that are variables themselves.
func ends(terms ...rdf.Term) names {
	return variables(slices.DeleteFunc(terms, hasOpenTriple)...)
}

func (a analysis) join(other analysis) analysis {
	return analysis{
		append(unlessKnown(a.reads, other.nodes), unlessKnown(other.reads, a.nodes)...),
		a.certain.union(other.certain), a.nodes.union(other.nodes), a.computed.union(other.computed),
	}
}

// unlessKnown drops the reads that ask whether a term is a node, where another pattern has bound it to one.
func unlessKnown(reads []read, nodes names) []read {
	return slices.DeleteFunc(reads, func(r read) bool { return r.forNode && len(r.tied.intersect(nodes)) > 0 })
}

func (a *analysis) project(kept names) {
	a.certain, a.nodes = a.certain.intersect(kept), a.nodes.intersect(kept)
	for i := range a.reads {
		a.reads[i].tied = a.reads[i].tied.intersect(kept)
	}
}

// consult adds the reads of a pattern that is matched for each solution. Its matches can work for that solution, against
// it, or both.
func (a *analysis) consult(reads []read, given names, helps, hinders bool) {
	shared := a.certain.union(given)
	for i, r := range reads {
		reads[i].tied = r.tied.intersect(shared)
		reads[i].positive = helps && r.positive || hinders && r.negative
		reads[i].negative = helps && r.negative || hinders && r.positive
	}
	a.reads = append(a.reads, unlessKnown(reads, a.nodes)...)
}

// expr adds the reads of each EXISTS in an expression, whose truth can work for a solution, against it, or both.
func (a *analysis) expr(e algebra.Expr, given names, helps, hinders bool) {
	switch e := e.(type) {
	case *algebra.Exists:
		a.consult(analyze(e.Pattern, given.union(a.certain)).reads, given, helps, hinders)
	case *algebra.Call:
		switch e.Func {
		case algebra.And, algebra.Or:
		case algebra.Not:
			helps, hinders = hinders, helps
		default:
			helps, hinders = true, true
		}
		for _, arg := range e.Args {
			a.expr(arg, given, helps, hinders)
		}
	}
}

func analyzePath(op *algebra.PathPattern) analysis {
	a := analysis{certain: variables(op.Subject, op.Object)}
	a.steps(op.Subject, op.Path, op.Object)
	if !mayBeEmpty(op.Path) {
		a.nodes = ends(op.Subject, op.Object)
		return a
	}
	// No steps lead from each node to itself. A term that the query names counts as a node, but not in the middle of a sequence.
	node := op.Subject
	if len(variables(op.Object)) == 0 {
		node = op.Object
	}
	if len(variables(node)) > 0 || hasSequence(op.Path) {
		for _, pattern := range [...][3]rdf.Term{{0: node}, {2: node}} {
			a.reads = append(a.reads, read{pattern: pattern, tied: ends(op.Subject, op.Object), positive: true, forNode: true})
		}
	}
	return a
}

// steps adds the reads of a path between two terms, either of which may be zero.
func (a *analysis) steps(from rdf.Term, path algebra.Path, to rdf.Term) {
	var anywhere rdf.Term
	switch path := path.(type) {
	case *algebra.Link:
		a.reads = append(a.reads, read{pattern: [3]rdf.Term{from, rdf.IRI(path.IRI), to}, tied: variables(from, to), positive: true})
	case *algebra.NegatedSet:
		a.reads = append(a.reads, read{pattern: [3]rdf.Term{from, anywhere, to}, tied: variables(from, to), positive: true})
	case *algebra.Inverse:
		a.steps(to, path.Path, from)
	case *algebra.Alternative:
		a.steps(from, path.Left, to)
		a.steps(from, path.Right, to)
	case *algebra.Sequence:
		a.steps(from, path.Left, anywhere)
		a.steps(anywhere, path.Right, to)
	case *algebra.ZeroOrOne:
		a.steps(from, path.Path, to)
	case *algebra.ZeroOrMore:
		a.steps(anywhere, path.Path, anywhere)
	case *algebra.OneOrMore:
		a.steps(anywhere, path.Path, anywhere)
	}
}

func mayBeEmpty(path algebra.Path) bool {
	switch path := path.(type) {
	case *algebra.ZeroOrOne, *algebra.ZeroOrMore:
		return true
	case *algebra.Inverse:
		return mayBeEmpty(path.Path)
	case *algebra.OneOrMore:
		return mayBeEmpty(path.Path)
	case *algebra.Alternative:
		return mayBeEmpty(path.Left) || mayBeEmpty(path.Right)
	case *algebra.Sequence:
		return mayBeEmpty(path.Left) && mayBeEmpty(path.Right)
	}
	return false
}

// hasSequence reports whether a path has a sequence that is not under * or ?, which match no steps by themselves.
func hasSequence(path algebra.Path) bool {
	switch path := path.(type) {
	case *algebra.Sequence:
		return true
	case *algebra.Inverse:
		return hasSequence(path.Path)
	case *algebra.OneOrMore:
		return hasSequence(path.Path)
	case *algebra.Alternative:
		return hasSequence(path.Left) || hasSequence(path.Right)
	}
	return false
}
