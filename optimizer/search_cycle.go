package optimizer

import (
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
)

// maxArms bounds the patterns of one intersection.
const maxArms = 16

// keyOf returns the position of a plain pattern's bound variable, if its other end is the unbound one v.
func (s *search) keyOf(i int, bound plan.Set) (key int, v plan.Var) {
	subject, object := s.patterns[i].slots[subjectAt].Var, s.patterns[i].slots[objectAt].Var
	switch {
	case !s.facts[i].plain || subject == 0 || object == 0 || bound.Has(subject) == bound.Has(object):
		return 0, 0
	case bound.Has(subject):
		return subjectAt, object
	}
	return objectAt, subject
}

// offerIntersections closes cycles. Where several patterns lead from a plan's variables to the same new one,
// their lists are intersected, and the paths that would not close are never made.
func (b *beam) offerIntersections(from *partial) {
	if !b.settings.Uses(tuning.Intersections) || from.rows < 64*b.favour() {
		return
	}
	var seen plan.Set
	for i := range b.patterns {
		key, v := b.keyOf(i, from.bound)
		if v == 0 || seen.Has(v) {
			continue
		}
		seen = seen.With(v)
		arms := plan.SetOf(plan.Var(i))
		for k := range b.facts[i].others[objectAt-key].All() {
			if _, same := b.keyOf(int(k), from.bound); same == v && arms.Len() < maxArms {
				arms = arms.With(k)
			}
		}
		if arms.Len() > 1 {
			b.offerIntersection(from, v, arms)
		}
	}
}

func (b *beam) offerIntersection(from *partial, v plan.Var, arms plan.Set) {
	c, reached := *from, from.rows
	var blocking, streaming, shortest, total float64
	var tables uint64
	for n, i := range arms.List() {
		pat, f := b.patterns[i], &b.facts[i]
		key, _ := b.keyOf(int(i), from.bound)
		sorted := from.order.by[0] == pat.slots[key].Var
		search := reached * (costList + costSeek(1, pat.count))
		if sorted {
			search = reached*costCopy + min(reached, f.distinct[key])*(costList+costSeek(reached, pat.count))
		}
		build, probe := costHashBuild(pat.count, 1), reached*costHashProbe(pat.count, 1, sorted)
		if b.allows(tuning.HashJoin) && b.fits(pat.count) && (build+probe*b.streaming < search*b.streaming || !b.allows(tuning.LookupJoin)) {
			tables, blocking, search = tables|1<<n, blocking+build, probe
		}
		length := pat.count / f.distinct[key]
		if total += length; n == 0 || length < shortest {
			shortest = length
		}
		reached *= min(b.selectivity(from.done, int(i), key)*f.distinct[key], 1)
		streaming += search + b.advance(&c, int(i)).tests
	}
	streaming += reached*(costList+costCompare*min(total, 8*shortest)) + c.joined*b.costRow(&c)
	c.before, c.algorithm, c.v, c.hashed = from, byIntersection, v, tables
	c.cost = from.cost + (costStep+blocking+streaming*b.streaming)*b.favour()
	b.offer(&c)
}

func (b *joinBuilder) intersect(step *partial, cost float64) {
	op := &plan.Intersect{Var: step.v}
	for n, i := range step.done.Minus(step.before.done).List() {
		pat := b.patterns[i]
		key, _ := b.keyOf(int(i), step.before.bound)
		keys := plan.SetOf(pat.slots[key].Var)
		arm := plan.ListArm{Access: b.access(pat, keys, pat.vars, [4]uint8{}, nil, sameColumn)}
		if step.hashed>>n&1 != 0 {
			all := arm.Access
			all.Cols[1].Role = plan.Output
			scan := unit().then(&plan.Match{Access: all}, pat.count, pat.count*costScan)
			arm.Table = &plan.HashJoin{Build: scan.node, Keys: keys.List(), Adds: []plan.Var{step.v}, InOrder: true}
		}
		op.Arms = append(op.Arms, arm)
	}
	b.stream = b.stream.then(op, step.joined, cost)
}
