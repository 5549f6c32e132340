package physical

import (
	"math"
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

// maxOperands bounds a join, whose planning takes time in the square of its size.
const maxOperands = 2000

// joinUnder joins in with n under conditions that may use the variables of both, as those of OPTIONAL and EXISTS do.
// They join those of n, so that they can run early, or become joins themselves.
func (p *planner) joinUnder(n *logical.Node, conditions []*logical.Condition, in stream, g goal) stream {
	var stable, volatile []*logical.Condition
	for _, c := range conditions {
		if c.Volatile {
			volatile, g.once = append(volatile, c), false
		} else {
			stable = append(stable, c)
		}
	}
	if len(stable) > 0 {
		n = logical.NewConjunction(nil, stable, n)
	}
	return p.filter(p.plan(n, in, g.and(logical.Uses(volatile))), volatile)
}

// conjunction joins the operands of n: its connected groups of patterns, and its children. It takes next
// one that shares a variable with what is joined so far, if there is one, and among those the smallest.
func (p *planner) conjunction(n *logical.Node, in stream, g goal) stream {
	if size := len(n.Patterns) + len(n.Children); size > maxOperands {
		p.c.Fail(fault.Limit("a query can join %d patterns at once, and this one joins %d", maxOperands, size))
		return in.empty()
	}
	var operands []*logical.Node
	for _, group := range logical.Components(n.Patterns, plan.Set{}) {
		operands = append(operands, logical.NewConjunction(group, nil))
	}
	return p.withSearch(append(operands, n.Children...), n.Conditions, in, g)
}

// operands joins in with some operands, which it takes over, and applies conditions as soon as their variables are bound.
func (p *planner) operands(operands []*logical.Node, pending []*logical.Condition, in stream, g goal) stream {
	for len(operands) > 0 && !p.c.Failed() {
		in = p.filter(in, takeReady(&pending, in.certain))
		if in.node != nil && len(pending) > 0 && p.c.Uses(tuning.ConditionJoins) && !g.nestedLoop {
			in, pending = p.bindByEquality(operands, pending, in)
			if s, ok := p.splitChoice(operands, pending, in, g); ok {
				return s
			}
		}
		next := p.nextOperand(operands, pending, in)
		operand := operands[next]
		operands = slices.Delete(operands, next, next+1)

		after, later := g, plan.Set{}
		for _, other := range operands {
			after, later = after.and(other.Mentions), later.Union(other.Possible)
		}
		links := p.linksOf(pending, in, operand, later)
		inside := takeReady(&pending, in.certain.Union(operand.Certain))
		after = after.and(logical.Uses(pending))
		in = p.joinByConditions(operand, inside, links, in, after)
	}
	return p.filter(in, takeReady(&pending, logical.Uses(pending)))
}

// operand joins in with one operand of a conjunction, and applies some conditions.
func (p *planner) operand(n *logical.Node, conditions []*logical.Condition, in stream, g goal) stream {
	if n.Kind == logical.Conjunction {
		return p.patterns(n.Patterns, conditions, in, g)
	}
	return p.filter(p.plan(n, in, g.and(logical.Uses(conditions))), conditions)
}

func (p *planner) nextOperand(operands []*logical.Node, pending []*logical.Condition, in stream) (next int) {
	if len(operands) == 1 {
		return 0
	}
	best := math.MinInt
	for i, operand := range operands {
		if u := urgency(operand, pending, in); u > best || u == best && operand.Size < operands[next].Size {
			next, best = i, u
		}
	}
	if path := operands[next]; path.Kind == logical.Closure && p.c.Uses(tuning.SharedReach) {
		// A path with both ends bound is searched from both, which costs far less than listing all that one reaches.
		open := path.Certain.Minus(in.possible)
		for i, operand := range operands {
			if operand.Kind != logical.Closure && operand.Certain.Meets(open) && operand.Size <= fewEnds {
				return i
			}
		}
	}
	return next
}

// fewEnds is for how many nodes at its other end a path is tested, instead of being followed.
const fewEnds = 8

func urgency(operand *logical.Node, pending []*logical.Condition, in stream) int {
	links := func(c *logical.Condition) bool { return c.Uses.Meets(in.possible) && c.Uses.Meets(operand.Possible) }
	switch {
	case operand.Kind == logical.Service && !operand.Mentions.Minus(operand.Possible).Within(in.possible):
		return -1 // its endpoint is not bound yet
	case operand.Kind == logical.Table && operand.Size == 1:
		return 3 // it cannot multiply the rows, and may narrow what follows
	case operand.Possible.Meets(in.possible):
		return 2
	case operand.Kind != logical.Service && slices.ContainsFunc(pending, links):
		return 1
	}
	return 0
}

// maxSplits bounds the branches that variables which may be unbound can cause, at two for each.
const maxSplits = 3

// patterns joins in with connected patterns, and applies conditions as soon as they can be.
func (p *planner) patterns(patterns []*logical.Pattern, conditions []*logical.Condition, in stream, g goal) stream {
	vars := logical.VarsOf(patterns)
	loose := vars.Intersect(in.possible).Minus(in.certain)
	switch connected := vars.Meets(in.certain); {
	case !connected && !loose.IsEmpty() && loose.Len() <= maxSplits:
		return splitOn(loose.List()[0], in, func(in stream) stream { return p.patterns(patterns, conditions, in, g) })
	case !connected && in.node != nil && (!loose.IsEmpty() || len(patterns) > 1 && in.rows > 1):
		group := logical.NewConjunction(patterns, takeReady(&conditions, vars))
		alone := g.and(logical.Uses(conditions))
		alone.outer = plan.Set{} // patterns give the same by a join as by substitution
		return p.filter(p.independent(group, in, alone), conditions)
	case loose.IsEmpty():
		return p.joinInHalves(p.join(patterns, conditions, in, g), patterns, conditions, in, g)
	}
	return p.withStandIns(patterns, conditions, loose.List(), in, g)
}

// withStandIns joins patterns that have variables which in may or may not bind. An index cannot be searched for
// a value that may be missing. So the patterns bind a stand-in for each, which is compared afterwards.
func (p *planner) withStandIns(patterns []*logical.Pattern, conditions []*logical.Condition, loose []plan.Var, in stream, g goal) stream {
	vars := logical.VarsOf(patterns)
	standIns := make([]plan.Var, len(loose))
	for i, v := range loose {
		standIns[i] = p.c.NewVar(p.c.Name(v) + "'")
		patterns = logical.Renamed(patterns, v, standIns[i])
		if home := p.Homes[v]; home != 0 {
			p.Homes[standIns[i]] = home
		}
	}
	early := takeReady(&conditions, in.certain.Union(vars).Without(loose...))
	s := p.join(patterns, early, in, g.and(logical.Uses(conditions).With(standIns...).With(loose...)))
	for i, v := range loose {
		s = unify(s, v, standIns[i])
	}
	return p.filter(s.binds(vars, plan.Set{}), conditions)
}
