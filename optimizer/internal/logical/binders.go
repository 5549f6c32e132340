package logical

import "github.com/sluicedb/sluice/internal/query/plan"

// Binders returns some patterns with a variable, each of which has a match for its value in every solution of n. It also
// returns some conditions that this value has passed.
func (n *Node) Binders(v plan.Var) (patterns []*Pattern, conditions []*Condition) {
	if !n.Certain.Has(v) {
		return nil, nil
	}
	var children []*Node
	switch n.Kind {
	case Conjunction:
		children = n.Children
		for _, p := range n.Patterns {
			if p.Vars.Has(v) {
				patterns = append(patterns, p)
			}
		}
		for _, c := range n.Conditions {
			if c.Plain() && c.Uses.Has(v) {
				conditions = append(conditions, c)
			}
		}
	case Join, Optional, Minus, Filter, Extend, Modifier, Dependent:
		children = n.Children[:1]
	}
	for _, child := range children {
		more, passed := child.Binders(v)
		patterns, conditions = append(patterns, more...), append(conditions, passed...)
	}
	return patterns, conditions
}
