package executor

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/textindex"
)

// rankWalk holds its rows back until it has all of them, so that it can still turn to the plan for all keys.
func (x *Execution) rankWalk(ctx context.Context, n *plan.Node, op *plan.RankWalk, workers int, open opener) error {
	r := &rankWalker{x: x, node: n, op: op, rows: batch.NewTable(n.Out.With(plan.Weight).List()), account: x.budget.Open()}
	defer r.account.Hold(0)
	r.keysLeft, r.giveUp = op.MaxKeys, errors.New("walking by rank does not pay")
	err := r.walk(ctx)
	if errors.Is(err, r.giveUp) {
		r.rows = nil
		r.account.Hold(0)
		return x.chain(ctx, op.All, nil, open)
	}
	if err != nil {
		return err
	}
	return x.table(ctx, r.rows, workers, open)
}

type rankWalker struct {
	x        *Execution
	node     *plan.Node
	op       *plan.RankWalk
	keysLeft int
	giveUp   error

	mu      sync.Mutex
	rows    *batch.Table
	found   int64 // of those rows, counting their weights, since the present walk began
	account budget.Account
}

func (r *rankWalker) walk(ctx context.Context) error {
	if err := r.runUnranked(ctx); err != nil {
		return err
	}
	for _, stretch := range r.op.Stretches {
		if err := r.walkStretch(ctx, stretch, r.op.First, false); err != nil {
			return err
		}
		if err := r.walkStretch(ctx, stretch, r.op.Last, true); err != nil {
			return err
		}
	}
	return nil
}

func (r *rankWalker) runUnranked(ctx context.Context) error {
	if r.op.Unranked == nil {
		return nil
	}
	var keys []id
	err := r.x.run(ctx, r.op.Unranked, 1, func(*worker) sink {
		return func(b *batch.Batch) error {
			keys = append(keys, b.Col(r.op.Given.Vars[0])...)
			if len(keys) > r.keysLeft {
				return r.giveUp
			}
			return nil
		}
	})
	if err != nil {
		return err
	}
	return r.run(ctx, slices.Compact(keys)) // they come in order
}

// mostKeysAtOnce bounds the memory of the keys of one run.
const mostKeysAtOnce = 1 << 16

// walkStretch runs ever more keys from one end of a stretch, until they have given so many rows.
func (r *rankWalker) walkStretch(ctx context.Context, stretch plan.RankStretch, wanted int64, fromLast bool) (err error) {
	var keys []id
	r.found = 0
	for left, size := stretch.Ranks, stretch.Keys; r.found < wanted && left.Len() > 0; size *= 2 {
		size = max(min(size, left.Len(), mostKeysAtOnce, r.keysLeft), 1)
		var next textindex.Ranks
		if fromLast {
			next = textindex.Ranks{From: left.To - size, To: left.To}
			left.To = next.From
		} else {
			next = textindex.Ranks{From: left.From, To: left.From + size}
			left.From = next.To
		}
		if keys, err = stretch.Segment.AppendTerms(keys[:0], next); err != nil {
			return err
		}
		if err := r.run(ctx, keys); err != nil {
			return err
		}
	}
	return nil
}

// run adds the rows of some keys.
func (r *rankWalker) run(ctx context.Context, keys []id) error {
	r.keysLeft -= len(keys)
	if r.keysLeft < 0 {
		return r.giveUp
	}
	inner, table := *r.x, &batch.Table{Vars: r.op.Given.Vars, Cols: [][]id{keys}, Len: len(keys)}
	inner.given = new(source(func(ctx context.Context, workers int, open opener) error {
		return inner.table(ctx, table, workers, open)
	}))
	defer inner.beginRun()() // so that its hash tables are freed after each run
	return inner.chain(ctx, r.op.Keyed, r.node, func(*worker) sink { return r.add })
}

func (r *rankWalker) add(b *batch.Batch) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.rows.Add(b)
	if weights := b.Cols[plan.Weight]; weights == nil {
		r.found += int64(b.Len)
	} else {
		for _, weight := range weights[:b.Len] {
			r.found += int64(min(weight, 1<<31))
		}
	}
	if !r.account.Fits(16 * int64(len(r.rows.Vars)) * int64(r.rows.Len)) {
		return r.giveUp
	}
	return nil
}
