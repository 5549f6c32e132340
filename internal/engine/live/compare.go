package live

import (
	"context"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer"
)

// comparer keeps the answer to any query, and finds a delta by running the query again.
//
// It compares with the answer that it gave last, and not with a new one for the old state. So its deltas add up even for
// a query whose answer varies from run to run.
type comparer struct {
	*Query
	answer *tally
	kept   optimizer.Kept
}

func (c *comparer) start(ctx context.Context, sources []plan.Source, listed bool) ([]Row, error) {
	c.answer = c.newTally()
	all := list{memory: c.allowance()}
	err := eachRow(ctx, c.over(sources, &c.kept), func(row Row) error {
		if err := c.answer.add(row, 1); err != nil || !listed {
			return err
		}
		return all.add(row)
	})
	return all.rows, err
}

func (c *comparer) advance(ctx context.Context, change *change) (d Delta, err error) {
	err = c.withSources(ctx, change.After, func(sources []plan.Source) (err error) {
		d, err = c.compare(ctx, sources)
		return err
	})
	return d, err
}

// compare returns how the answer over some sources differs from the last, and keeps it.
func (c *comparer) compare(ctx context.Context, sources []plan.Source) (Delta, error) {
	old := c.answer
	if _, err := c.start(ctx, sources, false); err != nil {
		return Delta{}, err
	}
	out := lister{memory: c.allowance()}
	for _, e := range old.entries {
		if err := out.add(e.row, min(c.answer.countOf(e.key)-e.count, 0)); err != nil {
			return Delta{}, err
		}
	}
	for _, e := range c.answer.entries {
		if err := out.add(e.row, max(e.count-old.countOf(e.key), 0)); err != nil {
			return Delta{}, err
		}
	}
	return out.Delta, nil
}
