package joinorder

import (
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/classes"
	"github.com/sluicedb/sluice/internal/tuning"
)

func (s *search) loadClasses() {
	s.classes = make([]*classes.Classes, len(s.Patterns))
	for i := range s.Patterns {
		if p := &s.Patterns[i]; p.Home != 0 && p.isProperty() {
			s.classes[i] = s.stats.Classes(p.ID)
		}
	}
}

// classesOf returns the entity classes that describe pattern i, or nil.
func (s *search) classesOf(i int) *classes.Classes {
	if s.classes == nil {
		return nil
	}
	return s.classes[i]
}

func (s *search) profile(i int) *classes.Profile {
	predicate, _ := s.stats.Predicate(s.Patterns[i].ID)
	return s.classes[i].Profile(predicate)
}

// mixture is how the values of a variable are spread over the entity classes.
type mixture [classes.Max]float32

// mixtureOf returns the mixture of v in the join of some patterns. It starts from the links of one that leads
// to v, or else from all subjects, and weighs each class by the triples that its members have for the others.
// It reports whether any of the patterns tells something.
func (s *search) mixtureOf(v plan.Var, patterns plan.Set, all *classes.Classes, m *mixture) (known bool) {
	for n, class := range all.All {
		m[n] = float32(class.Members)
	}
	has := func(i plan.Var, position int) bool {
		return s.classes[i] == all && s.Patterns[i].Slots[position].Var == v
	}
	for i := range patterns.All() {
		if has(i, index.Object) {
			*m, known = s.profile(int(i)).Into, true
			break
		}
	}
	for i := range patterns.All() {
		if has(i, index.Subject) {
			m.weigh(s.profile(int(i)).PerMember[:len(all.All)])
			known = true
		}
	}
	return known
}

// weigh multiplies the share of each class by a figure. It keeps their sum at 1, so that they cannot overflow.
func (m *mixture) weigh(by []float32) {
	var total float32
	for n := range by {
		m[n] *= by[n]
		total += m[n]
	}
	for n := 0; n < len(by) && total > 0; n++ {
		m[n] /= total
	}
}

// mean returns the mean of a figure for each class.
func (m *mixture) mean(of *[classes.Max]float32) float64 {
	var sum, total float32
	for n, weight := range m {
		sum += weight * of[n]
		total += weight
	}
	return float64(sum / max(total, 1e-30))
}

// byClasses returns the selectivity of pattern i on its subject after some other patterns, or 0 if the classes
// do not tell. Unlike a guess from counts, it knows which predicates come together.
func (s *search) byClasses(i int, after plan.Set) float64 {
	var m mixture
	if !s.mixtureOf(s.Patterns[i].Slots[index.Subject].Var, after, s.classes[i], &m) {
		return 0
	}
	_, triples := s.stats.Predicate(s.Patterns[i].ID)
	return max(m.mean(&s.profile(i).PerMember), 1e-6) / max(triples, 1)
}

const (
	// maxPassing is the share of rows that an entity filter may pass and still be worth its cost.
	maxPassing = 0.6
	// fewestFiltered is the number of rows from which one is used, and fewestCosted that from which the search
	// takes the time to count on one.
	fewestFiltered, fewestCosted = 256, 2000
)

// entityFilter returns the filter on v that would follow some patterns. It has no patterns if none would be used.
func (s *search) entityFilter(v plan.Var, done plan.Set) EntityFilter {
	none := EntityFilter{Passing: 1}
	if s.classes == nil || !s.settings.Uses(tuning.EntityFilter) {
		return none
	}
	var all *classes.Classes
	var passes [classes.Max]float32
	filter := EntityFilter{Var: v}
	for i, own := range s.classes {
		isLeft := own != nil && s.Patterns[i].Slots[index.Subject].Var == v && !done.Has(plan.Var(i))
		if !isLeft || all != nil && own != all || len(filter.Patterns) == maxArms {
			continue
		}
		for n, each := range s.profile(i).PerMember[:len(own.All)] {
			if each == 0 {
				passes[n] = 0
			} else if all == nil {
				passes[n] = 1
			}
		}
		all, filter.Patterns = own, append(filter.Patterns, i)
	}
	var m mixture
	if all == nil || !s.mixtureOf(v, done, all, &m) {
		return none
	}
	filter.Passing = m.mean(&passes)
	if s.unlessEager(filter.Passing) > maxPassing {
		return none
	}
	return filter
}

// probesAfterEntityFilter returns how many of a plan's rows are left to search the index for pattern i.
func (s *search) probesAfterEntityFilter(from *partial, i int) float64 {
	v := s.Patterns[i].Slots[index.Subject].Var
	if s.classesOf(i) == nil || from.rows < fewestCosted || !from.bound.Has(v) || s.Input.Certain.Has(v) {
		return from.rows
	}
	key := estimateKey{kind: passingRows, at: int(v), others: smallestOf(s.others[i][index.Subject].Intersect(from.done)).Hash()}
	share, known := s.estimates[key]
	if !known {
		share = s.remember(key, s.entityFilter(v, from.done).Passing)
	}
	return from.rows * share
}

// entityFilters returns the filters that follow a step. They drop, before any join on it, each value of a newly bound
// variable whose class lacks a predicate that the rest of its star needs. next is the step after it, or nil.
func (s *search) entityFilters(p, next *partial) (filters []EntityFilter) {
	if s.classes == nil || p.joined < s.unlessEager(fewestFiltered) {
		return nil
	}
	for v := range p.bound.Minus(p.before.bound).All() {
		filter := s.entityFilter(v, p.done)
		if filter.Patterns != nil && (s.settings.Eager || !s.hashesOn(next, v)) {
			filters = append(filters, filter)
		}
	}
	return filters
}

// hashesOn reports whether a step is a hash join on v, which tests as cheaply as a filter.
func (s *search) hashesOn(p *partial, v plan.Var) bool {
	if p.algorithm == Intersection {
		return p.tables != 0
	}
	return (p.algorithm == Hash || p.algorithm == HashedStar) && s.Patterns[p.pattern].Vars.Has(v)
}
