package bounds

import (
	"cmp"
	"slices"

	"github.com/sluicedb/sluice/internal/query/interval"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/optimizer/internal/source"
)

// Narrow returns patterns with the bounds that some conditions set, or the same slice if they set none.
// The conditions must hold for every solution that the patterns go into.
func Narrow(c *planning.Context, patterns []*logical.Pattern, conditions []*logical.Condition) []*logical.Pattern {
	if len(conditions) == 0 {
		return patterns
	}
	narrowed := slices.Clone(patterns)
	for v := range logical.Uses(conditions).Intersect(logical.VarsOf(patterns)).All() {
		bounds, known := ofVariable(analysis{c, v}, conditions)
		narrowAll := func() {
			for i := range narrowed {
				narrowed[i] = narrowAt(c, narrowed[i], v, bounds, worth(patterns))
			}
		}
		if known {
			narrowAll()
		}
		if addText(c, &bounds, narrowed, conditions, v) {
			narrowAll()
		}
	}
	if slices.Equal(narrowed, patterns) {
		return patterns
	}
	return narrowed
}

// worth guesses the most rows that a condition has to test, if some patterns are joined without bounds.
func worth(patterns []*logical.Pattern) float64 {
	const guessedFanout = 16
	smallest := slices.MinFunc(patterns, func(a, b *logical.Pattern) int { return cmp.Compare(a.Count, b.Count) })
	return guessedFanout * max(smallest.Count, 1)
}

// ofVariable returns bounds without their rows.
func ofVariable(a analysis, conditions []*logical.Condition) (b logical.Bounds, known bool) {
	for _, condition := range conditions {
		if !condition.Uses.Has(a.v) {
			continue
		}
		one, ok := a.allowed(condition.Expr)
		if !ok {
			continue
		}
		if known {
			one.Set = b.Allowed.Intersect(one.Set)
		}
		b.Allowed, b.Conditions, known = one.Set, append(b.Conditions, condition), true
		if one.exact {
			b.Implied = append(b.Implied, condition)
		}
	}
	// An intersection of long lists may keep too many single terms.
	if b.Allowed.Terms != nil && len(b.Conditions) > 1 {
		b.Implied = nil
	}
	return b, known
}

// narrowAt returns p with bounds on a variable, if an order has it after the constants, and they leave fewer rows
// than those that p has.
func narrowAt(c *planning.Context, p *logical.Pattern, v plan.Var, b logical.Bounds, worth float64) *logical.Pattern {
	src := p.Source()
	b.Position = p.Position(v)
	if b.Text != nil {
		worth = min(worth, p.Rows())
	}
	if b.Position < 0 || src == nil {
		return p
	}
	order, ok := src.OrderBy(b.Position)
	if !ok {
		return p
	}
	b.Reading = src.Open(order, 1)
	b.Spans, ok = spans(c, src, b.Reading, &b, worth)
	if !ok {
		return p
	}
	for _, span := range b.Spans {
		rows, _, err := b.Reading.Run.Estimate(span)
		c.Fail(err)
		b.Count += rows
	}
	b.Count = min(b.Count, p.Count)
	if p.Bounds != nil && p.Bounds.Count <= b.Count {
		return p
	}
	narrowed := *p
	narrowed.Bounds = &b
	return &narrowed
}

// Column returns the column of a reading that follows the constants.
func Column(c *planning.Context, src *source.Source, r source.Reading) *interval.Column {
	key, n := src.Lead(r.Order)
	column, err := interval.NewColumn(r.Run, key, n, r.Span)
	if err != nil {
		c.Fail(err)
		return &interval.Column{Run: r.Run}
	}
	return column
}

// Spans returns the rows of a reading whose column after the constants may have an allowed term.
func Spans(c *planning.Context, src *source.Source, r source.Reading, b *logical.Bounds) []blocks.Span {
	rows, _ := spans(c, src, r, b, max(src.Count, 1))
	return rows
}

// spans also reports whether the rows say how selective the conditions are. They do not if the text index was of no use.
func spans(c *planning.Context, src *source.Source, r source.Reading, b *logical.Bounds, worth float64) ([]blocks.Span, bool) {
	column, allowed := Column(c, src, r), &b.Allowed
	if allowed.HasOtherScales() {
		PlaceOthers(c, src, column, worth)
	}
	spans, err := column.Spans(allowed, src.Local)
	c.Fail(err)
	if b.Text == nil {
		return spans, true
	}
	passing, narrowed := textSpans(c, src, column, b.Text, worth)
	return overlap(spans, passing), narrowed
}

// PlaceOthers is [interval.Column.PlaceOthers] for a column of a source.
func PlaceOthers(c *planning.Context, src *source.Source, column *interval.Column, worth float64) {
	if c.Settings.Eager {
		worth = 0
	}
	c.Fail(column.PlaceOthers(src, worth))
}
