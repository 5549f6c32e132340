package aggregate

import "github.com/sluicedb/sluice/internal/values/builtin"

// custom keeps a user's accumulator for each group.
type custom struct {
	inMemory
	create       func() builtin.Accumulator
	accumulators []builtin.Accumulator
	interrupted  func() error
}

func (c *custom) Grow(groups int) {
	for len(c.accumulators) < groups {
		c.accumulators = append(c.accumulators, c.create())
	}
}

// Bytes is a guess, since the states are the user's.
func (c *custom) Bytes() int64 { return 96 * int64(len(c.accumulators)) }

func (c *custom) Add(d *decoder, rows *Rows) {
	const atOnce = 1 << 10
	for row, group := range rows.Groups {
		v := rows.Values.Value(d, row, true)
		for times := uint64(rows.Weights[row]); times > 0; times -= min(times, atOnce) {
			if err := c.interrupted(); err != nil {
				d.Fail(err)
				return
			}
			c.accumulators[group].Add(v, min(times, atOnce))
		}
	}
}

func (*custom) Merge(*decoder, State, []int32) { panic("aggregate: a serial state cannot be merged") }

func (c *custom) Results(d *decoder) []id {
	return eachResult(d, len(c.accumulators), c.interrupted, func(group int) id { return d.InternValue(c.accumulators[group].Result()) })
}
