package optimizer

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
)

type kind uint8

const (
	kindConjunction kind = iota // the join of patterns and children, in any order, with conditions
	kindEmpty
	kindTable     // op
	kindGraphs    // v takes the name of each graph of parts
	kindClosure   // closure, with the step children[0]
	kindUnion     // of children
	kindJoin      // of two children, in that order
	kindOptional  // two children, and conditions
	kindMinus     // two children, in the graph v
	kindFilter    // conditions on children[0] that may see unbound variables
	kindExtend    // children[0], with v set to conditions[0]
	kindService   // service
	kindLateral   // children[0], and then op for each row
	kindModifier  // op on children[0], evaluated by itself; conditions hold the EXISTS of op's expressions
	kindSubstream // children[0], evaluated by itself
)

// node is an operator of the logical tree. Variables are numbered, so that those of different scopes differ,
// and projection has vanished.
type node struct {
	kind       kind
	children   []*node
	patterns   []*pattern
	conditions []*condition
	v          plan.Var
	op         plan.Op
	closure    *closure
	service    *service
	parts      []*part

	certain  plan.Set // bound in every solution
	possible plan.Set // bound in some
	mentions plan.Set // used anywhere in it
	size     float64  // a rough number of solutions, to choose what to start from
}

// condition is an expression. Each EXISTS in it is a variable, set beforehand by one of tests.
type condition struct {
	expr  *plan.Expr
	tests []*existence
	uses  plan.Set // the variables of the solution that it depends on
	fixed bool     // whether it is volatile, and so must run once for each solution, where it was written
}

// existence is one EXISTS.
type existence struct {
	mark    plan.Var
	pattern *node
	perRow  *plan.Lateral // the same test by substitution, for when no join keeps its meaning
}

func newEmpty() *node { return &node{kind: kindEmpty} }

// newConjunction joins operands, and merges those that are conjunctions themselves.
func newConjunction(patterns []*pattern, conditions []*condition, operands ...*node) *node {
	n := &node{patterns: patterns, conditions: conditions}
	for _, operand := range operands {
		if operand.kind != kindConjunction {
			n.children = append(n.children, operand)
			continue
		}
		n.patterns = slices.Concat(n.patterns, operand.patterns)
		n.conditions = slices.Concat(n.conditions, operand.conditions)
		n.children = append(n.children, operand.children...)
	}
	// A graph that a pattern matches in need not be listed as well.
	n.children = slices.DeleteFunc(n.children, func(child *node) bool {
		return child.kind == kindGraphs &&
			slices.ContainsFunc(n.patterns, func(p *pattern) bool { return p.slots[graphAt].Var == child.v })
	})
	if len(n.children) == 1 && len(n.patterns)+len(n.conditions) == 0 {
		return n.children[0]
	}
	return n.derive()
}

// newFilter applies conditions to input. Those whose variables are always bound can move freely among
// the joins around it, so they join a conjunction.
func newFilter(input *node, conditions []*condition) *node {
	var free, scoped []*condition
	for _, c := range conditions {
		if !c.fixed && c.uses.Within(input.certain) {
			free = append(free, c)
		} else {
			scoped = append(scoped, c)
		}
	}
	if len(free) > 0 {
		input = newConjunction(nil, free, input)
	}
	if len(scoped) > 0 {
		input = newNode(kindFilter, scoped, input)
	}
	return input
}

func newNode(k kind, conditions []*condition, children ...*node) *node {
	return (&node{kind: k, conditions: conditions, children: children}).derive()
}

func newUnion(branches ...*node) *node {
	var children []*node
	for _, branch := range branches {
		if branch.kind == kindUnion {
			children = append(children, branch.children...)
		} else {
			children = append(children, branch)
		}
	}
	return newNode(kindUnion, nil, children...)
}

func newExtend(input *node, v plan.Var, value *condition) *node {
	return (&node{kind: kindExtend, v: v, conditions: []*condition{value}, children: []*node{input}}).derive()
}

// with returns a copy of n with other children.
func (n *node) with(children ...*node) *node {
	if n.kind == kindConjunction {
		return newConjunction(n.patterns, n.conditions, children...)
	}
	changed := *n
	changed.children = children
	return changed.derive()
}

// derive works out the variables and the size of n from its parts. Leaves and modifiers are given theirs.
func (n *node) derive() *node {
	for _, child := range n.children {
		n.mentions = n.mentions.Union(child.mentions)
	}
	for _, c := range n.conditions {
		n.mentions = n.mentions.Union(c.uses)
	}
	switch n.kind {
	case kindConjunction, kindJoin:
		n.size = unknownSize
		if len(n.patterns)+len(n.children) == 0 {
			n.size = 1
		}
		for _, p := range n.patterns {
			n.certain, n.size = n.certain.Union(p.vars), min(n.size, p.count)
		}
		for _, child := range n.children {
			n.certain, n.possible = n.certain.Union(child.certain), n.possible.Union(child.possible)
			n.size = min(n.size, child.size)
		}
		n.possible = n.possible.Union(n.certain)
	case kindUnion:
		n.certain, n.size = n.children[0].certain, 0
		for _, child := range n.children {
			n.certain, n.possible = n.certain.Intersect(child.certain), n.possible.Union(child.possible)
			n.size += child.size
		}
	case kindOptional, kindMinus, kindFilter, kindExtend, kindSubstream:
		input := n.children[0]
		n.certain, n.possible, n.size = input.certain, input.possible, input.size
		if n.kind == kindOptional {
			n.possible = n.possible.Union(n.children[1].possible)
		}
		if n.kind == kindExtend {
			n.possible = n.possible.With(n.v)
			if e := n.conditions[0].expr; e.ID != 0 || e.IsVar() && input.certain.Has(e.Var) {
				n.certain = n.certain.With(n.v)
			}
		}
	}
	n.mentions = n.mentions.Union(n.possible)
	return n
}

// unknownSize puts a node last. A size of 0 is not a guess: such a node has no solutions.
const unknownSize = 1e15

// transform applies a rewrite to every node of a tree, from the leaves up.
func (n *node) transform(rewrite func(*node) *node) *node {
	for _, c := range n.conditions {
		for _, test := range c.tests {
			test.pattern = test.pattern.transform(rewrite)
		}
	}
	if len(n.children) == 0 {
		return rewrite(n)
	}
	children := make([]*node, len(n.children))
	for i, child := range n.children {
		children[i] = child.transform(rewrite)
	}
	if !slices.Equal(children, n.children) {
		n = n.with(children...)
	}
	return rewrite(n)
}

// outside returns the variables that an OPTIONAL, MINUS, filter or BIND uses beyond those that its input
// always binds. Joining it with a solution that binds one of them is not the same as starting it from there.
func (n *node) outside() plan.Set { return n.reads().Minus(n.children[0].certain) }

// reads returns the variables that the conditions of n, and its children but the first, use.
func (n *node) reads() plan.Set {
	vars := uses(n.conditions)
	for _, child := range n.children[1:] {
		vars = vars.Union(child.mentions)
	}
	return vars
}

func uses(conditions []*condition) (vars plan.Set) {
	for _, c := range conditions {
		vars = vars.Union(c.uses)
	}
	return vars
}

func (n *node) hasFixedCondition() bool {
	return slices.ContainsFunc(n.conditions, func(c *condition) bool { return c.fixed })
}
