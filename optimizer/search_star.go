package optimizer

import (
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
)

// star is two or more plain patterns on one subject variable.
type star struct {
	subject  plan.Var
	patterns plan.Set
	vars     plan.Set
	alone    *partial // its own plan, once that has been asked for
}

func (s *search) findStars() {
	var seen plan.Set
	for i, pat := range s.patterns {
		subject := pat.slots[subjectAt]
		if !s.facts[i].plain || !subject.IsVar() || seen.Has(subject.Var) {
			continue
		}
		seen = seen.With(subject.Var)
		found := star{subject: subject.Var}
		for k := i; k < len(s.patterns); k++ {
			if s.facts[k].plain && s.patterns[k].slots[subjectAt] == subject {
				found.patterns, found.vars = found.patterns.With(plan.Var(k)), found.vars.Union(s.patterns[k].vars)
			}
		}
		if found.patterns.Len() > 1 {
			s.stars = append(s.stars, found)
		}
	}
}

func (b *beam) offerStars(from *partial) {
	for i := range b.stars {
		st := &b.stars[i]
		if from.bound.Has(st.subject) && b.settings.Uses(tuning.PivotScan) && b.allows(tuning.LookupJoin) {
			b.offerPivot(from, st)
		}
		if b.careful && !st.patterns.Meets(from.done) && st.vars.Meets(from.bound) && st.patterns.Len() < len(b.patterns) &&
			b.settings.Uses(tuning.BushyPlans) && b.allows(tuning.HashJoin) {
			b.offerHashedStar(from, st)
		}
	}
}

// offerPivot reads all the patterns of a star that are left, and whose object is no key.
func (b *beam) offerPivot(from *partial, st *star) {
	left := st.patterns.Minus(from.done)
	if left.Len() < 2 {
		return
	}
	c, arms, reached, cost := *from, 0, from.rows, 0.0
	for i := range left.All() {
		if object := b.patterns[i].slots[objectAt]; !object.IsVar() || !c.bound.Has(object.Var) {
			a := b.advance(&c, int(i))
			arms, cost, reached = arms+1, cost+reached*costArm+a.tests, reached*a.hit
		}
	}
	if arms < 2 {
		return
	}
	sorted := from.order.by[0] == st.subject
	if !sorted {
		c.order = ordering{by: [2]plan.Var{st.subject}}
	}
	subjects := float64(b.run(b.patterns[0].sources[0].part, index.SPO).Len()) / 8
	cost += from.rows*costSubject + costLookup(from.rows, subjects, sorted, sorted && from.order.whole) + c.joined*2*b.costRow(&c)
	c.before, c.algorithm, c.v, c.cost = from, byPivot, st.subject, from.cost+(costStep+cost*b.streaming)*b.favour()
	b.offer(&c)
}

// alone returns the search for a star by itself, which gives the variables that anything else reads.
func (s *search) alone(st *star) *search {
	var patterns []*pattern
	var conditions []*condition
	need := s.goal.need.Union(s.in.certain)
	for i, pat := range s.patterns {
		if st.patterns.Has(plan.Var(i)) {
			patterns = append(patterns, pat)
		} else {
			need = need.Union(pat.vars)
		}
	}
	for _, c := range s.conditions {
		if c.uses.Within(st.vars) {
			conditions = append(conditions, c)
		}
	}
	return s.newSearch(patterns, conditions, unit(), goal{need: need.Intersect(st.vars), once: s.goal.once})
}

// offerHashedStar makes a bushy plan. It pays where a star is much smaller than its patterns, and many rows probe it.
func (b *beam) offerHashedStar(from *partial, st *star) {
	if from.rows < 1000*b.favour() {
		return
	}
	if st.alone == nil {
		alone := b.alone(st)
		alone.classes = b.classes
		st.alone = alone.beam(3)
	}
	if !b.fits(st.alone.rows) {
		return
	}
	c := *from
	for !st.patterns.Within(c.done) {
		for i := range st.patterns.Minus(c.done).All() {
			if b.patterns[i].vars.Meets(c.bound) {
				b.advance(&c, int(i))
			}
		}
	}
	keys := st.vars.Intersect(from.bound).Len()
	streaming := from.rows*costHashProbe(st.alone.rows, keys, false) + c.rows*b.costRow(&c)
	c.joined, c.before, c.algorithm, c.v = c.rows, from, byStar, st.subject
	c.cost = from.cost + (st.alone.cost+costHashBuild(st.alone.rows, keys)+streaming*b.streaming)*b.favour()
	b.offer(&c)
}

func (b *joinBuilder) pivot(step *partial, need plan.Set, cost float64) {
	op := &plan.Pivot{Run: b.run(b.patterns[0].sources[0].part, index.SPO), Subject: step.v, Once: b.goal.once}
	for i := range step.done.Minus(step.before.done).All() {
		key, object := b.patterns[i].sources[0].key, b.patterns[i].slots[objectAt]
		arm := plan.Arm{Predicate: key[predicateAt]}
		if !object.IsVar() {
			arm.Object = plan.Column{Role: plan.Constant, Slot: plan.Slot{ID: key[objectAt]}}
		} else if need.Has(object.Var) {
			arm.Object = plan.Column{Role: plan.Output, Slot: object}
		}
		op.Arms = append(op.Arms, arm)
	}
	b.stream = b.stream.then(op, step.joined, cost)
}

func (b *joinBuilder) hashStar(step *partial, need plan.Set, cost float64) {
	for i := range b.stars {
		if st := &b.stars[i]; st.subject == step.v {
			alone := b.alone(st)
			takeReady(&b.pending, st.vars, false)
			keys := st.vars.Intersect(b.stream.certain)
			op := &plan.HashJoin{
				Build: alone.build(alone.best(), len(alone.patterns)).finish().node,
				Keys:  keys.List(), Adds: st.vars.Minus(keys).Intersect(need).List(), Once: b.goal.once,
			}
			b.stream = b.stream.then(op, step.joined, cost)
		}
	}
}
