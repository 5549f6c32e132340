package executor

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/executor/internal/aggregate"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/internal/plan"
)

// hashJoin builds its table when the first probe arrives, so an empty input costs nothing.
func (x *Execution) hashJoin(n *plan.Node, op *plan.HashJoin) step {
	var once sync.Once
	var table *joinTable
	err := errors.New("a hash table could not be built") // what other workers see if the builder panics
	return func(w *worker, next sink) sink {
		var p *prober
		return func(in *batch.Batch) error {
			if p == nil {
				if w.uncharged(func() { once.Do(func() { table, err = x.build(w.ctx, n, op) }) }); err != nil {
					return err
				}
				p = &prober{joinTable: table, out: w.newOutput(n.Out, table.fresh, next), keyCols: make([][]id, len(table.keys))}
				p.found, p.numbers = w.newMatches()
			}
			return p.push(in)
		}
	}
}

// joinTable is the build side of a hash join, with the rows of each key together.
type joinTable struct {
	op    *plan.HashJoin
	keys  []plan.Var
	index hashtab.Index
	// The rows of key number k are those from starts[k] up to starts[k+1].
	starts []int32
	fresh  []plan.Var // the loose variables, then the added ones, then Weight if rows have weights
	cols   [][]id     // of fresh
	// Without a key that is always bound, the table is indexed by a loose one. wild is the number of Unbound.
	wild int32
}

func (x *Execution) build(ctx context.Context, n *plan.Node, op *plan.HashJoin) (*joinTable, error) {
	t := &joinTable{op: op, keys: op.Keys, fresh: slices.Concat(op.Loose, op.Adds), wild: hashtab.Absent}
	rows, err := x.collect(ctx, n, op.Build, withWeight(slices.Concat(op.Keys, t.fresh)))
	if err != nil {
		return nil, err
	}
	defer x.measureUntil(n)()
	if len(op.Loose) > 0 && len(t.keys) == 0 {
		t.keys = op.Loose[:1]
	}
	keyCols := make([][]id, len(t.keys))
	for i, v := range t.keys {
		keyCols[i] = rows.Col(v)
	}
	index, numbers, count := hashtab.Build(keyCols, rows.Len)
	t.index, t.starts = index, make([]int32, count+1)
	if len(t.keys) == 1 {
		var wild [1]int32
		index.Find([][]id{{0}}, wild[:])
		t.wild = wild[0]
	}

	weighted := !op.Once && rows.Cols[len(rows.Cols)-1] != nil
	if len(t.fresh) == 0 {
		return t, t.sumWeights(rows, numbers, weighted || !op.Once && count < rows.Len)
	}
	if weighted {
		t.fresh = append(t.fresh, plan.Weight)
	}
	for _, v := range t.fresh {
		t.cols = append(t.cols, rows.Col(v))
	}
	t.groupRows(numbers)
	return t, nil
}

// sumWeights leaves one row for each key, in a table that adds no column.
func (t *joinTable) sumWeights(rows *batch.Table, numbers []int32, weighted bool) error {
	for k := range t.starts {
		t.starts[k] = int32(k)
	}
	if !weighted {
		return nil
	}
	sums := make([]id, len(t.starts)-1)
	for row, weight := range rows.Col(plan.Weight) {
		if sums[numbers[row]] += weight; sums[numbers[row]] > math.MaxInt64 {
			return aggregate.ErrOverflow
		}
	}
	t.fresh, t.cols = []plan.Var{plan.Weight}, [][]id{sums}
	return nil
}

func (t *joinTable) groupRows(numbers []int32) {
	for _, k := range numbers {
		t.starts[k+1]++
	}
	for k := range t.starts[1:] {
		t.starts[k+1] += t.starts[k]
	}
	if slices.IsSorted(numbers) {
		return
	}
	order, next := make([]int32, len(numbers)), slices.Clone(t.starts)
	for row, k := range numbers {
		order[next[k]] = int32(row)
		next[k]++
	}
	for c, col := range t.cols {
		t.cols[c] = batch.Gather(make([]id, len(col)), col, order)
	}
}

type prober struct {
	*joinTable
	out     *output
	keyCols [][]id
	numbers []int32
	found   matches
}

func (p *prober) push(in *batch.Batch) error {
	p.out.n = 0
	numbers, m := p.numbers[:in.Len], &p.found
	p.index.Find(in.Select(p.keyCols, p.keys), numbers)
	if len(p.op.Loose) > 0 {
		return p.pushLoose(in, numbers)
	}
	n := 0
	for row, k := range numbers {
		m.rows[n], m.from[n] = int32(row), k
		n += int(uint32(^k) >> 31)
	}
	if m.n = n; len(p.fresh) == 0 {
		return p.out.keep(in, m.rows[:n])
	}
	for i, k := range m.from[:n] {
		m.from[i], m.to[i] = p.starts[k], p.starts[k+1]
	}
	if err := p.out.addRanges(in, m, p.cols); err != nil {
		return err
	}
	return p.out.flush(in)
}

// pushLoose joins by SPARQL's rule that an unbound variable is compatible with any value.
func (p *prober) pushLoose(in *batch.Batch, numbers []int32) error {
	for row, k := range numbers {
		ranges := [2][2]int32{p.rangeOf(k), p.rangeOf(p.wild)}
		if p.keyCols[0][row] == 0 {
			ranges = [2][2]int32{{0, p.starts[len(p.starts)-1]}}
		}
		if err := p.out.w.interrupted(); err != nil {
			return err
		}
	candidates:
		for _, r := range ranges {
			for at := r[0]; at < r[1]; at++ {
				if !p.merge(in, row, at) {
					continue
				}
				if err := p.out.added(in, int32(row)); err != nil {
					return err
				}
				if p.op.Overlap { // MINUS asks only whether there is one
					break candidates
				}
			}
		}
	}
	return p.out.flush(in)
}

func (p *prober) rangeOf(k int32) [2]int32 {
	if k == hashtab.Absent {
		return [2]int32{}
	}
	return [2]int32(p.starts[k:])
}

// merge writes the next output row from an input row and a row of the table, and reports whether they join.
func (p *prober) merge(in *batch.Batch, row int, at int32) bool {
	overlaps := !p.op.Overlap
	for c, v := range p.fresh {
		value := p.cols[c][at]
		if c < len(p.op.Loose) {
			if have := in.Col(v)[row]; have != 0 && value != 0 {
				if overlaps = true; have != value {
					return false
				}
			} else {
				value |= have
			}
		}
		p.out.cols[c][p.out.n] = value
	}
	return overlaps
}
