package physical

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/stats"
)

// maxAggregateParts is the most times that the input of a grouping is read, for different aggregates.
const maxAggregateParts = 4

// splitAggregates returns groupings of the same input that each have some of n's aggregates, or nil.
//
// Counting a person's friends and their books in one join makes every pair of a friend and a book. With one grouping
// for the friends and one for the books, each reads the other's matches as a mere weight, or not at all.
func splitAggregates(n *logical.Node) (parts []*logical.Node) {
	op, input := n.Op.(*plan.Group), n.Children[0]
	keys := plan.SetOf(op.Keys...)
	if !keys.Within(input.Certain) || !allPlain(n.Conditions) {
		return nil
	}
	var reads []plan.Set
	var groups []*plan.Group
	for _, a := range op.Aggregates {
		vars := a.Expr.Vars().With(a.Over...).Minus(keys)
		i := slices.IndexFunc(reads, func(other plan.Set) bool { return vars.Within(other) || other.Within(vars) })
		if i < 0 {
			i, reads, groups = len(reads), append(reads, vars), append(groups, &plan.Group{Keys: op.Keys, Always: op.Always})
		}
		reads[i], groups[i].Aggregates = reads[i].Union(vars), append(groups[i].Aggregates, a)
	}
	if len(groups) < 2 || len(groups) > maxAggregateParts || !input.Repeatable() {
		return nil
	}
	for _, group := range groups {
		parts = append(parts, newGroup(input, group))
	}
	return parts
}

func allPlain(conditions []*logical.Condition) bool {
	return !slices.ContainsFunc(conditions, func(c *logical.Condition) bool { return !c.Plain() })
}

// newGroup returns a grouping whose aggregates have plain expressions.
func newGroup(input *logical.Node, op *plan.Group) *logical.Node {
	var values []*logical.Condition
	for _, a := range op.Aggregates {
		if a.Expr != nil {
			values = append(values, logical.NewCondition(a.Expr))
		}
	}
	return logical.NewGroup(input, op, values)
}

// groupApart joins groupings that have the same groups.
func (p *planner) groupApart(parts []*logical.Node) (all stream) {
	for i, part := range parts {
		s, _ := p.groupWhole(part)
		s.certain, s.possible = part.Certain, part.Possible
		if i > 0 {
			joined, _ := p.hashJoin(all, s, goal{need: part.Possible})
			s = joined.estimated(all.rows)
		}
		all = s
	}
	return all
}

const (
	// leastReduction is how many times fewer rows aggregating early must leave.
	leastReduction = 4
	// maxEarlyGroups bounds its groups, whose results may each take memory until the query ends.
	maxEarlyGroups = 200e3
)

// earlyAggregates returns a grouping that means the same as n, and that aggregates below a join, or nil.
//
// The patterns are cut in two at one variable. The side that has the aggregates' arguments is grouped by that variable
// and its own keys. The result is joined with the other side, and grouped again: sums of sums, and minima of minima.
func (p *planner) earlyAggregates(n *logical.Node) *logical.Node {
	op, input := n.Op.(*plan.Group), n.Children[0]
	arguments := logical.Uses(n.Conditions)
	for read := arguments.With(op.Keys...); isUnreadBind(input, read); {
		input = input.Children[0]
	}
	if input.Kind != logical.Conjunction || len(input.Children) > 0 || len(input.Patterns) > maxHalved || arguments.IsEmpty() ||
		!allPlain(n.Conditions) || !allPlain(input.Conditions) || slices.ContainsFunc(op.Aggregates, cannotRunTwice) {
		return nil
	}
	var best []*logical.Pattern
	var bestKeys plan.Set
	bestReduction := float64(leastReduction)
	if p.c.Settings.Eager {
		bestReduction = 0
	}
	for cut := range input.Certain.Minus(arguments).All() {
		for _, side := range logical.Components(input.Patterns, plan.SetOf(cut)) {
			vars := logical.VarsOf(side)
			if len(side) == len(input.Patterns) || !arguments.Within(vars) {
				continue
			}
			keys, rows := keysOfSide(side, input, op), logical.NewConjunction(side, nil).Size
			groups := stats.Origin(side).Combinations(p.c, keys, rows)
			if keys.Has(cut) && rows/groups > bestReduction && groups <= maxEarlyGroups {
				best, bestKeys, bestReduction = side, keys, rows/groups
			}
		}
	}
	if best == nil {
		return nil
	}
	return p.groupTwice(op, input, best, bestKeys)
}

// isUnreadBind reports whether n only adds a variable that is not among those which are read.
func isUnreadBind(n *logical.Node, read plan.Set) bool {
	return n.Kind == logical.Extend && !read.Has(n.Var) && !n.Children[0].Possible.Has(n.Var) && n.Conditions[0].Plain()
}

// withoutAverages returns a grouping that has a sum and a count for each average of n, since those can run twice.
// It also returns, by the variable of each average, how that follows from them.
func (p *planner) withoutAverages(n *logical.Node) (*logical.Node, []plan.Extend) {
	op := *n.Op.(*plan.Group)
	op.Aggregates = slices.Clone(op.Aggregates)
	var averages []plan.Extend
	for i, a := range op.Aggregates {
		if a.Func != algebra.Avg || a.Distinct || a.Custom != nil || !allPlain(n.Conditions) {
			continue
		}
		sum, count := p.c.NewVar(".sum"), p.c.NewVar(".count")
		op.Aggregates[i] = plan.Aggregate{Var: sum, Func: algebra.Sum, Expr: a.Expr}
		op.Aggregates = append(op.Aggregates, plan.Aggregate{Var: count, Func: algebra.Count})
		// The average of no rows is 0, as their sum is.
		value := plan.Call("IF", plan.Ref(count), plan.Call(algebra.Divide, plan.Ref(sum), plan.Ref(count)), plan.Ref(sum))
		averages = append(averages, plan.Extend{Var: a.Var, Expr: value})
	}
	if averages == nil {
		return n, nil
	}
	return newGroup(n.Children[0], &op), averages
}

func cannotRunTwice(a plan.Aggregate) bool {
	return a.Custom != nil || a.Distinct || a.Func != algebra.Sum && a.Func != algebra.Count && a.Func != algebra.Min && a.Func != algebra.Max
}

// keysOfSide returns the variables of some of input's patterns that the rest of input, or the keys of op, read.
func keysOfSide(side []*logical.Pattern, input *logical.Node, op *plan.Group) plan.Set {
	vars, read := logical.VarsOf(side), plan.SetOf(op.Keys...)
	for _, pattern := range input.Patterns {
		if !slices.Contains(side, pattern) {
			read = read.Union(pattern.Vars)
		}
	}
	for _, c := range input.Conditions {
		if !c.Uses.Within(vars) {
			read = read.Union(c.Uses)
		}
	}
	return vars.Intersect(read)
}

func (p *planner) groupTwice(op *plan.Group, input *logical.Node, side []*logical.Pattern, keys plan.Set) *logical.Node {
	inner, outer := &plan.Group{Keys: keys.List()}, &plan.Group{Keys: op.Keys, Always: op.Always}
	for _, a := range op.Aggregates {
		partial := a
		partial.Var = p.c.NewVar(".partial")
		total := plan.Aggregate{Var: a.Var, Func: a.Func, Expr: plan.Ref(partial.Var)}
		if a.Func == algebra.Count {
			total.Func = algebra.Sum
		}
		inner.Aggregates, outer.Aggregates = append(inner.Aggregates, partial), append(outer.Aggregates, total)
	}
	conditions := input.Conditions
	early := newGroup(logical.NewConjunction(side, takeReady(&conditions, logical.VarsOf(side))), inner)
	early.Size = min(early.Size, 1) // so that the other patterns are joined to it, and not the other way round
	rest := slices.DeleteFunc(slices.Clone(input.Patterns), func(pattern *logical.Pattern) bool { return slices.Contains(side, pattern) })
	return newGroup(logical.NewConjunction(rest, conditions, early), outer)
}
