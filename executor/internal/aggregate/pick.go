package aggregate

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/internal/values/builtin"
)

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
			if p.prefers(d, x, *best) {
				*best = x
			}
		case least:
			*best = min(*best, x)
		default:
			*best = max(*best, x)
		}
	}
}

func (p *pick) prefers(d *decoder, x, best id) bool {
	if order, ok := expr.OrderByRank(d, x, best); ok {
		return order < 0 == (p.function == algebra.Min)
	}
	return builtin.Prefers(p.function, d.Value(x), d.Value(best))
}

func (p *pick) Merge(d *decoder, other State, group []int32) {
	p.Add(d, &Rows{Groups: group, Cols: [][]id{other.(*pick).best}})
}

func (p *pick) Results(*decoder) []id { return p.best }
