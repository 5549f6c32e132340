package executor

import (
	"errors"
	"sync"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// lazily returns a function that builds a join's table when a worker first needs it,
// so that an empty input costs nothing.
func lazily[T any](build func(*worker) (T, error)) func(*worker) (T, error) {
	var once sync.Once
	var table T
	err := errors.New("a hash table could not be built") // what other workers see if the builder panics
	return func(w *worker) (T, error) {
		w.uncharged(func() { once.Do(func() { table, err = build(w) }) })
		return table, err
	}
}

func (x *Execution) lazyTable(n *plan.Node, op *plan.HashJoin) func(*worker) (*joinTable, error) {
	return lazily(func(w *worker) (*joinTable, error) { return x.build(w.ctx, n, op) })
}

func (x *Execution) hashJoin(n *plan.Node, op *plan.HashJoin) step {
	get := x.lazyTable(n, op)
	return func(w *worker, next sink) sink {
		var push sink
		return func(in *batch.Batch) error {
			if push == nil {
				table, err := get(w)
				if err != nil {
					return err
				}
				push = table.prober(w, n, op, next)
			}
			return push(in)
		}
	}
}

type prober struct {
	*joinTable
	op      *plan.HashJoin
	out     *output
	keyCols [][]id
	numbers []int32
	found   matches
}

func (t *joinTable) prober(w *worker, n *plan.Node, op *plan.HashJoin, next sink) sink {
	if t.onDisk != nil {
		return t.onDisk.prober(w, n, op, next)
	}
	p := &prober{joinTable: t, op: op, out: w.newOutput(n.Out, t.fresh, next), keyCols: make([][]id, len(t.keys))}
	p.found, p.numbers = w.newMatches()
	return p.push
}

func (p *prober) push(in *batch.Batch) error {
	p.out.n = 0
	numbers, m := p.numbers[:in.Len], &p.found
	p.index.Find(in.Select(p.keyCols, p.keys), numbers)
	if len(p.op.Loose) > 0 {
		return p.pushLoose(in, numbers)
	}
	rows, from, n := m.rows[:len(numbers)], m.from[:len(numbers)], 0
	for row, k := range numbers {
		rows[n], from[n] = int32(row), k
		n += int(uint32(^k) >> 31)
	}
	switch m.n = n; {
	case len(p.fresh) == 0 || n == 0:
		return p.out.keep(in, rows[:n])
	case p.starts == nil:
		for c, col := range p.cols {
			batch.Gather(p.out.cols[c], col, from[:n])
		}
		return p.out.push(in, rows[:n])
	}
	for i, k := range from[:n] {
		from[i], m.to[i] = p.starts[k], p.starts[k+1]
	}
	if err := p.out.addRanges(in, m, p.cols); err != nil {
		return err
	}
	return p.out.flush(in)
}

// pushLoose joins by SPARQL's rule that an unbound variable is compatible with any value.
func (p *prober) pushLoose(in *batch.Batch, numbers []int32) error {
	for row, k := range numbers {
		var ranges [2][2]int32
		if p.keyCols[0][row] == 0 {
			ranges[0][1] = int32(len(p.cols[0]))
		} else {
			ranges[0][0], ranges[0][1] = p.rangeOf(k)
			ranges[1][0], ranges[1][1] = p.rangeOf(p.wild)
		}
		if err := p.out.w.interrupted(); err != nil {
			return err
		}
	candidates:
		for _, r := range ranges {
			for at := r[0]; at < r[1]; at++ {
				if !mergeRow(p.op, p.out, in, row, func(c int) id { return p.cols[c][at] }) {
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

// mergeRow writes the next output row from an input row and the cells of a built row, and reports whether they join.
func mergeRow(op *plan.HashJoin, out *output, in *batch.Batch, row int, cell func(c int) id) bool {
	overlaps := !op.Overlap
	for c, v := range out.fresh {
		value := cell(c)
		if c < len(op.Loose) {
			if have := in.Col(v)[row]; have != 0 && value != 0 {
				if overlaps = true; have != value {
					return false
				}
			} else {
				value |= have
			}
		}
		out.cols[c][out.n] = value
	}
	return overlaps
}
