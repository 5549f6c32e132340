package stats

import (
	"math"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// The functions here estimate operators other than the joins of patterns. They know of their input only how many rows
// it has, and which patterns went into it.

// Origin is the patterns whose matches went into some rows.
type Origin []*logical.Pattern

// provider returns the pattern in which a variable has the fewest values, and their number.
func (o Origin) provider(v plan.Var) (provider *logical.Pattern, values float64) {
	for _, p := range o {
		position := p.Position(v)
		if position < 0 {
			continue
		}
		shape, _ := shapeOf(p)
		if n := min(shape.Distinct[position], p.Rows()); provider == nil || n < values {
			provider, values = p, n
		}
	}
	return provider, values
}

// unknownExponent gives the distinct values of a computed variable, as a power of the rows.
const unknownExponent = 0.75

// Combinations estimates how many distinct combinations of some variables there are among so many rows.
func (o Origin) Combinations(c *planning.Context, vars plan.Set, rows float64) float64 {
	if rows <= 1 || vars.IsEmpty() {
		return min(rows, 1)
	}
	domain := 1.0
	for v := range vars.All() {
		if provider, values := o.provider(v); provider != nil {
			domain *= values
		} else {
			domain *= math.Pow(rows, unknownExponent)
		}
	}
	for _, p := range o {
		if vars.Within(p.Vars) && vars.Len() > 1 {
			domain = min(domain, combinationsIn(c, p, vars))
		}
	}
	return max(min(domain, rows), 1)
}

// combinationsIn estimates the distinct combinations of several variables of one pattern, from some of its blocks.
func combinationsIn(c *planning.Context, p *logical.Pattern, vars plan.Set) float64 {
	src := p.Source()
	if src == nil || p.Vars.Within(vars) {
		return p.Rows()
	}
	var positions []int
	for v := range vars.All() {
		positions = append(positions, p.Position(v))
	}
	order, ok := src.OrderBy(positions...)
	if !ok {
		return p.Rows()
	}
	r := src.Open(order, 1)
	_, constants := src.Lead(order)
	n, err := r.Run.Distinct(r.Span, constants+len(positions)-1)
	c.Fail(err)
	return min(n, p.Rows())
}

// Side is one input of a join.
type Side struct {
	Origin
	Rows float64
}

const (
	// fewestSampled is the size of a join's inputs from which its skew is measured, with so many samples.
	fewestSampled, skewSamples = 10e3, 64
)

// JoinRows estimates the join of two inputs on some variables.
func JoinRows(c *planning.Context, left, right Side, keys plan.Set) float64 {
	distinct := max(left.Combinations(c, keys, left.Rows), right.Combinations(c, keys, right.Rows), 1)
	selectivity := 1 / distinct
	if keys.Len() == 1 && min(left.Rows, right.Rows) >= fewestSampled {
		selectivity = skewed(c, left, right, keys.List()[0], selectivity)
	}
	return left.Rows * right.Rows * selectivity
}

// skewed corrects a selectivity that takes all values of a key to be equally frequent. It measures how likely two rows
// of the patterns behind the sides are to agree. Where a side has been grouped or filtered since, only a part of that
// skew is left, and the result lies between the two figures.
func skewed(c *planning.Context, left, right Side, key plan.Var, even float64) float64 {
	a, _ := left.provider(key)
	b, _ := right.provider(key)
	if a == nil || b == nil {
		return even
	}
	values := sample(c, a, a.Position(key), skewSamples)
	rows, hits, ok := matches(c, b, b.Position(key), values)
	if !ok || hits == 0 {
		return even
	}
	measured := rows / float64(len(values.Values)) / b.Count
	kept := math.Sqrt(min(left.Rows/a.Count, 1) * min(right.Rows/b.Count, 1))
	return even * math.Pow(measured/even, kept)
}
