package aggregate

import (
	"github.com/sluicedb/sluice/internal/budget"
	"github.com/sluicedb/sluice/internal/builtin"
	"github.com/sluicedb/sluice/internal/xsd"
)

// general keeps an accumulator for each group: that of GROUP_CONCAT, or of a custom aggregate.
type general struct {
	create       func() builtin.Accumulator
	accumulators []builtin.Accumulator
	interrupted  func() error

	// For GROUP_CONCAT, whose text is checked against the budget before it is made:
	concatenates bool
	separator    int
	text         int64
	account      budget.Account
}

func (g *general) Grow(groups int) {
	for len(g.accumulators) < groups {
		g.accumulators = append(g.accumulators, g.create())
	}
}

func (g *general) Bytes() int64 { return 96 * int64(len(g.accumulators)) }

func (g *general) Close() { g.account.Hold(0) }

func (g *general) Add(d *decoder, rows *Rows) {
	const atOnce = 1 << 12
	for row, group := range rows.Groups {
		v := rows.Values.Value(d, row, true)
		for times := uint64(rows.Weights[row]); times > 0; times -= min(times, atOnce) {
			if err := g.admit(&v, min(times, atOnce), times > atOnce); err != nil {
				d.Fail(err)
				return
			}
			g.accumulators[group].Add(v, min(times, atOnce))
		}
	}
}

func (g *general) admit(v *xsd.Value, times uint64, long bool) error {
	if long && g.interrupted() != nil {
		return g.interrupted()
	}
	if !g.concatenates {
		return nil
	}
	before := g.text
	if g.text += int64(times) * int64(len(v.Term().Value())+g.separator); g.text>>16 == before>>16 {
		return nil
	}
	return g.account.Need(2*g.text, "the text of GROUP_CONCAT")
}

func (*general) Merge(*decoder, State, []int32) { panic("aggregate: a serial state cannot be merged") }

func (g *general) Results(d *decoder) []id {
	results := make([]id, len(g.accumulators))
	for group, accumulator := range g.accumulators {
		if results[group] = d.InternValue(accumulator.Result()); group%1024 == 0 && g.interrupted() != nil {
			d.Fail(g.interrupted())
			break
		}
	}
	g.Close()
	return results
}
