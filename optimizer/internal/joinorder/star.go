package joinorder

import (
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
)

// star is two or more ordered properties of one subject variable.
type star struct {
	subject  plan.Var
	patterns plan.Set
	vars     plan.Set
	alone    *partial // its own plan, once that has been asked for
}

func (s *search) findStars() {
	var seen plan.Set
	isArm := func(p *Pattern) bool { return p.Ordered && p.isProperty() && p.Slots[index.Subject].IsVar() }
	for i := range s.Patterns {
		subject := s.Patterns[i].Slots[index.Subject].Var
		if !isArm(&s.Patterns[i]) || seen.Has(subject) {
			continue
		}
		seen = seen.With(subject)
		found := star{subject: subject}
		for k := i; k < len(s.Patterns); k++ {
			if arm := &s.Patterns[k]; isArm(arm) && arm.Slots[index.Subject].Var == subject {
				found.patterns, found.vars = found.patterns.With(plan.Var(k)), found.vars.Union(arm.Vars)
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
		isUntouched := !st.patterns.Meets(from.done) && st.patterns.Len() < len(b.Patterns)
		if b.careful && isUntouched && st.vars.Meets(from.bound) && b.settings.Uses(tuning.BushyPlans) && b.allows(tuning.HashJoin) {
			b.offerHashedStar(from, st)
		}
	}
}

// triplesOfASubject is taken for the rows that a pivot scan skips from one subject to the next.
const triplesOfASubject = 8

// offerPivot reads together the patterns of a star that are left, have the same home, and whose object is no key.
func (b *beam) offerPivot(from *partial, st *star) {
	left := st.patterns.Minus(from.done)
	if left.Len() < 2 {
		return
	}
	p, home, arms := *from, 0, 0
	reached, total := from.rows, 0.0 // a subject goes on to the next arm only if this one matches
	for i := range left.All() {
		arm := &b.Patterns[i]
		object := arm.Slots[index.Object]
		if !arm.hasLists() || arm.Home == 0 || home != 0 && arm.Home != home || object.IsVar() && p.bound.Has(object.Var) {
			continue
		}
		a := b.advance(&p, int(i))
		total += reached*cost.Arm + a.tests
		reached *= a.hit
		home = arm.Home
		arms++
	}
	if arms < 2 {
		return
	}
	sorted := from.order.By[0] == st.subject
	if !sorted {
		p.order = Ordering{By: [2]plan.Var{st.subject}}
	}
	subjects := b.stats.HomeSize(b.Patterns[p.pattern].ID) / triplesOfASubject
	total += from.rows*cost.Subject + cost.Lookup(from.rows, subjects, sorted, sorted && from.order.Whole)
	total += p.joined * 2 * b.costOfRow(&p) // it writes its rows one at a time
	p.before, p.algorithm, p.v = from, Pivot, st.subject
	p.cost = from.cost + b.unlessEager(cost.Step+total*b.streaming)
	b.offer(&p)
}

const (
	// fewestProbesOfAStar is the input from which hashing a whole star is looked at.
	fewestProbesOfAStar = 1000
	starBeam            = 3
)

// offerHashedStar makes a bushy plan. It pays where a star is much smaller than its patterns, and many rows probe it.
func (b *beam) offerHashedStar(from *partial, st *star) {
	if from.rows < b.unlessEager(fewestProbesOfAStar) {
		return
	}
	if st.alone == nil {
		st.alone = b.alone(st).beam(starBeam)
	}
	if !b.fits(st.alone.rows) {
		return
	}
	p := *from
	for !st.patterns.Within(p.done) {
		for i := range st.patterns.Minus(p.done).All() {
			if b.Patterns[i].Vars.Meets(p.bound) {
				b.advance(&p, int(i))
			}
		}
	}
	keys := st.vars.Intersect(from.bound).Len()
	streaming := from.rows*cost.HashProbe(st.alone.rows, keys, false) + p.rows*b.costOfRow(&p)
	p.joined, p.before, p.algorithm, p.v = p.rows, from, HashedStar, st.subject
	p.cost = from.cost + b.unlessEager(st.alone.cost+cost.HashBuild(st.alone.rows, keys)+streaming*b.streaming)
	b.offer(&p)
}

// alone returns the search for a star by itself, which gives the variables that anything else reads.
func (s *search) alone(st *star) *search {
	problem := &Problem{Input: Input{Rows: 1, IsUnit: true}, Conditions: slices.Clone(s.Conditions)}
	for i := range st.patterns.All() {
		problem.Patterns = append(problem.Patterns, s.Patterns[i])
	}
	for i, c := range problem.Conditions {
		if !c.Uses.Within(st.vars) {
			problem.Conditions[i] = Condition{} // so that the others keep their indexes
		}
	}
	problem.Goal.Need = s.needed(st.patterns).Union(s.Input.Certain).Intersect(st.vars)
	alone := newSearch(problem, s.settings, s.stats)
	alone.loadClasses()
	return alone
}
