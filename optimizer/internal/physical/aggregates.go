package physical

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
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
