package optimizer

import (
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/blocks"
	"github.com/sluicedb/sluice/internal/plan"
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

// edge is the join of two patterns on one variable.
type edge struct {
	small, large int
	v            plan.Var
}

// selectivity returns the share of pattern i's rows that match one row of a plan, at one position.
// The plan's values of that variable are taken to be like those of the smallest pattern that binds it.
func (s *search) selectivity(from *partial, i, position int) float64 {
	v, domain := s.patterns[i].slots[position].Var, s.shapes[i].domain[position]
	for provider := range s.others[i][position].Intersect(from.done).All() {
		k := int(provider)
		guess := 1 / max(domain, s.shapes[k].domain[s.patterns[k].position(v)])
		if s.samples == 0 {
			return guess
		}
		return s.sampled(edge{min(i, k), max(i, k), v}, guess)
	}
	return 1 / domain
}

// sampled measures the selectivity of a join, by counting the matches of some rows of its smaller side.
func (s *search) sampled(e edge, guess float64) float64 {
	if known, ok := s.joins[e]; ok {
		return known
	}
	small, large := s.patterns[e.small], s.patterns[e.large]
	selectivity := guess
	if small.simple() && large.simple() && small.sources[0].space == large.sources[0].space {
		values := s.sample(&small.sources[0], small.position(e.v))
		target, position := large.sources[0], large.position(e.v)
		target.key[position] = 1
		order, _ := index.Best(target.named, target.constants(), [4]uint8{predicateAt: 2, subjectAt: 1})
		run, matches := s.run(target.part, order), 0.0
		for _, target.key[position] = range values {
			span, err := run.Prefix(target.lead(order))
			s.fail(err)
			matches += float64(span.Len())
		}
		// A sample with no match shows only that matches are rare.
		pairs := float64(len(values)) * large.count
		if selectivity = min(matches/pairs, 1); matches == 0 {
			selectivity = min(guess, 0.3*large.count/s.shapes[e.large].distinct[position]/pairs)
		}
	}
	if s.joins == nil {
		s.joins = map[edge]float64{}
	}
	s.joins[e] = selectivity
	return selectivity
}

// sample returns the values at one position of rows from all over a source.
func (s *search) sample(src *source, position int) []plan.ID {
	run, size := s.run(src.part, src.order), src.span.Len()
	column := 0
	for src.order.Columns()[column] != position {
		column++
	}
	values := make([]plan.ID, min(int64(s.samples), size))
	stride := size / int64(len(values))
	for i := range values {
		// The offset within each stride is scattered, so that periodic data cannot fool it, but is the same each time.
		row, err := run.At(src.span.From + int64(i)*size/int64(len(values)) + int64(uint32(i+1)*2654435761)%stride)
		s.fail(err)
		values[i] = row[column]
	}
	return values
}
