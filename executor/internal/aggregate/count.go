package aggregate

import (
	"math"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/values/xsd"
)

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
