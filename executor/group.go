package executor

import (
	"context"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/executor/internal/aggregate"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/internal/plan"
	"github.com/sluicedb/sluice/materialize"
)

// grouping is the groups that one worker has seen, or all of them if an aggregate is serial.
type grouping struct {
	mu     sync.Mutex
	keys   *hashtab.Keys
	states []aggregate.State
}

func newGrouping(op *plan.Group) *grouping {
	g := &grouping{keys: hashtab.NewKeys(len(op.Keys), 0)}
	for i := range op.Aggregates {
		g.states = append(g.states, aggregate.New(&op.Aggregates[i]))
	}
	return g
}

// number sets the group of each row, and makes room for the new groups.
func (g *grouping) number(keys [][]id, groups []int32) {
	if len(keys) == 0 {
		clear(groups)
		groups = groups[:min(len(groups), 1)]
	}
	g.keys.Insert(keys, groups)
	for _, state := range g.states {
		state.Grow(g.keys.Len())
	}
}

func (g *grouping) merge(d *materialize.Decoder, other *grouping) {
	groups := make([]int32, other.keys.Len())
	g.number(other.keys.Cols, groups)
	for i, state := range g.states {
		state.Merge(d, other.states[i], groups)
	}
}

func (x *Execution) group(ctx context.Context, n *plan.Node, op *plan.Group, workers int, open opener) error {
	all := newGrouping(op)
	if op.Always {
		all.number(nil, []int32{0})
	}
	serial := slices.ContainsFunc(op.Aggregates, func(a plan.Aggregate) bool { return aggregate.Serial(&a) })
	var parts states[*grouping]
	err := x.chain(ctx, n.Input, x.measureInput(n, func(w *worker) sink {
		if serial {
			return w.groupInto(all, op)
		}
		return w.groupInto(parts.add(newGrouping(op)), op)
	}))
	if err != nil {
		return err
	}

	stop, d := x.measureUntil(n), x.terms.Decoder()
	for _, part := range parts.all {
		if part.keys.Len() >= all.keys.Len() {
			all, part = part, all
		}
		if all.merge(d, part); ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	results := &batch.Table{Vars: slices.Clone(op.Keys), Cols: all.keys.Cols, Len: all.keys.Len()}
	for i, state := range all.states {
		results.Vars, results.Cols = append(results.Vars, op.Aggregates[i].Var), append(results.Cols, state.Results(d))
	}
	stop()
	if err := d.Flush(); err != nil {
		return err
	}
	return x.table(ctx, results, workers, open)
}

func (w *worker) groupInto(g *grouping, op *plan.Group) sink {
	groups, _ := w.Indexes()
	keys, values, inputs := make([][]id, len(op.Keys)), make([]*expr.Program, len(op.Aggregates)), make([]aggregate.Rows, len(op.Aggregates))
	for i, a := range op.Aggregates {
		if inputs[i].Cols = make([][]id, len(a.Over)); a.Expr != nil {
			values[i], inputs[i].Cols = w.compile(a.Expr), make([][]id, 1)
		}
	}
	return func(in *batch.Batch) error {
		for i := range op.Aggregates {
			a, rows := &op.Aggregates[i], &inputs[i]
			switch rows.Groups, rows.Weights = groups[:in.Len], in.Col(plan.Weight); {
			case a.Expr == nil:
				in.Select(rows.Cols, a.Over)
			case aggregate.WantsIDs(a):
				rows.Cols[0] = values[i].IDs(in)
			default:
				rows.Values = values[i].Eval(in)
			}
		}
		g.mu.Lock()
		defer g.mu.Unlock()
		g.number(in.Select(keys, op.Keys), groups[:in.Len])
		for i, state := range g.states {
			state.Add(w.decoder, &inputs[i])
		}
		return w.decoder.Flush()
	}
}
