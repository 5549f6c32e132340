package optimizer

import (
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// maxOperands bounds a join, whose planning takes time in the square of its size.
const maxOperands = 2000

// conjunction joins the operands of n: its connected groups of patterns, and its children. It takes next
// one that shares a variable with what is joined so far, if there is one, and among those the smallest.
func (p *planner) conjunction(n *node, in stream, g goal) stream {
	if len(n.patterns)+len(n.children) > maxOperands {
		p.fail(fault.Limit("a query can join %d patterns at once, and this one joins %d", maxOperands, len(n.patterns)+len(n.children)))
		return in.empty()
	}
	operands := append(components(n.patterns), n.children...)
	pending := slices.Clone(n.conditions)
	for {
		ready := takeReady(&pending, in.certain, len(operands) == 0)
		if in = p.filter(in, ready); len(operands) == 0 || p.failed() {
			return in
		}
		next := 0
		for i, operand := range operands {
			if a, b := urgency(operand, in), urgency(operands[next], in); a > b || a == b && operand.size < operands[next].size {
				next = i
			}
		}
		operand := operands[next]
		operands = slices.Delete(operands, next, next+1)
		after := g
		for _, later := range operands {
			after = after.and(later.mentions)
		}
		if ours, theirs := p.linkOf(pending, operand, in, g); ours != nil {
			inside := takeReady(&pending, operand.certain, false)
			after = after.and(uses(pending))
			other := p.plan(newFilter(operand, inside), unit(), goal{need: after.need, once: g.once})
			in = p.joinByValue(in, other, ours, theirs, after)
			continue
		}
		if operand.kind != kindConjunction {
			in = p.plan(operand, in, after.and(uses(pending)))
			continue
		}
		inside := takeReady(&pending, in.certain.Union(operand.certain), false)
		in = p.patterns(operand.patterns, inside, in, after.and(uses(pending)))
	}
}

func urgency(operand *node, in stream) int {
	switch {
	case operand.kind == kindService && !operand.mentions.Minus(operand.possible).Within(in.possible):
		return -1 // its endpoint is not bound yet
	case operand.possible.Meets(in.possible):
		return 1
	}
	return 0
}

// takeReady removes from pending the conditions whose variables are all bound, or else all of them.
func takeReady(pending *[]*condition, bound plan.Set, all bool) (ready []*condition) {
	*pending = slices.DeleteFunc(*pending, func(c *condition) bool {
		if all || c.uses.Within(bound) {
			ready = append(ready, c)
			return true
		}
		return false
	})
	// Cheap conditions go first, and spare the others work.
	slices.SortStableFunc(ready, func(a, b *condition) int { return int(a.cost() - b.cost()) })
	return ready
}

// components groups patterns that are connected by their variables.
func components(patterns []*pattern) (groups []*node) {
	for rest := slices.Clone(patterns); len(rest) > 0; {
		size, vars := 1, rest[0].vars
		for grown := true; grown; {
			grown = false
			for i := size; i < len(rest); i++ {
				if rest[i].vars.Meets(vars) {
					vars, grown = vars.Union(rest[i].vars), true
					rest[size], rest[i] = rest[i], rest[size]
					size++
				}
			}
		}
		groups, rest = append(groups, newConjunction(rest[:size], nil)), rest[size:]
	}
	return groups
}

// maxSplits bounds the branches that variables which may be unbound can cause, at two for each.
const maxSplits = 3

// patterns joins in with connected patterns, and applies conditions as soon as they can be.
func (p *planner) patterns(patterns []*pattern, conditions []*condition, in stream, g goal) stream {
	group := newConjunction(patterns, nil)
	loose := group.certain.Intersect(in.possible).Minus(in.certain).List()
	switch connected := group.certain.Meets(in.certain); {
	case !connected && len(loose) > 0 && len(loose) <= maxSplits:
		return p.splitOn(loose[0], in, func(in stream) stream { return p.patterns(patterns, conditions, in, g) })
	case !connected && in.node != nil && (len(loose) > 0 || len(patterns) > 1 && in.rows > 1):
		pending := slices.Clone(conditions)
		group.conditions = takeReady(&pending, group.certain, false)
		alone := g.and(uses(pending))
		alone.outer = plan.Set{} // patterns give the same by a join as by substitution
		return p.filter(p.independent(group.derive(), in, alone), pending)
	case len(loose) == 0:
		return p.join(patterns, conditions, in, g)
	}
	// An index cannot be searched for a value that may be missing. So the patterns bind a stand-in, which is
	// compared afterwards.
	patterns = slices.Clone(patterns)
	standIns := make([]plan.Var, len(loose))
	for i, v := range loose {
		standIns[i] = p.newVar(p.names[v] + "'")
		for k := range patterns {
			patterns[k] = patterns[k].renamed(v, standIns[i])
		}
	}
	pending := slices.Clone(conditions)
	early := takeReady(&pending, in.certain.Union(group.certain).Without(loose...), false)
	s := p.join(patterns, early, in, g.and(uses(pending).With(standIns...)))
	for i, v := range loose {
		s = unify(s, v, standIns[i])
	}
	return p.filter(s.binds(group.certain, plan.Set{}), pending)
}
