package rewrite

import (
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// hoistOptionals turns (A OPTIONAL B) joined with C into (A joined with C) OPTIONAL B, where C shares
// with B only what A always binds. All required patterns are then ordered together, and the optional ones run
// on what is left. MINUS and BIND move out in the same way.
func hoistOptionals(c *planning.Context, n *logical.Node) *logical.Node {
	if n.Kind != logical.Conjunction || len(n.Patterns)+len(n.Children) < 2 {
		return n
	}
	for i, child := range n.Children {
		if child.Kind != logical.Optional && child.Kind != logical.Minus && child.Kind != logical.Extend || child.IsVolatile() {
			continue
		}
		rest := without(n.Children, i)
		if !canHoist(child, n.Patterns, rest) {
			continue
		}
		required := hoistOptionals(c, logical.NewConjunction(n.Patterns, nil, append(rest, child.Children[0])...))
		return logical.NewFilter(child.WithInput(required), n.Conditions...)
	}
	return n
}

func canHoist(n *logical.Node, patterns []*logical.Pattern, rest []*logical.Node) bool {
	others := logical.VarsOf(patterns)
	for _, other := range rest {
		possible := other.Possible
		if n.Kind == logical.Extend && bindsAlike(n, other) {
			possible = possible.Without(n.Var)
		}
		others = others.Union(possible)
	}
	return !n.Outside().Meets(others) && (n.Kind != logical.Extend || !others.Has(n.Var))
}

// bindsAlike reports whether two nodes end by setting one variable to one constant, as two blocks of GRAPH ?g do
// where there is one graph.
func bindsAlike(a, b *logical.Node) bool {
	return b.Kind == logical.Extend && a.Var == b.Var && a.Value().ID != 0 && a.Value().ID == b.Value().ID
}
