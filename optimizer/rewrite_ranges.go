package optimizer

import (
	"math"
	"sort"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// valueRange is the rows of a pattern whose object can pass some comparisons with constants.
// It errs on the side of more rows, and the comparisons still run on them, so it cannot change an answer.
type valueRange struct {
	v          plan.Var
	conditions []*condition
	order      index.Order
	spans      []blocks.Span
	count      float64
}

// interval holds numbers, or times as seconds.
type interval struct {
	low, high float64
	isTime    bool
}

// zoneSlack is more than the seconds by which a missing time zone can move a time.
const zoneSlack = 15 * 60 * 60

// rangeOf turns the comparisons on a pattern's object into bounds for a scan, or returns nil.
func (p *planner) rangeOf(pat *pattern, conditions []*condition) *valueRange {
	object := pat.slots[objectAt]
	if len(conditions) == 0 || !object.IsVar() || !pat.slots[subjectAt].IsVar() || !pat.simple() {
		return nil
	}
	r, values := &valueRange{v: object.Var}, interval{low: math.Inf(-1), high: math.Inf(1)}
	for _, c := range conditions {
		if allowed, ok := p.intervalOf(c.expr, r.v); ok && (r.conditions == nil || allowed.isTime == values.isTime) {
			values = interval{max(values.low, allowed.low), min(values.high, allowed.high), allowed.isTime}
			r.conditions = append(r.conditions, c)
		}
	}
	if r.conditions == nil {
		return nil
	}
	src := &pat.sources[0]
	if r.order = index.POS; pat.slots[predicateAt].IsVar() {
		r.order = index.OSP
	}
	if src.named {
		r.order += index.SPOG
	}
	key, column := src.lead(r.order)
	run := p.run(src.part, r.order)
	// Each tag that the objects have is one stretch of rows, sorted by value if it is inline.
	for rest := p.span(src, r.order); rest.Len() > 0 && !p.failed(); {
		row, err := run.At(rest.From)
		p.fail(err)
		tag := row[column].Tag()
		span, err := run.Between(key, column, tag.ID(0), (tag + 1).ID(0))
		p.fail(err)
		rest.From = span.To
		if span = p.narrow(run, span, column, tag, values); span.Len() > 0 {
			r.spans, r.count = append(r.spans, span), r.count+float64(span.Len())
		}
	}
	r.count = min(r.count, pat.count)
	return r
}

func (p *planner) narrow(run *blocks.Run, s blocks.Span, column int, tag dictionary.Tag, values interval) blocks.Span {
	switch isTime := tag == dictionary.TagTime || tag >= dictionary.TagDate; {
	case tag < dictionary.TagNumber || tag == dictionary.TagBoolean || isTime != values.isTime:
		return blocks.Span{}
	case !tag.ID(0).IsInline():
		return s // odd spellings and huge values, in no useful order
	}
	first := func(passes func(float64) bool) int64 {
		return s.From + int64(sort.Search(int(s.Len()), func(i int) bool {
			row, err := run.At(s.From + int64(i))
			p.fail(err)
			if millis, _, ok := row[column].Time(); ok {
				return passes(float64(millis) / 1000)
			}
			value, _ := p.decoder.Comparable(row[column]).AsFloat()
			return passes(value)
		}))
	}
	return blocks.Span{
		From: first(func(v float64) bool { return v >= values.low }),
		To:   first(func(v float64) bool { return v > values.high }),
	}
}

// intervalOf returns the values of v for which a comparison with a constant can be true.
func (p *planner) intervalOf(e *plan.Expr, v plan.Var) (allowed interval, ok bool) {
	if len(e.Args) != 2 || e.Custom != nil {
		return allowed, false
	}
	above := e.Func == algebra.Greater || e.Func == algebra.GreaterOrEqual || e.Func == algebra.Equal
	below := e.Func == algebra.Less || e.Func == algebra.LessOrEqual || e.Func == algebra.Equal
	variable, constant := e.Args[0], e.Args[1]
	if constant.Var == v {
		variable, constant, above, below = constant, variable, below, above
	}
	if variable.Var != v || constant.ID == 0 || !above && !below {
		return allowed, false
	}
	var at, slack float64
	if millis, _, ok := constant.ID.Time(); ok {
		at, slack, allowed.isTime = float64(millis)/1000, zoneSlack, true
	} else if value := p.decoder.Comparable(constant.ID); value.IsNumeric() {
		// A comparison with an xsd:float rounds the other side to 24 bits, to zero, or to infinity.
		at, _ = value.AsFloat()
		if slack = math.Abs(at)/(1<<22) + 1e-37; !(math.Abs(at) < 1e38) {
			return allowed, false
		}
	} else if seconds, _, ok := value.Instant(); ok {
		at, slack, allowed.isTime = float64(seconds), zoneSlack, true
	} else {
		return allowed, false
	}
	allowed.low, allowed.high = math.Inf(-1), math.Inf(1)
	if above {
		allowed.low = at - slack
	}
	if below {
		allowed.high = at + slack
	}
	return allowed, true
}
