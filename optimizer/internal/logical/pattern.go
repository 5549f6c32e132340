package logical

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/interval"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/textfilter"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/optimizer/internal/source"
)

// Pattern is a triple pattern in a graph. Its matches are the union of those of its sources.
type Pattern struct {
	Slots    [4]plan.Slot // with global IDs; the graph is the zero Slot unless it is a variable
	Vars     plan.Set
	Sources  []*source.Source     // the largest first
	External []plan.ExternalGraph // where a caller's own data has more matches
	Count    float64              // of matches, as if no variable were repeated
	Bounds   *Bounds              // or nil
}

// NewPattern counts a pattern in a graph.
func NewPattern(g source.Graph, slots [4]plan.Slot) *Pattern {
	p := &Pattern{Slots: slots, Vars: plan.Set{}.WithSlots(slots[:]...)}
	constants := [3]plan.ID{slots[0].ID, slots[1].ID, slots[2].ID}
	p.Sources = g.Match(constants)
	p.External, p.Count = g.MatchExternal(constants)
	for _, s := range p.Sources {
		p.Count += s.Count
	}
	return p
}

// Bounds is what the conditions of a conjunction allow at one position of a pattern. A scan reads only those rows.
type Bounds struct {
	Position   int
	Allowed    interval.Set
	Text       *textfilter.Filter // narrows that further, unless it is nil
	Conditions []*Condition       // from which that follows
	Implied    []*Condition       // those of them that every such row passes, so that they need not be tested
	Count      float64            // of such rows

	Reading source.Reading
	Spans   []blocks.Span // of those rows in Reading
}

// Rows returns the number of matches within the bounds.
func (p *Pattern) Rows() float64 {
	if p.Bounds != nil {
		return p.Bounds.Count
	}
	return p.Count
}

// Source returns the source that gives all columns of all matches, or nil if it takes several.
func (p *Pattern) Source() *source.Source {
	if len(p.Sources) == 1 && p.Sources[0].Name == 0 && p.External == nil {
		return p.Sources[0]
	}
	return nil
}

// OfTripleTerms reports whether p has matches in the index of triple terms. Its last slot is then the term, not a graph.
func (p *Pattern) OfTripleTerms() bool { return len(p.Sources) > 0 && p.Sources[0].OfTripleTerms }

// Position returns where a variable first occurs in p, or -1.
func (p *Pattern) Position(v plan.Var) int { return slices.Index(p.Slots[:], plan.Slot{Var: v}) }

// Renamed returns p with one variable in the place of another.
func (p *Pattern) Renamed(from, to plan.Var) *Pattern {
	if !p.Vars.Has(from) {
		return p
	}
	changed := *p
	for position, slot := range p.Slots {
		if slot.Var == from {
			changed.Slots[position].Var = to
		}
	}
	changed.Vars = p.Vars.Without(from).With(to)
	return &changed
}

// Renamed returns some patterns with one variable in the place of another.
func Renamed(patterns []*Pattern, from, to plan.Var) []*Pattern {
	renamed := make([]*Pattern, len(patterns))
	for i, p := range patterns {
		renamed[i] = p.Renamed(from, to)
	}
	return renamed
}

// VarsOf returns the variables of some patterns.
func VarsOf(patterns []*Pattern) (vars plan.Set) {
	for _, p := range patterns {
		vars = vars.Union(p.Vars)
	}
	return vars
}

// Components groups patterns that are connected by their variables, other than those to ignore.
func Components(patterns []*Pattern, ignore plan.Set) (groups [][]*Pattern) {
	for rest := slices.Clone(patterns); len(rest) > 0; {
		size, vars := 1, rest[0].Vars.Minus(ignore)
		for grown := true; grown; {
			grown = false
			for i := size; i < len(rest); i++ {
				if rest[i].Vars.Meets(vars) {
					vars, grown = vars.Union(rest[i].Vars.Minus(ignore)), true
					rest[size], rest[i] = rest[i], rest[size]
					size++
				}
			}
		}
		groups, rest = append(groups, rest[:size:size]), rest[size:]
	}
	return groups
}
