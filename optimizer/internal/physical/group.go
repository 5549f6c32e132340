package physical

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/stats"
)

// group plans GROUP BY and its aggregates, in the cheapest of the ways that apply.
func (p *planner) group(n *logical.Node) stream {
	whole, inputRows := p.groupWhole(n)
	// The other ways pay only where joins multiply rows, or where distinct values could be read from the index as such.
	isDistinct := func(a plan.Aggregate) bool { return a.Distinct }
	mayPay := multiplies(whole, inputRows) || len(whole.origin) == 1 && slices.ContainsFunc(n.Op.(*plan.Group).Aggregates, isDistinct)
	if !p.c.Settings.Eager && (whole.cost < worthLookups || !mayPay) {
		return whole
	}
	best := whole
	if counted := p.countMatches(n); counted != nil && p.mayTry(tuning.CountMatches, whole.cost) {
		best = p.cheaper(best, p.plan(counted, unit(), goal{need: n.Possible}))
	}
	if split := splitAggregates(n); split != nil && p.mayTry(tuning.SplitAggregates, whole.cost) {
		best = p.cheaper(best, p.groupApart(split))
	}
	sums, averages := p.withoutAverages(n)
	if early := p.earlyAggregates(sums); early != nil && p.mayTry(tuning.EarlyAggregates, whole.cost) {
		s, _ := p.groupWhole(early)
		for _, average := range averages {
			s = p.extend(s, average.Var, average.Expr)
		}
		best = p.cheaper(best, s)
	}
	return best
}

// multiplies reports whether so many rows are more than twice as many as some pattern behind s has.
func multiplies(s stream, rows float64) bool {
	return slices.ContainsFunc(s.origin, func(pattern *logical.Pattern) bool { return 2*pattern.Rows() < rows })
}

// manyGroups is the number of groups from which their table outgrows the processor's cache.
const manyGroups = 1 << 14

// groupWhole plans a grouping as it is written. It also returns the estimated rows of its input.
func (p *planner) groupWhole(n *logical.Node) (stream, float64) {
	return p.groupFrom(n, unit(), goal{})
}

// groupFrom is groupWhole for an input that starts from some rows, with the outer variables of below.
func (p *planner) groupFrom(n *logical.Node, in stream, below goal) (stream, float64) {
	op, input := *n.Op.(*plan.Group), n.Children[0]
	keys := plan.SetOf(op.Keys...)
	below.need, below.once, below.groupedBy = logical.Uses(n.Conditions).Union(keys), !n.IsVolatile(), p.keysWithManyValues(input, keys)
	var each float64
	if len(op.Keys) > 0 {
		each = cost.Group
	}
	op.Aggregates = slices.Clone(op.Aggregates)
	for i, a := range op.Aggregates {
		below.need = below.need.With(a.Over...)
		below.once = below.once && (a.Distinct || picks(a))
		each += costOfAggregate(a)
		if cost.Expr(a.Expr) >= cost.Decode && !n.IsVolatile() && p.c.Uses(tuning.EarlyExpressions) {
			below.rowCost += costOfCostlyBind
		}
		if picks(a) {
			op.Aggregates[i].Expr = p.withHomes(a.Expr, plan.Global)
		} else {
			op.Aggregates[i].Expr = p.withHomes(a.Expr, plan.Readable)
		}
	}
	var s stream
	if in.node == nil && allPlain(n.Conditions) {
		s = p.planEnds(input, below, endsOfGroup(&op))
	} else {
		s = p.plan(input, in, below)
	}
	for _, c := range n.Conditions {
		s = p.prepare(s, c)
	}
	groups := max(s.origin.Combinations(p.c, keys, s.rows), 1)
	op.Clustered = p.streamsGroups(s, keys, groups)
	return s.unordered(&op, groups, s.rows*each), s.rows
}

// picks reports whether the result of an aggregate is one of its inputs.
func picks(a plan.Aggregate) bool {
	return a.Func == algebra.Min || a.Func == algebra.Max || a.Func == algebra.Sample
}

func costOfAggregate(a plan.Aggregate) float64 {
	each := cost.Expr(a.Expr)
	if a.Func == algebra.GroupConcat {
		each += cost.Decode
	}
	if a.Distinct {
		each += cost.Group
	}
	return each
}

// keysWithManyValues returns those keys that have many values in every pattern of a grouping's input.
func (p *planner) keysWithManyValues(input *logical.Node, keys plan.Set) (many plan.Set) {
	if keys.IsEmpty() || input.Size < manyGroups || !p.c.Uses(tuning.StreamGroups) {
		return many
	}
	for input.Kind != logical.Conjunction && input.Kind != logical.Modifier && len(input.Children) > 0 {
		input = input.Children[0]
	}
	for v := range keys.Intersect(logical.VarsOf(input.Patterns)).All() {
		if stats.Origin(input.Patterns).Combinations(p.c, plan.SetOf(v), input.Size) >= manyGroups {
			many = many.With(v)
		}
	}
	return many
}

// streamsGroups reports whether so many groups of s are to be given share by share, and prepares its scan for that.
func (p *planner) streamsGroups(s stream, keys plan.Set, groups float64) bool {
	return p.c.Uses(tuning.StreamGroups) && (groups >= manyGroups || p.c.Settings.Eager) && cluster(s.node, keys)
}

// cluster reports whether a chain streams from a scan in the order of one of some keys. If so, it has that scan
// cut into shares only between values of the key, so that each group is complete when its share ends.
func cluster(last *plan.Node, keys plan.Set) bool {
	n := last
	for ; n != nil && !plan.StartsChain(n); n = n.Input {
		switch n.Op.(type) {
		case *plan.Distinct, *plan.Slice:
			return false
		}
		if plan.CallsService(n) { // it may hold rows back past the end of their share
			return false
		}
	}
	if n == nil {
		return false
	}
	scan, ok := n.Op.(*plan.Match)
	if !ok || scan.Prefix() == scan.Run.Width {
		return false
	}
	first := scan.Cols[scan.Prefix()]
	scan.Clustered = first.Role == plan.Output && keys.Has(first.Var)
	return scan.Clustered
}
