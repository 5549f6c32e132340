package physical

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/rdf"
)

// countMatches returns a tree that means the same as a grouping, and has some of its distinct counts from the index, or nil.
//
// If ?x is in only one pattern, and the other variables of that are keys, then COUNT(DISTINCT ?x) is the number of that
// pattern's matches for the group, whatever else is joined. The grouping then need not read ?x at all.
func (p *planner) countMatches(n *logical.Node) *logical.Node {
	op, input := *n.Op.(*plan.Group), n.Children[0]
	keys := plan.SetOf(op.Keys...).Intersect(input.Certain)
	if !allPlain(n.Conditions) {
		return nil
	}
	var counts []plan.Aggregate
	var patterns []*logical.Pattern
	op.Aggregates = slices.DeleteFunc(slices.Clone(op.Aggregates), func(a plan.Aggregate) bool {
		if a.Func != algebra.Count || !a.Distinct || a.Expr == nil || !a.Expr.IsVar() || slices.Contains(op.Keys, a.Expr.Var) {
			return false
		}
		pattern := onlyPatternWith(input, a.Expr.Var)
		if pattern == nil || pattern.Vars.Len() == 1 || !pattern.Vars.Without(a.Expr.Var).Within(keys) {
			return false
		}
		counts, patterns = append(counts, a), append(patterns, pattern)
		return true
	})
	if counts == nil {
		return nil
	}
	groups, zero := newGroup(input, &op), plan.Const(p.c.Decoder.Intern(rdf.Int(0)))
	for i, a := range counts {
		count := plan.Aggregate{Var: p.c.NewVar(".count"), Func: algebra.Count}
		byKeys := &plan.Group{Keys: patterns[i].Vars.Without(a.Expr.Var).List(), Aggregates: []plan.Aggregate{count}}
		groups = logical.New(logical.Optional, nil, groups, newGroup(logical.NewConjunction(patterns[i:i+1], nil), byKeys))
		groups = logical.NewExtend(groups, a.Var, logical.NewCondition(plan.Call("COALESCE", plan.Ref(count.Var), zero)))
	}
	return groups
}

// onlyPatternWith returns the pattern of n that alone mentions a variable, if each solution of n comes with all of that
// pattern's matches for its other variables. That is so if it is required, or is an OPTIONAL by itself.
func onlyPatternWith(n *logical.Node, v plan.Var) *logical.Pattern {
	mentions := func(child *logical.Node) bool { return child.Mentions.Has(v) }
	switch n.Kind {
	case logical.Conjunction:
		with := slices.DeleteFunc(slices.Clone(n.Patterns), func(pattern *logical.Pattern) bool { return !pattern.Vars.Has(v) })
		if len(with) == 1 && !logical.Uses(n.Conditions).Has(v) && !slices.ContainsFunc(n.Children, mentions) {
			return with[0]
		}
	case logical.Optional:
		left, right := n.Children[0], n.Children[1]
		if !n.Reads().Has(v) && !n.IsVolatile() {
			return onlyPatternWith(left, v)
		}
		isAlone := len(right.Patterns) == 1 && len(right.Children)+len(right.Conditions)+len(n.Conditions) == 0
		if isAlone && !n.Unmatched && !mentions(left) && right.Certain.Without(v).Within(left.Certain) {
			return onlyPatternWith(right, v)
		}
	}
	return nil
}
