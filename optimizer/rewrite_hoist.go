package optimizer

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
)

// hoistOptionals turns (A OPTIONAL B) joined with C into (A joined with C) OPTIONAL B, where C shares
// with B only what A always binds. All required patterns are then ordered together, and the optional ones run
// on what is left. MINUS and BIND move out in the same way.
func hoistOptionals(n *node) *node {
	if n.kind != kindConjunction || len(n.patterns)+len(n.children) < 2 {
		return n
	}
	for i, child := range n.children {
		if child.kind != kindOptional && child.kind != kindMinus && child.kind != kindExtend || child.hasFixedCondition() {
			continue
		}
		rest := slices.Delete(slices.Clone(n.children), i, i+1)
		var others plan.Set
		for _, p := range n.patterns {
			others = others.Union(p.vars)
		}
		for _, other := range rest {
			others = others.Union(other.possible)
		}
		if child.outside().Meets(others) || child.kind == kindExtend && others.Has(child.v) {
			continue
		}
		required := hoistOptionals(newConjunction(n.patterns, nil, append(rest, child.children[0])...))
		return newFilter(child.with(append([]*node{required}, child.children[1:]...)...), n.conditions)
	}
	return n
}
