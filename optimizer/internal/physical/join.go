package physical

import (
	"cmp"
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
	"github.com/sluicedb/sluice/optimizer/internal/joinorder"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/stats"
)

const (
	// checkpointRows is the most rows that are held to be counted.
	checkpointRows = 1 << 15
	// checkpointCost is the most work that is done while planning, on one core.
	checkpointCost = 9e6
	// farOff is the factor by which a count must miss its estimate for the rest to be planned again.
	farOff = 8
	// negligibleRows is added to both, since a miss among so few rows changes nothing.
	negligibleRows = 16
	// maxCheckpointPatterns is the largest join that is planned again, which can happen once for each pattern.
	maxCheckpointPatterns = 64
)

// join joins in with connected patterns, whose variables it either always or never binds.
//
// The join that is expected to leave the fewest rows is the one on which the order of the rest depends most. So it is
// run now, as a checkpoint. If its count is far from the estimate, the rest is planned again from its true rows.
func (p *planner) join(patterns []*logical.Pattern, conditions []*logical.Condition, in stream, g goal) stream {
	// Sorted by count, the order in which they were written does not show.
	patterns = slices.SortedStableFunc(slices.Values(patterns), func(a, b *logical.Pattern) int {
		return cmp.Or(cmp.Compare(a.Count, b.Count), cmp.Compare(a.Slots[index.Predicate].ID, b.Slots[index.Predicate].ID))
	})
	if patterns[0].Count == 0 {
		return in.empty().binds(logical.VarsOf(patterns), plan.Set{})
	}
	problem, statistics := p.problem(patterns, conditions, in, g)
	for {
		best := joinorder.Solve(problem, p.c.Settings, statistics)
		if p.c.Failed() {
			return in.empty()
		}
		b := p.newJoinBuilder(patterns, conditions, best.Steps, in, g)
		checkpoint := p.checkpoint(problem, best)
		if checkpoint < 0 {
			return b.finish()
		}
		step := best.Steps[checkpoint]
		b.addSteps(checkpoint + 1)
		rows := b.runSoFar(step.Need)
		if rows == nil {
			problem.AtLeast = map[uint64]float64{step.Done.Hash(): 4 * checkpointRows}
			continue
		}
		if rows.Len == 0 {
			return b.stream.binds(logical.VarsOf(patterns), plan.Set{})
		}
		ratio := (float64(rows.Len) + negligibleRows) / (step.Rows + negligibleRows)
		if ratio > 1.0/farOff && ratio < farOff && !p.c.Settings.Eager {
			return b.finish()
		}
		var rest []*logical.Pattern
		for i, pattern := range patterns {
			if !step.Done.Has(plan.Var(i)) {
				rest = append(rest, pattern)
			}
		}
		b.stream.table = rows
		return p.join(rest, b.pending, b.stream, g)
	}
}

func (p *planner) problem(patterns []*logical.Pattern, conditions []*logical.Condition, in stream, g goal) (*joinorder.Problem, *stats.Statistics) {
	described, statistics := stats.Describe(p.c, patterns, conditions)
	statistics.Input, statistics.SpaceOf = in.table, p.Homes
	problem := &joinorder.Problem{
		Patterns: described,
		Input: joinorder.Input{
			Certain: in.certain, Possible: in.possible, Rows: in.rows, Order: in.order,
			IsUnit: in.node == nil, InBranch: in.inBranch, IsTable: in.table != nil,
		},
		Goal: joinorder.Goal{Need: g.need, Limit: g.limit, NestedLoop: g.nestedLoop, RowCost: g.rowCost},
	}
	if in.node == nil {
		problem.Goal.GroupedBy = g.groupedBy
	}
	for _, c := range conditions {
		problem.Conditions = append(problem.Conditions, joinorder.Condition{Uses: c.Uses, Cost: cost.Condition(c)})
	}
	return problem, statistics
}

// checkpoint returns the step of a plan after which to count, or -1.
func (p *planner) checkpoint(problem *joinorder.Problem, best joinorder.Plan) (chosen int) {
	canRun := p.Run != nil && p.c.Uses(tuning.Replanning) && (problem.Input.IsUnit || problem.Input.IsTable)
	if !canRun || problem.AtLeast != nil || problem.Goal.Limit > 0 || len(problem.Patterns) > maxCheckpointPatterns {
		return -1
	}
	chosen, total := -1, 0.0
	for i := range best.Steps[:len(best.Steps)-1] {
		step := &best.Steps[i]
		total += step.Cost
		isKnown := step.Algorithm == joinorder.Scan && step.Rows == step.Joined
		// With one pattern left only its algorithm can change, which matters only in a plan that is costly anyway.
		matters := len(problem.Patterns)-step.Done.Len() > 1 || best.Careful
		isSmall := step.Rows <= checkpointRows/farOff && total <= checkpointCost
		if !isKnown && matters && isSmall && (chosen < 0 || step.Rows < best.Steps[chosen].Rows) {
			chosen = i
		}
	}
	return chosen
}

// runSoFar runs the steps that have been built, and puts their rows in their place.
// It returns nil if they are too many, or after a failure.
func (b *joinBuilder) runSoFar(need plan.Set) *plan.Table {
	live := need.Intersect(b.stream.possible)
	b.globalize(live)
	columns := b.keepOnly(live)
	plan.Prune(b.stream.node, columns)
	if b.c.Failed() { // the steps may then have stand-ins for runs that could not be read
		return nil
	}
	rows, err := b.Run(b.c, &plan.Plan{Root: b.stream.node, Columns: columns.List(), Names: b.c.Names()}, checkpointRows)
	b.c.Fail(err)
	if rows == nil || err != nil {
		return nil
	}
	b.stream.node, b.stream.cost = nil, 0
	b.stream = b.stream.then(rows, float64(rows.Len), float64(rows.Len))
	return rows
}
