package optimizer

import (
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

const (
	subjectAt   = index.Subject
	predicateAt = index.Predicate
	objectAt    = index.Object
	graphAt     = index.Graph
)

// pattern is a triple pattern in a graph. Its matches are the union of those in its sources.
type pattern struct {
	slots   [4]plan.Slot // with global IDs; the graph is the zero Slot for the default graph
	vars    plan.Set
	sources []source // only those with matches
	count   float64  // of matches; exact unless a variable repeats or graphs are merged
}

// source is a pattern's place in one part of the dataset.
type source struct {
	*part
	key   blocks.Row // the constants, by position, as local IDs
	order index.Order
	span  blocks.Span // the rows of order that have those constants
}

func (r *resolver) pattern(s, p, o plan.Slot) *pattern {
	pat := &pattern{slots: [4]plan.Slot{s, p, o, r.graph}}
	pat.vars = plan.Set{}.WithSlots(pat.slots[:]...)
	parts := r.view.defaults
	if r.graph != (plan.Slot{}) {
		parts = r.view.named
	}
	for _, part := range parts {
		if src, ok := r.locate(part, pat.slots); ok {
			pat.sources = append(pat.sources, src)
			pat.count += float64(src.span.Len())
		}
	}
	return pat
}

// locate counts the matches of a pattern in a part. It reports whether there may be any.
func (q *query) locate(p *part, slots [4]plan.Slot) (source, bool) {
	src, graph := source{part: p}, slots[graphAt]
	if !p.named {
		if graph.ID != 0 && graph.ID != p.name {
			return src, false
		}
		slots[graphAt] = plan.Slot{}
	}
	for position, slot := range slots {
		if slot.ID != 0 {
			if src.key[position] = q.decoder.LocalConstant(slot.ID, p.space); src.key[position] == 0 {
				return src, false
			}
		}
	}
	if g := src.key[graphAt]; g == 0 && len(p.graphs) == 1 && !graph.IsVar() {
		src.key[graphAt] = p.graphs[0]
	} else if _, chosen := slices.BinarySearch(p.graphs, g); g != 0 && p.graphs != nil && !chosen {
		return src, false
	}
	src.order, _ = index.Best(p.named, src.constants(), [4]uint8{predicateAt: 2, subjectAt: 1})
	src.span = q.span(&src, src.order)
	// No order leads with both a graph and a predicate or object, so take the one that leaves fewer rows to test.
	if src.key[graphAt] != 0 && src.order != index.GSPO {
		if span := q.span(&src, index.GSPO); span.Len() < src.span.Len() {
			src.order, src.span = index.GSPO, span
		}
	} else if src.order == index.GSPO && src.key[predicateAt]|src.key[objectAt] != 0 {
		constants := src.constants()
		constants[graphAt] = false
		order, _ := index.Best(true, constants, [4]uint8{predicateAt: 2, subjectAt: 1})
		if span := q.span(&src, order); span.Len() < src.span.Len() {
			src.order, src.span = order, span
		}
	}
	return src, src.span.Len() > 0
}

func (s *source) constants() (bound [4]bool) {
	for position, id := range s.key {
		bound[position] = id != 0
	}
	return bound
}

// lead returns the constants with which an order starts.
func (s *source) lead(o index.Order) (key blocks.Row, n int) {
	for _, position := range o.Columns() {
		if key[n] = s.key[position]; key[n] == 0 {
			break
		}
		n++
	}
	return key, n
}

// span returns the rows of an order that start with the source's constants.
func (q *query) span(s *source, o index.Order) blocks.Span {
	if o == s.order && s.span.Len() > 0 {
		return s.span
	}
	span, err := q.run(s.part, o).Prefix(s.lead(o))
	q.fail(err)
	return span
}

// simple reports whether one access can read all of p.
func (p *pattern) simple() bool {
	return len(p.sources) == 1 && (p.sources[0].named || !p.slots[graphAt].IsVar())
}

// position returns where a variable first occurs in p.
func (p *pattern) position(v plan.Var) int { return slices.Index(p.slots[:], plan.Slot{Var: v}) }

// renamed returns p with one variable in the place of another.
func (p *pattern) renamed(from, to plan.Var) *pattern {
	if !p.vars.Has(from) {
		return p
	}
	changed := *p
	for position, slot := range p.slots {
		if slot.Var == from {
			changed.slots[position].Var = to
		}
	}
	changed.vars = p.vars.Without(from).With(to)
	return &changed
}
