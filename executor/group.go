package executor

import (
	"cmp"
	"context"
	"slices"

	"github.com/sluicedb/sluice/executor/internal/aggregate"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/spill"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// feed pushes rows into the sinks of an opener.
type feed func(opener) error

func (x *Execution) group(ctx context.Context, n *plan.Node, op *plan.Group, workers int, open opener) error {
	// A row that is set aside has its keys first, and then whatever the aggregates read.
	columns := plan.SetOf(plan.Weight)
	for _, a := range op.Aggregates {
		columns = columns.Union(a.Expr.Vars()).With(a.Over...)
	}
	g := &grouper{x, ctx, n, op, append(slices.Clone(op.Keys), columns.Without(op.Keys...).List()...), workers, open}
	if op.Clustered {
		return g.stream()
	}
	return g.run(func(into opener) error { return x.chain(ctx, n.Input, n, into) })
}

type grouper struct {
	*Execution
	ctx     context.Context
	node    *plan.Node
	op      *plan.Group
	columns []plan.Var
	workers int
	open    opener
}

// run groups some rows. Each worker takes in new keys until its memory is full, and sets aside the rows of later
// ones. Those go to the merged groups if they belong there, and else to partitions that are grouped in turn.
func (g *grouper) run(input feed) error {
	var parts states[*grouping]
	defer func() {
		for _, part := range parts.all {
			part.close()
		}
	}()
	all := parts.add(g.newGrouping())
	if g.op.Always {
		all.number(nil, []int32{0})
	}
	serial := slices.ContainsFunc(g.op.Aggregates, func(a plan.Aggregate) bool { return aggregate.Serial(&a) })
	err := input(func(w *worker) sink {
		if serial {
			return all.sink(w)
		}
		return parts.add(g.newGrouping()).sink(w)
	})
	if err != nil {
		return err
	}

	return g.finish(parts.all)
}

// finish merges the groups of some workers and gives them, and then those of the rows that were set aside.
func (g *grouper) finish(parts []*grouping) error {
	var partitions *spill.Partitions
	defer func() { partitions.Close() }()
	var results *batch.Table
	all, stop := parts[0], g.measureUntil(g.node)
	err := g.work(g.ctx, func(w *worker) (err error) {
		for _, part := range parts[1:] {
			if part.keys.Len() >= all.keys.Len() {
				all, part = part, all
			}
			if err := all.merge(w, part); err != nil {
				return err
			}
		}
		if partitions, err = g.sortOut(w, all, parts); err != nil {
			return err
		}
		results = all.results(w)
		return nil
	})
	stop()
	if err == nil {
		err = g.table(g.ctx, results, g.workers, g.open)
	}
	all.close()
	for i := 0; partitions != nil && i < len(partitions.Files) && err == nil; i++ {
		err = g.run(func(into opener) error { return g.replay(g.ctx, g.columns, partitions.Files[i].Each, into) })
		partitions.Files[i].Close()
	}
	return err
}

// sortOut goes through the rows that were set aside.
func (g *grouper) sortOut(w *worker, all *grouping, parts []*grouping) (partitions *spill.Partitions, err error) {
	for _, part := range parts {
		if part.aside == nil || err != nil {
			continue
		}
		if partitions == nil {
			partitions = spill.NewPartitions(g.budget, len(g.columns), len(g.op.Keys), g.settings.BatchRows)
		}
		all.full, all.setAside = true, partitions.AddRow
		err = part.aside.Each(w.asBatches(g.columns, all.sink(w)))
		part.aside.Close()
	}
	return partitions, err
}

// asBatches turns rows of some variables into batches.
func (w *worker) asBatches(vars []plan.Var, next sink) spill.Use {
	b := w.newBatch()
	return func(cols [][]id, n int) error {
		for c, v := range vars {
			b.Cols[v] = cols[c][:n]
		}
		b.Len = n
		return cmp.Or(w.interrupted(), next(b))
	}
}

// replay pushes rows that were spilled, on one worker.
func (x *Execution) replay(ctx context.Context, vars []plan.Var, each func(spill.Use) error, open opener) error {
	return x.work(ctx, func(w *worker) error { return each(w.asBatches(vars, open(w))) })
}

func (g *grouper) newGrouping() *grouping {
	part := &grouping{grouper: g, account: g.budget.Open()}
	part.reset()
	return part
}
