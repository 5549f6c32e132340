package optimizer

import (
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// joinBuilder turns the steps that a search chose into plan nodes.
type joinBuilder struct {
	*search
	steps   []*partial // those that are left
	stream  stream
	pending []*condition
	spaces  spaces
}

// build makes the nodes of a plan, as far as some number of patterns.
func (s *search) build(last *partial, patterns int) *joinBuilder {
	b := &joinBuilder{search: s, stream: s.in, pending: slices.Clone(s.conditions), steps: make([]*partial, 0, len(s.patterns))}
	for step := last; step.before != nil; step = step.before {
		b.steps = append(b.steps, step)
	}
	slices.Reverse(b.steps)
	b.addUpTo(patterns)
	return b
}

func (b *joinBuilder) addUpTo(patterns int) {
	for ; len(b.steps) > 0 && b.steps[0].done.Len() <= patterns; b.steps = b.steps[1:] {
		b.add(b.steps[0])
	}
}

func (b *joinBuilder) finish() stream {
	b.globalize(b.goal.need, b.readOnly)
	return b.filter(b.stream, b.pending)
}

func (b *joinBuilder) add(step *partial) {
	pat, need, cost := b.patterns[step.pattern], b.needed(step.done), step.cost-step.before.cost
	switch {
	case step.algorithm == byPivot:
		b.pivot(step, need, cost)
	case step.algorithm == byStar:
		b.hashStar(step, need, cost)
	case step.algorithm == byIntersection:
		b.intersect(step, cost)
	case pat.simple():
		b.match(step, need, cost)
	default:
		b.globalize(pat.vars, plan.Set{})
		b.stream = b.composite(pat, b.stream, goal{need: need, once: b.goal.once})
	}
	b.stream = b.stream.binds(step.bound, plan.Set{})
	b.filterEntities(step)

	ready := takeReady(&b.pending, b.stream.certain, false)
	b.globalize(uses(ready), plan.Set{})
	b.stream = b.filter(b.stream, ready)
	b.group(step)
	if b.stream.order, b.stream.rows = step.order, step.rows; len(ready) > 0 {
		b.stream.node.Rows = step.rows
	}
}

func (b *joinBuilder) match(step *partial, need plan.Set, cost float64) {
	pat, bound := b.patterns[step.pattern], step.before.bound
	keys, bounds := pat.vars.Intersect(bound), b.facts[step.pattern].bounds
	space := pat.sources[0].space
	column := b.localize(pat.vars, keys, space)

	var wish [4]uint8
	switch step.algorithm {
	case byScan:
		wish[step.first] = 1
	case byHash:
		for position, slot := range pat.slots {
			if slot.IsVar() && keys.Has(slot.Var) || position == objectAt && bounds != nil {
				wish[position] = 1 + uint8(position/objectAt)
			}
		}
		access := b.access(pat, plan.Set{}, need.Union(keys), wish, bounds, column)
		built := float64(access.Rows())
		if position := pat.position(keys.List()[0]); keys.Len() == 1 && !pat.vars.Minus(keys).Meets(need) {
			built = min(built, b.facts[step.pattern].distinct[position])
		}
		scan := unit().then(&plan.Match{Access: access}, built, built*costScan)
		op := &plan.HashJoin{Build: scan.node, Once: b.goal.once}
		for v := range pat.vars.All() {
			if keys.Has(v) {
				op.Keys = append(op.Keys, column(v))
			} else if need.Has(v) {
				op.Adds = append(op.Adds, column(v))
			}
		}
		b.stream = b.stream.then(op, step.joined, cost)
		return
	default:
		for position, slot := range pat.slots {
			if rank := slices.Index(step.order.by[:], slot.Var); slot.IsVar() && rank >= 0 {
				wish[position] = uint8(2 - rank)
			}
		}
	}
	op := &plan.Match{Access: b.access(pat, keys, need, wish, bounds, column), Sorted: step.order.whole && step.algorithm != byScan}
	if step.algorithm == bySort {
		sort := plan.SortByID()
		for _, c := range op.Cols {
			if c.Role == plan.Key {
				sort.Keys = append(sort.Keys, plan.SortKey{Var: c.Var})
			}
		}
		b.stream = b.stream.then(sort, b.stream.rows, b.stream.rows*costSort)
		cost = max(cost-b.stream.rows*costSort, 0)
	}
	b.stream = b.stream.then(op, step.joined, cost)
}

// access chooses the permutation for a pattern. Constants lead, then keys, then the columns that are needed,
// and within each kind those with the higher wish, from 0 to 3.
func (b *joinBuilder) access(pat *pattern, keys, need plan.Set, wish [4]uint8, bounds *valueRange, column func(plan.Var) plan.Var) plan.Access {
	src := &pat.sources[0]
	var roles [4]plan.Role
	var bound [4]bool
	for position, slot := range pat.slots {
		switch {
		case src.key[position] != 0:
			roles[position], wish[position] = plan.Constant, [4]uint8{14, 15, 13, 7}[position]
		case !slot.IsVar():
			wish[position] = 0
		case keys.Has(slot.Var):
			roles[position], wish[position] = plan.Key, 8+wish[position]
		case need.Has(slot.Var) || slices.Contains(pat.slots[position+1:], slot) || pat.position(slot.Var) < position:
			roles[position], wish[position] = plan.Output, 2+wish[position]
		default:
			wish[position] = 0
		}
		bound[position] = roles[position] == plan.Constant || roles[position] == plan.Key
	}
	if roles[graphAt] == plan.Key && !bound[subjectAt] && roles[objectAt] != plan.Key {
		bound[predicateAt], bound[objectAt] = false, false // each graph by itself, instead of all for each probe
	}
	order, _ := index.Best(src.named, bound, wish)
	if keys.IsEmpty() && bound[graphAt] {
		order = src.order
	}

	a := plan.Access{
		Run: b.run(src.part, order), Order: order, Space: src.space, Spans: []blocks.Span{b.span(src, order)}, Once: b.goal.once,
		Merged: src.named && roles[graphAt] == plan.Skip && !pat.slots[graphAt].IsVar(),
	}
	if roles[graphAt] != plan.Constant {
		a.Graphs = src.graphs
	}
	var output plan.Set
	for c, position := range order.Columns() {
		switch v := pat.slots[position].Var; {
		case roles[position] == plan.Constant:
			a.Cols[c] = plan.Column{Role: plan.Constant, Slot: plan.Slot{ID: src.key[position]}}
		case roles[position] == plan.Output && output.Has(v):
			a.Cols[c] = plan.Column{Role: plan.Repeat, Slot: plan.Slot{Var: column(v)}}
		case roles[position] != plan.Skip:
			a.Cols[c], output = plan.Column{Role: roles[position], Slot: plan.Slot{Var: column(v)}}, output.With(v)
		}
	}
	if bounds != nil && keys.IsEmpty() && order == bounds.order {
		a.Spans = bounds.spans
	}
	return a
}

// composite joins in with a pattern that has several sources. A match counts in the first one that has it.
func (p *planner) composite(pat *pattern, in stream, g goal) stream {
	alone := make([]*node, len(pat.sources))
	for i, src := range pat.sources {
		one := &pattern{slots: pat.slots, sources: pat.sources[i : i+1], count: float64(src.span.Len())}
		var name []*node
		if graph := pat.slots[graphAt]; !src.named && graph.IsVar() {
			one.slots[graphAt] = plan.Slot{}
			name = append(name, newExtend(newConjunction(nil, nil), graph.Var, &condition{expr: plan.Const(src.name)}))
		}
		one.vars = plan.Set{}.WithSlots(one.slots[:]...)
		alone[i] = newConjunction([]*pattern{one}, nil, name...)
	}
	return fork(in, len(alone), func(i int, s stream) stream {
		if i == 0 || g.once {
			return p.plan(alone[i], s, g)
		}
		s = p.plan(alone[i], s, g.and(pat.vars))
		for _, earlier := range alone[:i] {
			s = p.apply(s, plan.Unmatched, p.plan(earlier, s.branch(), goal{once: true}), 0)
		}
		return s
	})
}
