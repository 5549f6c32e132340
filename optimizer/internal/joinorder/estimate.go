package joinorder

import (
	"cmp"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// estimateKey names something that has been estimated for a pattern.
type estimateKey struct {
	kind    estimateKind
	pattern int
	at      int    // a position or a variable
	others  uint64 // the Hash of a set of patterns, or one pattern
}

type estimateKind uint8

const (
	afterOthers estimateKind = iota // the selectivity of a position after other patterns
	pairwise                        // the sampled selectivity of two patterns on a variable
	passingRows                     // the share of rows that pass an entity filter
)

func (s *search) remember(key estimateKey, share float64) float64 {
	if s.estimates == nil {
		s.estimates = make(map[estimateKey]float64, 8*len(s.Patterns))
	}
	s.estimates[key] = min(share, 1)
	return s.estimates[key]
}

// selectivity returns the share of pattern i's rows that match, at one position, a row of the join of some others.
//
// The plan's values of the variable are taken to be like those of the smallest pattern that binds it, the provider.
// The first round guesses from distinct counts. The second asks the entity classes, which know which predicates come
// together but know no constants, and takes samples, which know everything about two patterns but nothing of a third.
func (s *search) selectivity(done plan.Set, i, position int) float64 {
	v, others := s.Patterns[i].Slots[position].Var, s.others[i][position].Intersect(done)
	provider := -1
	for k := range others.All() {
		provider = int(k)
		break
	}
	guess := s.guess(i, position, provider)
	useClasses := position == index.Subject && s.classesOf(i) != nil
	if s.samples == 0 && !useClasses {
		return guess
	}
	others = smallestOf(others)
	key := estimateKey{afterOthers, i, position, others.Hash()}
	if known, ok := s.estimates[key]; ok {
		return known
	}
	if s.Input.IsTable && s.Input.Certain.Has(v) && s.samples > 0 {
		measured, _ := s.measure(s.stats.SampleInput(v, s.samples), i, position, guess)
		return s.remember(key, measured)
	}
	var selectivity float64
	if useClasses {
		selectivity = s.byClasses(i, others)
	}
	switch {
	case provider < 0 || s.samples == 0:
		selectivity = cmp.Or(selectivity, guess)
	case selectivity == 0:
		selectivity = s.sampled(i, provider, v, guess)
	case s.Patterns[i].hasConstantEnd() || s.Patterns[provider].hasConstantEnd():
		// The classes then only correct the sample for the other patterns.
		alone := cmp.Or(s.byClasses(i, plan.SetOf(plan.Var(provider))), selectivity)
		selectivity *= s.sampled(i, provider, v, alone) / alone
	}
	return s.remember(key, selectivity)
}

func (p *Pattern) hasConstantEnd() bool {
	return !p.Slots[index.Subject].IsVar() || !p.Slots[index.Object].IsVar()
}

// guess estimates a selectivity from distinct counts alone. provider is -1 if the variable comes from the input.
//
// Two patterns on one subject are taken to be independent: each subject of the provider's predicate is as likely as
// another to have the pattern's. But what is used as an object tends to be used so by design, as the members of a class
// of classes are. So there the provider's values are taken to be among the pattern's, as far as they can be.
func (s *search) guess(i, position, provider int) float64 {
	domain := s.Patterns[i].Domain[position]
	if provider < 0 {
		return 1 / domain
	}
	other := &s.Patterns[provider]
	at := other.Position(s.Patterns[i].Slots[position].Var)
	if position == index.Object && at == index.Subject {
		return 1 / max(domain, other.Distinct[at])
	}
	return 1 / max(domain, other.Domain[at])
}

// smallestOf returns the few patterns that tell most about a variable, which bounds the work for a large star.
func smallestOf(patterns plan.Set) (few plan.Set) {
	const most = 4
	if patterns.Len() <= most {
		return patterns
	}
	for i := range patterns.All() {
		few = few.With(i)
		if few.Len() == most {
			break
		}
	}
	return few
}

// telling is the number of hits from which a sample says something.
const telling = 3

// sampled measures the selectivity of the join of two patterns on a variable.
//
// Rows of the smaller pattern are looked up in the larger. That misses the skew where a few of the smaller's values have
// most of the larger's rows, as the root of a class hierarchy has. A sample of the larger finds just those values,
// so it is taken as well, and counts if it gives more.
func (s *search) sampled(i, k int, v plan.Var, guess float64) float64 {
	small, large := min(i, k), max(i, k)
	key := estimateKey{pairwise, large, int(v), uint64(small)}
	if known, ok := s.estimates[key]; ok {
		return known
	}
	lookUp := func(from, in int) (float64, int) {
		sample := s.stats.Sample(s.Patterns[from].ID, s.Patterns[from].Position(v), s.samples)
		return s.measure(sample, in, s.Patterns[in].Position(v), guess)
	}
	selectivity, _ := lookUp(small, large)
	a, b := &s.Patterns[small], &s.Patterns[large]
	canBeSkewed := b.Position(v) == index.Object && a.Count > float64(s.samples)
	if canBeSkewed {
		if reverse, hits := lookUp(large, small); hits >= telling {
			selectivity = max(selectivity, reverse)
		}
	}
	return s.remember(key, selectivity)
}

// measure returns the share of pattern i's rows that have a value of a sample at a position, on average,
// and how many of the values have any.
func (s *search) measure(sample Sample, i, position int, guess float64) (selectivity float64, hits int) {
	pattern, n := &s.Patterns[i], float64(len(sample.Values))
	rows, hits, ok := s.stats.Matches(pattern.ID, position, sample)
	switch {
	case !ok || n == 0:
		return guess, 0
	case hits == 0:
		// That shows only that matches are rare. Take it that a third of one value had some.
		return min(guess, 0.3/n/pattern.Distinct[position]), 0
	}
	return rows / n / pattern.Count, hits
}
