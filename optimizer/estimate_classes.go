package optimizer

import (
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/classes"
	"github.com/sluicedb/sluice/internal/tuning"
)

func (s *search) loadClasses() {
	if s.classes == nil && s.oneSpace && !s.patterns[0].sources[0].named {
		var err error
		s.classes, err = s.patterns[0].sources[0].snapshot.Classes(s.ctx)
		s.fail(err)
	}
}

func (s *search) profile(i int) *classes.Profile {
	return s.classes.Profile(s.patterns[i].sources[0].key[predicateAt])
}

// mixture is how the values of a variable are spread over the entity classes.
type mixture [classes.Max]float32

// mixtureOf returns the mixture of v in the join of some patterns. It starts from the links of one that leads
// to v, or else from all subjects, and weighs each class by the triples that its members have for the others.
// It reports whether any of the patterns tells something.
func (s *search) mixtureOf(v plan.Var, patterns plan.Set, m *mixture) (known bool) {
	for n, class := range s.classes.All {
		m[n] = float32(class.Members)
	}
	for i := range patterns.All() {
		if s.facts[i].plain && s.patterns[i].slots[objectAt].Var == v {
			*m, known = s.profile(int(i)).Into, true
			break
		}
	}
	for i := range patterns.All() {
		if s.facts[i].plain && s.patterns[i].slots[subjectAt].Var == v {
			each, total := &s.profile(int(i)).PerMember, float32(0)
			for n := range s.classes.All {
				m[n] *= each[n]
				total += m[n]
			}
			for n := 0; n < len(s.classes.All) && total > 0; n++ { // only the proportions matter, and they must not overflow
				m[n] /= total
			}
			known = true
		}
	}
	return known
}

// mean returns the mean of a figure for each class.
func (m *mixture) mean(of *[classes.Max]float32) float64 {
	var sum, total float32
	for n, weight := range m {
		sum, total = sum+weight*of[n], total+weight
	}
	return float64(sum / max(total, 1e-30))
}

// byClasses returns the selectivity of pattern i on its subject after some other patterns, or 0 if the classes
// do not tell. Unlike a guess from counts, it knows which predicates come together.
func (s *search) byClasses(i int, after plan.Set) float64 {
	var m mixture
	if !s.mixtureOf(s.patterns[i].slots[subjectAt].Var, after, &m) {
		return 0
	}
	profile := s.profile(i)
	return max(m.mean(&profile.PerMember), 1e-6) / max(profile.Triples, 1)
}

// maxPassing is the share of rows that an entity filter may pass and still be worth its cost.
const maxPassing = 0.6

// passing returns the share of a plan's rows that an entity filter on v would pass, or 1 if none would be used.
// predicates are those that the rest of v's star needs.
func (s *search) passing(v plan.Var, done plan.Set) (share float64, predicates []plan.ID) {
	if s.classes == nil || !s.settings.Uses(tuning.EntityFilter) {
		return 1, nil
	}
	var passes [classes.Max]float32
	for n := range s.classes.All {
		passes[n] = 1
	}
	for i, pat := range s.patterns {
		if s.facts[i].plain && pat.slots[subjectAt].Var == v && !done.Has(plan.Var(i)) && len(predicates) < maxArms {
			predicates = append(predicates, pat.sources[0].key[predicateAt])
			for n, each := range s.profile(i).PerMember[:len(s.classes.All)] {
				if each == 0 {
					passes[n] = 0
				}
			}
		}
	}
	var m mixture
	if len(predicates) == 0 || !s.mixtureOf(v, done, &m) {
		return 1, nil
	}
	if share = m.mean(&passes); share*s.favour() > maxPassing {
		return 1, nil
	}
	return share, predicates
}

// probesOf returns how many of a plan's rows are left to search the index for pattern i, after entity filtering.
func (s *search) probesOf(from *partial, i int) float64 {
	v := s.patterns[i].slots[subjectAt].Var
	if s.classes == nil || from.rows < 2000 || !s.facts[i].plain || !from.bound.Has(v) || s.in.certain.Has(v) {
		return from.rows
	}
	key := estimateKey{-1, int(v), smallestOf(s.facts[i].others[subjectAt].Intersect(from.done)).Hash()}
	share, known := s.estimates[key]
	if !known {
		share, _ = s.passing(v, from.done)
		s.remember(key, share)
	}
	return from.rows * share
}

// filterEntities drops, before any join on it, each value of a newly bound variable whose class lacks a predicate
// that the rest of its star needs.
func (b *joinBuilder) filterEntities(step *partial) {
	if b.stream.rows < 256*b.favour() {
		return
	}
	for v := range step.bound.Minus(step.before.bound).All() {
		if share, predicates := b.passing(v, step.done); predicates != nil && (b.settings.Eager || !b.hashesNext(step, v)) {
			op := &plan.EntityFilter{Var: v, Predicates: predicates, Filter: b.classes.Filter(predicates)}
			b.stream = b.stream.then(op, b.stream.rows*share, b.stream.rows*costCopy)
		}
	}
}

// hashesNext reports whether the step after one is a hash join on v, which tests as cheaply as a filter.
func (b *joinBuilder) hashesNext(step *partial, v plan.Var) bool {
	for _, next := range b.steps {
		if next.before == step {
			return (next.algorithm == byHash || next.algorithm == byStar) && b.patterns[next.pattern].vars.Has(v) ||
				next.algorithm == byIntersection && next.hashed != 0
		}
	}
	return false
}
