package executor

import (
	"context"
	"math"
	"slices"

	"github.com/sluicedb/sluice/executor/internal/aggregate"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// joinTable is the build side of a hash join, with the rows of each key together, in the order they came.
type joinTable struct {
	keys  []plan.Var
	index hashtab.Index
	// The rows of key number k are those from starts[k] up to starts[k+1].
	starts []int32
	fresh  []plan.Var // the loose variables, then the added ones, then Weight if rows have weights
	cols   [][]id     // of fresh
	// Without a key that is always bound, the table is indexed by a loose one. wild is the number of Unbound.
	wild int32

	onDisk *diskTable // instead of all that, if it outgrew its memory
}

// build runs the build side of a join. Its memory is held until the plan ends.
func (x *Execution) build(ctx context.Context, n *plan.Node, op *plan.HashJoin) (*joinTable, error) {
	hashVar := plan.Var(x.width - 1)
	vars := append(withWeight(slices.Concat(op.Keys, op.Loose, op.Adds)), hashVar)
	var parts states[*sorting]
	all := parts.add(x.newSorting(ctx, vars, plan.SortByID(hashVar)))
	defer func() {
		for _, part := range parts.all {
			part.close()
		}
	}()
	addHashes := func(rows *batch.Table) {
		keys, hashes := rows.Select(op.Keys), rows.Col(hashVar)
		for row := range hashes {
			hashes[row] = keyHash(keys, row)
		}
	}
	collect := func(w *worker) sink {
		part := parts.add(x.newSorting(ctx, vars, all.op))
		part.beforeSort = addHashes
		part.rows.Reserve = int(min(op.Build.ExactRows(), x.budget.Limit/256))
		return func(b *batch.Batch) error {
			part.rows.Add(b)
			return part.makeRoom(w)
		}
	}
	var err error
	if op.InOrder {
		err = x.run(ctx, op.Build, 1, collect)
	} else {
		err = x.chain(ctx, op.Build, n, collect)
	}
	if err != nil {
		return nil, err
	}
	defer x.measureUntil(n)()
	for _, part := range parts.all[1:] {
		all.absorb(part)
	}
	if len(all.runs) > 0 {
		all.beforeSort = addHashes
		onDisk, err := x.writeTable(ctx, all)
		return &joinTable{onDisk: onDisk}, err
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	account := x.budget.Open()
	account.Hold(all.bytes() / 2)
	x.atEnd(func() { account.Hold(0) })
	return newJoinTable(ctx, op, all.rows)
}

func newJoinTable(ctx context.Context, op *plan.HashJoin, rows *batch.Table) (*joinTable, error) {
	t := &joinTable{keys: op.Keys, fresh: slices.Concat(op.Loose, op.Adds), wild: hashtab.Absent}
	if len(op.Loose) > 0 && len(t.keys) == 0 {
		t.keys = op.Loose[:1]
	}
	index, numbers, count := hashtab.Build(rows.Select(t.keys), rows.Len, stopper(ctx))
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	t.index = index
	if len(t.keys) == 1 {
		var wild [1]int32
		index.Find([][]id{{0}}, wild[:])
		t.wild = wild[0]
	}
	weighted := !op.Once && rows.Has(plan.Weight)
	if len(t.fresh) == 0 {
		if weighted || !op.Once && count < rows.Len {
			return t, t.sumWeights(rows, numbers, count)
		}
		return t, nil
	}
	if weighted {
		t.fresh = append(t.fresh, plan.Weight)
	}
	t.cols = rows.Select(t.fresh)
	t.groupRows(numbers, count)
	return t, nil
}

// sumWeights leaves one row for each key, in a table that adds no column.
func (t *joinTable) sumWeights(rows *batch.Table, numbers []int32, count int) error {
	sums := make([]id, count)
	for row, weight := range rows.Col(plan.Weight) {
		if sums[numbers[row]] += weight; sums[numbers[row]] > math.MaxInt64 {
			return aggregate.ErrOverflow
		}
	}
	t.fresh, t.cols = []plan.Var{plan.Weight}, [][]id{sums}
	return nil
}

// groupRows brings the rows of each key together. If each has one, starts stays nil: the row is the key's number.
func (t *joinTable) groupRows(numbers []int32, count int) {
	var next []int32
	if count < len(numbers) {
		t.starts = make([]int32, count+1)
		for _, k := range numbers {
			t.starts[k+1]++
		}
		for k := range t.starts[1:] {
			t.starts[k+1] += t.starts[k]
		}
	}
	if slices.IsSorted(numbers) {
		return
	}
	if t.starts != nil {
		next = slices.Clone(t.starts)
		for row, k := range numbers {
			numbers[row] = next[k]
			next[k]++
		}
	}
	for c, col := range t.cols {
		t.cols[c] = make([]id, len(col))
		for row, at := range numbers {
			t.cols[c][at] = col[row]
		}
	}
}

// rangeOf returns the rows of a key's number.
func (t *joinTable) rangeOf(k int32) (from, to int32) {
	switch {
	case k == hashtab.Absent:
		return 0, 0
	case t.starts == nil:
		return k, k + 1
	}
	return t.starts[k], t.starts[k+1]
}
