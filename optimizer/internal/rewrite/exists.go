package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/optimizer/internal/stats"
)

// drivingRatio is how many times smaller than everything else in a conjunction an EXISTS must be to drive it.
const drivingRatio = 8

// driveByExists turns a selective EXISTS into a join with the distinct values that its pattern has for the variables
// which it shares. The join can then start from those few values, instead of testing every row for them.
// A choice of several EXISTS becomes the distinct values of their union.
//
// The pattern may have a shared variable only in a filter, as in ?a :x ?x FILTER EXISTS { ?b :y ?y FILTER(?y = ?x) }.
// Then a pattern of the conjunction that binds it, its provider, moves in as well: DISTINCT ?a ?x of both patterns and
// the filter. That keeps the solutions, because a pattern has each of its matches once.
func driveByExists(c *planning.Context, n *logical.Node) *logical.Node {
	if n.Kind != logical.Conjunction {
		return n
	}
	for i, condition := range n.Conditions {
		bodies, shared := existsBodies(c, condition), condition.Uses
		if bodies == nil || shared.IsEmpty() || !n.Seeks(shared) {
			continue
		}
		providers, rest := providersOf(n.Patterns, shared, bodies)
		keys := shared.Union(logical.VarsOf(providers))
		var rows float64
		for _, body := range bodies {
			rows += body.pattern.Size * body.fanout(c, providers)
		}
		if rows*drivingRatio > n.Size && !c.Settings.Eager {
			continue
		}
		matches := joinBodies(c, bodies, providers)
		if !keys.Within(matches.Certain) {
			continue
		}
		// Patterns that have no other variables give no duplicates, and are better ordered with the rest.
		if matches.Kind != logical.Conjunction || len(matches.Children) > 0 || !matches.Certain.Within(keys) {
			matches = logical.NewDistinct(matches, keys)
		}
		return driveByExists(c, logical.NewConjunction(rest, without(n.Conditions, i), append(slices.Clip(n.Children), matches)...))
	}
	return n
}

// existsBody is the pattern of an EXISTS, apart from the filters on it that may read the tested solution.
type existsBody struct {
	pattern *logical.Node
	filters []*logical.Condition
}

// existsBodies returns the bodies of a condition that is one EXISTS or a choice of several. It returns nil for any other,
// and if joining with a body is not the same as testing it.
func existsBodies(c *planning.Context, condition *logical.Condition) (bodies []existsBody) {
	if test, negated := condition.Exists(); condition.Volatile || negated || test == nil && !isChoiceOfTests(condition) {
		return nil
	}
	for _, test := range condition.Tests {
		body := existsBody{pattern: test.Pattern}
		if body.pattern.Kind == logical.Filter {
			body = existsBody{body.pattern.Children[0], body.pattern.Conditions}
		}
		if !body.pattern.JoinsOn(condition.Uses) || !test.Pattern.Repeatable() ||
			slices.ContainsFunc(body.filters, func(filter *logical.Condition) bool { return !filter.Plain() }) {
			return nil
		}
		bodies = append(bodies, body.sharing(c, condition.Uses))
	}
	return bodies
}

// sharing returns b with a shared variable in the place of each of its own that a filter makes the same term.
func (b existsBody) sharing(c *planning.Context, shared plan.Set) existsBody {
	n := b.pattern
	for i, filter := range b.filters {
		own, outer := filter.Uses.Minus(shared).List(), filter.Uses.Intersect(shared).List()
		if n.Kind != logical.Conjunction || len(own) != 1 || len(outer) != 1 || !n.Certain.Has(own[0]) ||
			!onlyInPatterns(n, own[0]) || !equatesTerms(c, filter, n) {
			continue
		}
		b.pattern = logical.NewConjunction(logical.Renamed(n.Patterns, own[0], outer[0]), renamed(n.Conditions, own[0], outer[0]), n.Children...)
		b.filters = renamed(without(b.filters, i), own[0], outer[0])
		return b.sharing(c, shared)
	}
	return b
}

func isChoiceOfTests(condition *logical.Condition) bool {
	isMark := func(e *plan.Expr, test *logical.Test) bool { return e.Var == test.Mark }
	return slices.EqualFunc(logical.Operands(condition.Expr, algebra.Or), condition.Tests, isMark)
}

// providersOf picks, for each shared variable that some body does not bind, the smallest pattern that has it.
func providersOf(patterns []*logical.Pattern, shared plan.Set, bodies []existsBody) (providers, rest []*logical.Pattern) {
	var missing plan.Set
	for _, body := range bodies {
		missing = missing.Union(shared.Minus(body.pattern.Certain))
	}
	rest = patterns
	for v := range missing.All() {
		best := -1
		for i, pattern := range rest {
			if pattern.Vars.Has(v) && (best < 0 || pattern.Rows() < rest[best].Rows()) {
				best = i
			}
		}
		if best >= 0 && !logical.VarsOf(providers).Has(v) {
			providers, rest = append(providers, rest[best]), without(rest, best)
		}
	}
	return providers, rest
}

// fanout estimates how many rows of the providers go with one solution of a body. It is all of them, unless the two
// share a variable, or a filter equates one of the providers' variables with something of the body.
func (b existsBody) fanout(c *planning.Context, providers []*logical.Pattern) float64 {
	fanout := 1.0
	for _, group := range logical.Components(providers, plan.Set{}) {
		vars, rows := logical.VarsOf(group), 0.0
		for _, pattern := range group {
			rows = max(rows, pattern.Count)
		}
		per := func(keys plan.Set) float64 { return rows / max(stats.Origin(group).Combinations(c, keys, rows), 1) }
		least := per(vars.Intersect(b.pattern.Certain))
		for _, filter := range b.filters {
			var sum float64
			for _, operand := range logical.Operands(filter.Expr, algebra.Or) {
				sum += per(equated(operand, b.pattern.Certain).Intersect(vars))
			}
			least = min(least, sum)
		}
		fanout *= least
	}
	return fanout
}

// equated returns the variable that a condition equates with an expression over some others, if there is one.
func equated(e *plan.Expr, others plan.Set) (vars plan.Set) {
	if !logical.IsEquality(e) {
		return vars
	}
	for side, arg := range e.Args {
		if arg.IsVar() && e.Args[1-side].Vars().Within(others) {
			vars = vars.With(arg.Var)
		}
	}
	return vars
}

// joinBodies returns the union of the joins of each body with the providers. Their filters can be joins now,
// so it repeats the passes that make those.
func joinBodies(c *planning.Context, bodies []existsBody, providers []*logical.Pattern) *logical.Node {
	branches := make([]*logical.Node, len(bodies))
	for i, body := range bodies {
		n := logical.NewFilter(logical.NewConjunction(providers, nil, body.pattern), body.filters...)
		if len(body.filters) > 0 && c.Uses(tuning.SplitChoices) {
			n = splitChoices(c, n)
		}
		if len(body.filters) > 0 && c.Uses(tuning.MergeVariables) {
			n = n.Transform(func(part *logical.Node) *logical.Node { return mergeVariables(c, part) })
		}
		branches[i] = n
	}
	return logical.NewUnion(branches...)
}
