package joinorder

import (
	"math"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
)

const (
	// maxArms bounds the patterns of one intersection, and the predicates of one entity filter.
	maxArms = 16
	// fewestIntersected is the input from which an intersection is looked at.
	fewestIntersected = 64
	// gallopsFrom is about the ratio of two lists' lengths from which the longer is searched instead of read.
	gallopsFrom = 8
)

// listOf returns the position of the bound end of pattern i, if it has lists and its other end is the unbound variable v.
func (s *search) listOf(i int, bound plan.Set) (key int, v plan.Var) {
	pattern := &s.Patterns[i]
	subject, object := pattern.Slots[index.Subject].Var, pattern.Slots[index.Object].Var
	switch {
	case !pattern.hasLists() || subject == 0 || object == 0 || bound.Has(subject) == bound.Has(object):
		return 0, 0
	case bound.Has(subject):
		return index.Subject, object
	}
	return index.Object, subject
}

// offerIntersections closes cycles. Where several patterns lead from a plan's variables to the same new one,
// their lists are intersected, and the paths that would not close are never made.
func (b *beam) offerIntersections(from *partial) {
	if !b.settings.Uses(tuning.Intersections) || from.rows < b.unlessEager(fewestIntersected) {
		return
	}
	var seen plan.Set
	for i := range b.Patterns {
		_, v := b.listOf(i, from.bound)
		if v == 0 || seen.Has(v) {
			continue
		}
		seen = seen.With(v)
		arms := plan.SetOf(plan.Var(i))
		for k := range b.others[i][b.Patterns[i].Position(v)].All() {
			_, end := b.listOf(int(k), from.bound)
			if end == v && b.Patterns[k].Space == b.Patterns[i].Space && arms.Len() < maxArms {
				arms = arms.With(k)
			}
		}
		if arms.Len() > 1 {
			b.offerIntersection(from, v, arms)
		}
	}
}

func (b *beam) offerIntersection(from *partial, v plan.Var, arms plan.Set) {
	p, reached := *from, from.rows // a row goes on to the next arm only if this one has a list
	var blocking, streaming, totalLength float64
	shortest := math.Inf(1)
	p.tables = 0
	for n, i := range arms.List() {
		pattern := &b.Patterns[i]
		key, _ := b.listOf(int(i), from.bound)
		sorted := from.order.By[0] == pattern.Slots[key].Var
		finding := reached * (cost.List + cost.Seek(1, pattern.Count))
		if sorted {
			finding = reached*cost.Copy + min(reached, pattern.Distinct[key])*(cost.List+cost.Seek(reached, pattern.Count))
		}
		build, probe := cost.HashBuild(pattern.Count, 1), reached*cost.HashProbe(pattern.Count, 1, sorted)
		tablePays := build+probe*b.streaming < finding*b.streaming || !b.allows(tuning.LookupJoin)
		if tablePays && b.allows(tuning.HashJoin) && b.fits(pattern.Count) {
			p.tables |= 1 << n
			blocking += build
			finding = probe
		}
		length := pattern.Count / pattern.Distinct[key]
		totalLength += length
		shortest = min(shortest, length)
		reached *= min(b.selectivity(from.done, int(i), key)*pattern.Distinct[key], 1)
		streaming += finding + b.advance(&p, int(i)).tests
	}
	streaming += reached*(cost.List+cost.Compare*min(totalLength, gallopsFrom*shortest)) + p.joined*b.costOfRow(&p)
	p.before, p.algorithm, p.v = from, Intersection, v
	p.cost = from.cost + b.unlessEager(cost.Step+blocking+streaming*b.streaming)
	b.offer(&p)
}
