package optimizer

import (
	"cmp"
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// shape estimates, for each position of a pattern, how many distinct values its matches have there,
// and from how many values those are drawn.
type shape struct {
	distinct, domain [4]float64
	graphSize        float64 // the quads of an average named graph
}

// typicalPredicates stands in for a count that would take a pass over the directory.
const typicalPredicates = 50

func (p *planner) shapeOf(pat *pattern) (s shape) {
	for i := range pat.sources {
		src := &pat.sources[i]
		spread, err := src.snapshot.Spread(src.named, src.key[predicateAt])
		p.fail(err)
		s.domain[subjectAt] += spread.Subjects
		s.domain[objectAt] += spread.Objects
		s.domain[predicateAt] = typicalPredicates
		if s.domain[graphAt]++; src.named && pat.slots[graphAt].IsVar() {
			run := p.run(src.part, index.GSPO)
			graphs, err := run.Distinct(blocks.Span{To: run.Len()}, 0)
			p.fail(err)
			s.domain[graphAt] += graphs
			s.graphSize = float64(run.Len()) / max(graphs, 1)
		}
	}
	for position := range s.domain {
		s.domain[position] = max(s.domain[position], 1)
		s.distinct[position] = min(s.domain[position], pat.count)
	}
	return s
}

// tested returns how many rows a lookup must test for each probe, because no order leads with all its keys.
func (s *shape) tested(pat *pattern, bound plan.Set) float64 {
	isKey := func(position int) bool { return pat.slots[position].IsVar() && bound.Has(pat.slots[position].Var) }
	if isKey(graphAt) && !isKey(subjectAt) && !isKey(objectAt) {
		return s.graphSize
	}
	return 0
}

// estimateKey names the join of a pattern's position with some other patterns.
type estimateKey struct {
	pattern, position int
	others            uint64
}

// selectivity returns the share of pattern i's rows that match, at one position, a row of the join of others.
func (s *search) selectivity(done plan.Set, i, position int) float64 {
	v, others := s.patterns[i].slots[position].Var, s.facts[i].others[position].Intersect(done)
	// The plan's values of the variable are taken to be like those of the smallest pattern that binds it.
	provider, guess := -1, 1/s.facts[i].domain[position]
	for k := range others.All() {
		provider = int(k)
		guess = min(guess, 1/s.facts[k].domain[s.patterns[k].position(v)])
		break
	}
	useClasses := s.classes != nil && position == subjectAt && s.facts[i].plain
	if s.samples == 0 && !useClasses {
		return guess
	}
	others = smallestOf(others)
	key := estimateKey{i, position, others.Hash()}
	selectivity, known := s.estimates[key]
	if known {
		return selectivity
	}
	fromTable := s.in.table != nil && s.in.certain.Has(v) && s.samples > 0
	if useClasses && !fromTable {
		selectivity = s.byClasses(i, others)
	}
	// Classes know predicates and not constants, so a join with a constant in it is sampled. The classes then only
	// correct for the other patterns.
	switch {
	case fromTable:
		selectivity = s.measure(s.sampleTable(v), i, position, guess)
	case provider < 0 || s.samples == 0:
		selectivity = cmp.Or(selectivity, guess)
	case selectivity == 0:
		selectivity = s.sampled(min(i, provider), max(i, provider), v, guess)
	case s.patterns[i].vars.Len() < 2 || s.patterns[provider].vars.Len() < 2:
		alone := cmp.Or(s.byClasses(i, plan.SetOf(plan.Var(provider))), selectivity)
		selectivity *= s.sampled(min(i, provider), max(i, provider), v, alone) / alone
	}
	return s.remember(key, selectivity)
}

// smallestOf returns the few patterns that tell most about a variable, which bounds the work for a large star.
func smallestOf(patterns plan.Set) (few plan.Set) {
	const most = 4
	if patterns.Len() <= most {
		return patterns
	}
	for i := range patterns.All() {
		if few = few.With(i); few.Len() == most {
			break
		}
	}
	return few
}

func (s *search) remember(key estimateKey, selectivity float64) float64 {
	if s.estimates == nil {
		s.estimates = make(map[estimateKey]float64, 8*len(s.patterns))
	}
	s.estimates[key] = min(selectivity, 1)
	return s.estimates[key]
}

// sampled measures the selectivity of the join of two patterns, with some rows of the smaller.
func (s *search) sampled(small, large int, v plan.Var, guess float64) float64 {
	key := estimateKey{large, -int(v), uint64(small)}
	if known, ok := s.estimates[key]; ok {
		return known
	}
	a, b := s.patterns[small], s.patterns[large]
	if !a.simple() || !b.simple() || a.sources[0].space != b.sources[0].space {
		return guess
	}
	return s.remember(key, s.measure(s.sample(&a.sources[0], a.position(v)), large, b.position(v), guess))
}

// measure returns the share of pattern i's rows that have one of some values at a position, on average.
func (s *search) measure(values []plan.ID, i, position int, guess float64) float64 {
	pat := s.patterns[i]
	if !pat.simple() || len(values) == 0 {
		return guess
	}
	target := pat.sources[0]
	target.key[position] = 1
	order, _ := index.Best(target.named, target.constants(), [4]uint8{predicateAt: 2, subjectAt: 1})
	run, matches := s.run(target.part, order), 0.0
	for _, target.key[position] = range values {
		span, err := run.Prefix(target.lead(order))
		s.fail(err)
		matches += float64(span.Len())
	}
	if matches == 0 { // which shows only that matches are rare
		return min(guess, 0.3/s.facts[i].distinct[position]/float64(len(values)))
	}
	return matches / float64(len(values)) / pat.count
}

// scattered returns the i-th of n positions from all over size rows. The offset within each stride varies,
// so that periodic data cannot fool it, but is the same each time.
func scattered(i, n int, size int64) int64 {
	return int64(i)*size/int64(n) + int64(uint32(i+1)*2654435761)%(size/int64(n))
}

// sampleTable returns some values of a variable in the table from which the search starts.
func (s *search) sampleTable(v plan.Var) []plan.ID {
	t := s.in.table
	c := slices.Index(t.Vars, v)
	if c < 0 || t.Cols[c] == nil || !s.oneSpace {
		return nil
	}
	values := make([]plan.ID, min(s.samples, t.Len))
	for i := range values {
		values[i] = t.Cols[c][scattered(i, len(values), int64(t.Len))]
	}
	return values
}

// sample returns the values at one position of rows from all over a source.
func (s *search) sample(src *source, position int) []plan.ID {
	run, size := s.run(src.part, src.order), src.span.Len()
	column := 0
	for src.order.Columns()[column] != position {
		column++
	}
	values := make([]plan.ID, min(int64(s.samples), size))
	for i := range values {
		row, err := run.At(src.span.From + scattered(i, len(values), size))
		s.fail(err)
		values[i] = row[column]
	}
	return values
}
