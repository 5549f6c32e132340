package executor

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/executor/internal/aggregate"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/executor/internal/spill"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// grouping is the groups that one worker has seen, or all workers if an aggregate is serial.
type grouping struct {
	*grouper
	mu      sync.Mutex
	keys    *hashtab.Keys
	states  []aggregate.State
	account budget.Account

	full     bool // whether it takes no more keys
	setAside func(cols [][]id, row int) error
	aside    *spill.File
}

// minGroups is how many groups stay in memory whatever the budget, so that partitioning comes to an end.
const minGroups = 16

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

func (g *grouping) merge(w *worker, other *grouping) error {
	groups, keys := make([]int32, other.keys.Len()), make([][]id, len(g.op.Keys))
	for from := 0; from < len(groups); from += batch.Max {
		for c := range keys {
			keys[c] = other.keys.Cols[c][from:]
		}
		if g.number(keys, groups[from:min(from+batch.Max, len(groups))]); w.interrupted() != nil {
			return w.interrupted()
		}
	}
	for i, state := range g.states {
		state.Merge(w.decoder, other.states[i], groups)
	}
	other.release()
	g.account.Hold(g.bytes())
	return w.decoder.Flush()
}

func (g *grouping) bytes() int64 {
	bytes := g.keys.Bytes()
	for _, state := range g.states {
		bytes += state.Bytes()
	}
	return bytes
}

// results returns the keys and the aggregates of all groups. It ends their states.
func (g *grouping) results(w *worker) *batch.Table {
	t := &batch.Table{Vars: slices.Clone(g.op.Keys), Cols: slices.Clone(g.keys.Cols), Len: g.keys.Len()}
	for i, state := range g.states {
		t.Vars, t.Cols = append(t.Vars, g.op.Aggregates[i].Var), append(t.Cols, state.Results(w.decoder))
	}
	return t
}

// reset makes g empty, and ready for more rows.
func (g *grouping) reset() {
	keys := g.keys
	g.keys = nil
	g.close()
	if keys != nil {
		keys.Reset()
	} else {
		keys = hashtab.NewKeys(len(g.op.Keys), 0)
		keys.Stop = stopper(g.ctx)
	}
	g.keys, g.full, g.setAside, g.aside = keys, false, nil, nil
	interrupted := func() error { return context.Cause(g.ctx) }
	for i := range g.op.Aggregates {
		g.states = append(g.states, aggregate.New(&g.op.Aggregates[i], g.budget, interrupted))
	}
}

// release frees the groups.
func (g *grouping) release() {
	for _, state := range g.states {
		state.Close()
	}
	if g.keys != nil {
		g.keys.Release()
	}
	g.keys, g.states = nil, nil
	g.account.Hold(0)
}

func (g *grouping) close() {
	g.release()
	g.aside.Close()
}

// sink returns a worker's way into g.
func (g *grouping) sink(w *worker) sink {
	op := g.op
	groups, _ := w.Indexes()
	keys, values, inputs := make([][]id, len(op.Keys)), make([]*expr.Program, len(op.Aggregates)), make([]aggregate.Rows, len(op.Aggregates))
	for i, a := range op.Aggregates {
		if inputs[i].Cols = make([][]id, len(a.Over)); a.Expr != nil {
			values[i], inputs[i].Cols = w.compile(a.Expr), make([][]id, 1)
		}
	}
	add := func(in *batch.Batch) error {
		g.number(in.Select(keys, op.Keys), groups[:in.Len])
		for i, state := range g.states {
			a, rows := &op.Aggregates[i], &inputs[i]
			switch rows.Groups, rows.Weights = groups[:in.Len], in.Col(plan.Weight); {
			case a.Expr == nil:
				in.Select(rows.Cols, a.Over)
			case aggregate.WantsIDs(a):
				rows.Cols[0] = values[i].IDs(in)
				w.decoder.Expect(rows.Cols[0])
			default:
				rows.Values = values[i].Eval(in)
				rows.Values.Expect(w.decoder)
			}
			state.Add(w.decoder, rows)
			w.decoder.Forget()
		}
		g.account.Hold(g.bytes())
		return cmp.Or(w.decoder.Flush(), w.interrupted())
	}
	var known *output
	return func(in *batch.Batch) error {
		g.mu.Lock()
		defer g.mu.Unlock()
		if !g.full && g.keys.Len() >= minGroups && !g.account.Fits(g.bytes()*(g.keys.PeakBytes()/g.keys.Bytes())) {
			g.account.Hold(g.bytes())
			g.aside = spill.NewFile(g.budget, len(g.columns), g.settings.BatchRows)
			g.full, g.setAside = true, g.aside.AddRow
		}
		if !g.full {
			return add(in)
		}
		if known == nil {
			known = w.newOutput(plan.SetOf(g.columns...), nil, add)
		}
		return g.addKnown(in, known)
	}
}

// addKnown passes on the rows of the groups that g has, and sets aside the others.
func (g *grouping) addKnown(in *batch.Batch, known *output) error {
	cols, rows := in.Select(make([][]id, len(g.columns)), g.columns), known.rows[:0]
	g.keys.Find(cols[:len(g.op.Keys)], known.spare[:in.Len])
	for row, group := range known.spare[:in.Len] {
		if group != hashtab.Absent {
			rows = append(rows, int32(row))
		} else if err := g.setAside(cols, row); err != nil {
			return err
		}
	}
	return known.keep(in, rows)
}
