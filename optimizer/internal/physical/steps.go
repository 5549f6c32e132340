package physical

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
	"github.com/sluicedb/sluice/optimizer/internal/joinorder"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

// joinBuilder turns the steps that the search chose into plan nodes.
type joinBuilder struct {
	*planner
	patterns []*logical.Pattern
	steps    []joinorder.Step // those that are left
	pending  []*logical.Condition
	goal     goal
	stream   stream
	spaces   spaces
}

func (p *planner) newJoinBuilder(patterns []*logical.Pattern, conditions []*logical.Condition, steps []joinorder.Step, in stream, g goal) *joinBuilder {
	in.resources = in.resources.Union(logical.Resources(patterns))
	return &joinBuilder{planner: p, patterns: patterns, steps: steps, pending: conditions, goal: g, stream: in.from(patterns)}
}

// addSteps builds the next n steps.
func (b *joinBuilder) addSteps(n int) {
	for range n {
		step := &b.steps[0]
		b.steps = b.steps[1:]
		b.add(step)
	}
}

func (b *joinBuilder) finish() stream {
	b.addSteps(len(b.steps))
	b.globalize(b.goal.need.Union(logical.Uses(b.pending)))
	return b.filter(b.stream, b.pending)
}

func (b *joinBuilder) add(step *joinorder.Step) {
	patterns := make([]*logical.Pattern, 0, 4)
	for i := range step.Patterns.All() {
		patterns = append(patterns, b.patterns[i])
	}
	switch {
	case step.Algorithm == joinorder.Pivot:
		b.pivot(step, patterns)
	case step.Algorithm == joinorder.HashedStar:
		b.hashed(step, slices.Clone(patterns))
	case step.Algorithm == joinorder.Intersection:
		b.intersect(step, patterns)
	case patterns[0].Source() != nil:
		b.match(step, patterns[0])
	case step.Algorithm == joinorder.Hash:
		b.hashed(step, slices.Clone(patterns))
	default:
		b.globalize(patterns[0].Vars)
		b.stream = b.union(patterns[0], b.stream, goal{need: step.Need, once: b.goal.once})
	}
	b.stream = b.stream.binds(logical.VarsOf(patterns), plan.Set{})
	for _, filter := range step.Filters {
		b.filterEntities(filter)
	}

	ready := takeReady(&b.pending, b.stream.certain)
	b.globalize(logical.Uses(ready))
	b.stream = b.filter(b.stream, ready)
	b.group(step)
	b.stream.order, b.stream.rows = step.Order, step.Rows
	if len(ready) > 0 {
		b.stream.node.Rows = step.Rows
	}
	b.bindEarly(step)
}

// hashed joins some patterns by themselves, and hashes their rows.
func (b *joinBuilder) hashed(step *joinorder.Step, patterns []*logical.Pattern) {
	vars := logical.VarsOf(patterns)
	b.globalize(step.Keys)
	alone := goal{need: step.Need.Union(step.Keys).Intersect(vars), once: b.goal.once}
	// The table is built only if a row reaches it, so none of its joins run now.
	inner := *b.planner
	inner.Run = nil
	build := inner.join(patterns, takeReady(&b.pending, vars), unit(), alone)
	op := &plan.HashJoin{Build: build.node, Keys: step.Keys.List(), Adds: alone.need.Minus(step.Keys).List(), Once: b.goal.once}
	b.stream = b.stream.then(op, step.Joined, step.Cost)
}

func (b *joinBuilder) pivot(step *joinorder.Step, arms []*logical.Pattern) {
	src := arms[0].Source()
	b.localize(logical.VarsOf(arms), src)
	op := &plan.Pivot{Run: src.Home().Subjects(b.c), Space: src.Space, Subject: b.column(step.Var, src), Once: b.goal.once}
	for _, pattern := range arms {
		key, object := pattern.Source().Key, pattern.Slots[index.Object]
		arm := plan.Arm{Predicate: key[index.Predicate]}
		if !object.IsVar() {
			arm.Object = plan.Column{Role: plan.Constant, Slot: plan.Slot{ID: key[index.Object]}}
		} else if step.Need.Has(object.Var) {
			arm.Object = plan.Column{Role: plan.Output, Slot: plan.Slot{Var: b.column(object.Var, src)}}
		}
		op.Arms = append(op.Arms, arm)
	}
	b.stream = b.stream.then(op, step.Joined, step.Cost)
}

func (b *joinBuilder) intersect(step *joinorder.Step, arms []*logical.Pattern) {
	src := arms[0].Source()
	b.localize(logical.VarsOf(arms), src)
	op := &plan.Intersect{Var: b.column(step.Var, src)}
	for n, pattern := range arms {
		wanted := reading{keys: pattern.Vars.Without(step.Var), need: pattern.Vars, reads: b.stream.rows}
		if step.Tables>>n&1 == 0 {
			op.Arms = append(op.Arms, plan.ListArm{Access: b.access(pattern, wanted)})
			continue
		}
		wanted.reads = pattern.Count
		arm := plan.ListArm{Access: b.access(pattern, wanted)}
		all := arm.Access
		all.Cols[1].Role = plan.Output
		scan := unit().then(&plan.Match{Access: all}, pattern.Count, pattern.Count*cost.Scan)
		arm.Table = &plan.HashJoin{Build: scan.node, Keys: []plan.Var{all.Cols[1].Var}, Adds: []plan.Var{op.Var}, InOrder: true}
		op.Arms = append(op.Arms, arm)
	}
	b.stream = b.stream.then(op, step.Joined, step.Cost)
}

func (b *joinBuilder) filterEntities(filter joinorder.EntityFilter) {
	src := b.patterns[filter.Patterns[0]].Source()
	b.localize(plan.SetOf(filter.Var), src)
	op := &plan.EntityFilter{Var: b.column(filter.Var, src), Space: src.Space}
	for _, i := range filter.Patterns {
		op.Predicates = append(op.Predicates, b.patterns[i].Source().Key[index.Predicate])
	}
	op.Filter = src.Home().Classes(b.c).Filter(op.Predicates)
	b.stream = b.stream.then(op, b.stream.rows*filter.Passing, b.stream.rows*cost.Copy)
}

func (b *joinBuilder) group(step *joinorder.Step) {
	switch step.Grouping {
	case joinorder.Neighbours:
		b.stream = b.stream.then(&plan.Collapse{}, step.Rows, 0)
	case joinorder.Hashed:
		keys := b.keepOnly(step.Need.Intersect(b.stream.possible))
		op := &plan.Group{Keys: keys.List(), Aggregates: []plan.Aggregate{{Var: plan.Weight, Func: algebra.Count}}}
		b.stream = b.stream.then(op, step.Rows, 0)
	}
}

// earlyGain is how many times more rows every later step must have, for a BIND to run before them.
const earlyGain = 2

// bindEarly runs the BINDs that follow the join now, if their variables are bound and all later steps have more rows.
func (b *joinBuilder) bindEarly(step *joinorder.Step) {
	if len(b.goal.binds) == 0 || len(b.steps) == 0 {
		return
	}
	if !b.c.Settings.Eager && slices.ContainsFunc(b.steps, func(later joinorder.Step) bool { return later.Rows < earlyGain*step.Rows }) {
		return
	}
	for _, bind := range b.goal.binds {
		if uses := bind.Conditions[0].Uses; uses.Within(b.stream.certain) && !b.stream.possible.Has(bind.Var) {
			b.globalize(uses)
			b.stream = b.extend(b.stream, bind.Var, bind.Value())
			b.stream.computed = b.stream.computed.With(bind.Var)
		}
	}
}
