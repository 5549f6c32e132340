package optimizer

import "slices"

// pushFilters moves each condition down to the patterns that bind its variables, where it can shrink
// the first join or bound a scan.
func pushFilters(n *node) *node {
	if len(n.conditions) == 0 {
		return n
	}
	switch n.kind {
	case kindConjunction:
		children := slices.Clone(n.children)
		kept := slices.DeleteFunc(slices.Clone(n.conditions), func(c *condition) bool {
			if slices.ContainsFunc(n.patterns, func(p *pattern) bool { return c.uses.Within(p.vars) }) {
				return false
			}
			for i, child := range children {
				if sunk := sink(c, child); sunk != nil {
					children[i] = sunk
					return true
				}
			}
			return false
		})
		if len(kept) < len(n.conditions) {
			return newConjunction(n.patterns, kept, children...)
		}
	case kindOptional:
		var own, kept []*condition
		for _, c := range n.conditions {
			if !c.fixed && c.uses.Within(n.children[1].certain) {
				own = append(own, c)
			} else {
				kept = append(kept, c)
			}
		}
		return newNode(kindOptional, kept, n.children[0], pushFilters(newFilter(n.children[1], own)))
	}
	return n
}

// sink returns n with a condition applied inside it, or nil if it has no such place.
func sink(c *condition, n *node) *node {
	apply := func(input *node) *node { return pushFilters(newConjunction(nil, []*condition{c}, input)) }
	switch n.kind {
	case kindUnion:
		if c.uses.Within(n.certain) {
			branches := make([]*node, len(n.children))
			for i, branch := range n.children {
				branches[i] = apply(branch)
			}
			return n.with(branches...)
		}
	case kindOptional, kindMinus, kindFilter, kindExtend:
		if c.uses.Within(n.children[0].certain) {
			return n.with(append([]*node{apply(n.children[0])}, n.children[1:]...)...)
		}
	}
	return nil
}
