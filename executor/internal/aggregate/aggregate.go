// Package aggregate keeps the states of one aggregate for all groups, by column.
package aggregate

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/spill"
	"github.com/sluicedb/sluice/internal/budget"
	"github.com/sluicedb/sluice/internal/builtin"
	"github.com/sluicedb/sluice/internal/fault"
	"github.com/sluicedb/sluice/internal/plan"
	"github.com/sluicedb/sluice/internal/xsd"
	"github.com/sluicedb/sluice/materialize"
)

type (
	id      = dictionary.ID
	decoder = materialize.Decoder
)

// ErrOverflow reports more rows than a weight or a count can hold.
var ErrOverflow = fault.Limit("the query has more than 2^63 solutions")

// Rows is a batch as one aggregate sees it.
type Rows struct {
	Groups  []int32
	Weights []id
	Values  expr.Vector // of the aggregate's expression
	Cols    [][]id      // instead, where the aggregate wants IDs: of the expression, or of COUNT(DISTINCT *)
}

// State is the states of all groups. Failures are kept by the decoder.
type State interface {
	// Grow makes room for groups.
	Grow(groups int)
	Add(d *decoder, rows *Rows)
	// Merge adds another worker's state, whose group i is group[i] here. It is not for a [Serial] aggregate.
	Merge(d *decoder, other State, group []int32)
	// Results returns the value of each group. It ends the state.
	Results(d *decoder) []id
	// Bytes returns the memory that the states take.
	Bytes() int64
	// Close frees any files. It can be called at any time.
	Close()
}

// inMemory gives a state the Close of one that has no files.
type inMemory struct{}

func (inMemory) Close() {}

// Serial reports whether the states of an aggregate cannot be merged, so that workers must share one.
func Serial(a *plan.Aggregate) bool {
	return !a.Distinct && a.Custom != nil
}

// WantsIDs reports whether an aggregate reads Cols instead of Values.
func WantsIDs(a *plan.Aggregate) bool {
	return a.Distinct || a.Func == algebra.Min || a.Func == algebra.Max || a.Func == algebra.Sample
}

// New returns the state of an aggregate, with no groups.
func New(a *plan.Aggregate, b *budget.Budget, interrupted func() error) State {
	var s State
	switch {
	case a.Custom != nil:
		s = &custom{create: a.Custom, interrupted: interrupted}
	case a.Func == algebra.Count:
		s = &count{all: a.Expr == nil, raw: a.Var == plan.Weight}
	case a.Func == algebra.Sum:
		s = &sum{interrupted: interrupted}
	case a.Func == algebra.Avg:
		s = &average{sum: sum{interrupted: interrupted}, count: count{all: true}}
	case a.Func == algebra.GroupConcat:
		s = &concat{separator: a.Separator, interrupted: interrupted, account: b.Open()}
	default:
		return &pick{function: a.Func}
	}
	if !a.Distinct {
		return s
	}
	width := len(a.Over)
	if a.Expr != nil {
		width = 1
	}
	return &distinct{inner: s, account: b.Open(), pairs: spill.NewSet(b, width+1, batch.Max, interrupted)}
}

func grow[T any](s []T, n int) []T {
	if n > cap(s) {
		s = slices.Grow(s, max(n-len(s), len(s)))
	}
	return s[:max(n, len(s))]
}

// eachResult lists the results of some groups, unless the query fails or is cancelled meanwhile.
func eachResult(d *decoder, groups int, interrupted func() error, result func(group int) id) []id {
	results := make([]id, groups)
	for group := range results {
		if results[group] = result(group); group%256 == 255 {
			if d.Fail(interrupted()); d.Flush() != nil {
				break
			}
		}
	}
	return results
}

type count struct {
	inMemory
	all    bool // whether errors count too
	raw    bool // whether the results are weights instead of integers
	counts []id
}

func (c *count) Grow(groups int) { c.counts = grow(c.counts, groups) }

func (c *count) Bytes() int64 { return 8 * int64(cap(c.counts)) }

func (c *count) Add(d *decoder, rows *Rows) {
	// Weights and counts stay below 2^63, so an overflow shows in the top bit before it can wrap.
	var top id
	if c.all && len(c.counts) == 1 {
		total := c.counts[0]
		for _, weight := range rows.Weights {
			total += weight
			top |= total
		}
		c.counts[0] = total
	} else {
		for row, group := range rows.Groups {
			if c.all || rows.Values.ID(row) != dictionary.Unbound {
				c.counts[group] += rows.Weights[row]
				top |= c.counts[group]
			}
		}
	}
	if top > math.MaxInt64 {
		d.Fail(ErrOverflow)
	}
}

func (c *count) Merge(d *decoder, other State, group []int32) {
	counted := count{all: true, counts: c.counts}
	counted.Add(d, &Rows{Groups: group, Weights: other.(*count).counts})
}

func (c *count) Results(d *decoder) []id {
	for i := 0; i < len(c.counts) && !c.raw; i++ {
		c.counts[i] = integer(d, int64(c.counts[i]))
	}
	return c.counts
}

func integer(d *decoder, n int64) id {
	if x, ok := dictionary.Integer(n); ok {
		return x
	}
	return d.InternValue(xsd.Int(n))
}

// sum adds inline integers in machine words, and everything else, overflows included, as values.
type sum struct {
	inMemory
	interrupted func() error
	integers    []int64
	others      []xsd.Value // nil until there is one
}

func (s *sum) Grow(groups int) { s.integers = grow(s.integers, groups) }

func (s *sum) Bytes() int64 { return 8*int64(cap(s.integers)) + 64*int64(cap(s.others)) }

func (s *sum) addInteger(group int32, n int64) {
	total := s.integers[group] + n
	if (total > s.integers[group]) != (n > 0) {
		s.addValue(group, xsd.Int(n))
		return
	}
	s.integers[group] = total
}

func (s *sum) addValue(group int32, v xsd.Value) {
	for len(s.others) <= int(group) {
		s.others = append(s.others, xsd.Int(0))
	}
	s.others[group] = xsd.Add(s.others[group], v)
}

func (s *sum) Add(d *decoder, rows *Rows) {
	for row, group := range rows.Groups {
		x, weight := rows.Values.ID(row), int64(rows.Weights[row])
		if n := x.Int(); x.Tag() == dictionary.TagInteger &&
			(weight == 1 || bits.Len64(uint64(max(n, -n)))+bits.Len64(uint64(weight)) < 63) {
			s.addInteger(group, n*weight)
			continue
		}
		v := rows.Values.Value(d, row, false)
		if weight != 1 {
			v = xsd.Mul(v, xsd.Int(weight))
		}
		s.addValue(group, v)
	}
}

func (s *sum) Merge(_ *decoder, other State, group []int32) {
	o := other.(*sum)
	for i, n := range o.integers {
		s.addInteger(group[i], n)
	}
	for i, v := range o.others {
		s.addValue(group[i], v)
	}
}

func (s *sum) total(group int) xsd.Value {
	if group < len(s.others) {
		return xsd.Add(s.others[group], xsd.Int(s.integers[group]))
	}
	return xsd.Int(s.integers[group])
}

func (s *sum) Results(d *decoder) []id {
	return eachResult(d, len(s.integers), s.interrupted, func(group int) id { return d.InternValue(s.total(group)) })
}

type average struct {
	inMemory
	sum   sum
	count count
}

func (a *average) Grow(groups int) { a.sum.Grow(groups); a.count.Grow(groups) }

func (a *average) Bytes() int64 { return a.sum.Bytes() + a.count.Bytes() }

func (a *average) Add(d *decoder, rows *Rows) { a.sum.Add(d, rows); a.count.Add(d, rows) }

func (a *average) Merge(d *decoder, other State, group []int32) {
	a.sum.Merge(d, &other.(*average).sum, group)
	a.count.Merge(d, &other.(*average).count, group)
}

func (a *average) Results(d *decoder) []id {
	return eachResult(d, len(a.count.counts), a.sum.interrupted, func(group int) id {
		if n := a.count.counts[group]; n > 0 {
			return d.InternValue(xsd.Div(a.sum.total(group), xsd.Int(int64(n))))
		}
		return integer(d, 0)
	})
}

// pick is MIN, MAX or SAMPLE, whose result is one of their inputs.
type pick struct {
	inMemory
	function algebra.Func
	best     []id
}

func (p *pick) Grow(groups int) { p.best = grow(p.best, groups) }

func (p *pick) Bytes() int64 { return 8 * int64(cap(p.best)) }

func (p *pick) Add(d *decoder, rows *Rows) {
	least, sample := p.function == algebra.Min, p.function == algebra.Sample
	for row, x := range rows.Cols[0] {
		switch best := &p.best[rows.Groups[row]]; {
		case *best == dictionary.Unbound:
			*best = x
		case sample || x == *best || x == dictionary.Unbound:
		case !expr.OrderedByID(x, *best):
			if builtin.Prefers(p.function, d.Value(x), d.Value(*best)) {
				*best = x
			}
		case least:
			*best = min(*best, x)
		default:
			*best = max(*best, x)
		}
	}
}

func (p *pick) Merge(d *decoder, other State, group []int32) {
	p.Add(d, &Rows{Groups: group, Cols: [][]id{other.(*pick).best}})
}

func (p *pick) Results(*decoder) []id { return p.best }
