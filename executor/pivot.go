package executor

import (
	"math"
	"math/bits"

	"github.com/sluicedb/sluice/executor/internal/aggregate"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

func pivot(n *plan.Node, op *plan.Pivot) step {
	var fresh []plan.Var
	counted := false
	for _, arm := range op.Arms {
		if counted = counted || arm.Object.Role == plan.Skip && !op.Once; arm.Object.Role == plan.Output {
			fresh = append(fresh, arm.Object.Var)
		}
	}
	outputs := len(fresh)
	if counted {
		fresh = append(fresh, plan.Weight)
	}
	return func(w *worker, next sink) sink {
		p := &pivotScan{op: op, out: w.newOutput(n.Out, fresh, next), cursor: w.newCursor(op.Run, blocks.Span{To: op.Run.Len()})}
		p.lists, p.at = make([][]id, outputs), make([]int, outputs)
		return p.push
	}
}

type pivotScan struct {
	op  *plan.Pivot
	out *output
	cursor
	straddlers []cursor // for each arm, if a subject is in more than one block

	lists  [][]id // the objects of the present subject, for each arm that binds a variable
	weight uint64 // how often each combination of them counts
	at     []int
}

func (p *pivotScan) push(in *batch.Batch) (err error) {
	p.out.n = 0
	subjects, order := in.Col(p.op.Subject), radix.Identity(p.out.spare[:in.Len])
	if !radix.Sorted([][]id{subjects}, in.Len) {
		p.out.w.sortRows(order, subjects)
	}
	if p.run.IsDistant() {
		p.coming = func(wanted *blocks.Prefetch) {
			for _, row := range order {
				wanted.Rows(p.run, blocks.Row{subjects[row]}, 1)
			}
		}
	}
	for i, row := range order {
		if i == 0 || subjects[row] != subjects[order[i-1]] {
			if p.weight, err = p.read(subjects[row]); err != nil {
				return err
			}
		}
		if p.weight > 0 {
			if err := p.combine(in, row); err != nil {
				return err
			}
		}
	}
	return p.out.flush(in)
}

// read finds the objects of a subject for every arm. The weight is 0 if one has none.
func (p *pivotScan) read(subject id) (weight uint64, err error) {
	key := blocks.Row{subject}
	p.seek(&key)
	b, err := p.load()
	if err != nil {
		return 0, err
	}
	var predicates, objects []id
	straddles := p.continues(&key, 1)
	if from, to := p.unpacker.Narrow(b, &key, 1); from < to && !straddles {
		predicates, objects = p.unpacker.Col(b, 1, from, to)[from:to], p.unpacker.Col(b, 2, from, to)[from:to]
	}
	if straddles && p.straddlers == nil {
		p.straddlers = make([]cursor, len(p.op.Arms))
		for i := range p.straddlers {
			p.straddlers[i] = p.out.w.newCursor(p.run, blocks.Span{To: p.run.Len()})
		}
	}
	weight, lists := 1, p.lists
	for i := range p.op.Arms {
		arm := &p.op.Arms[i]
		var list []id
		if straddles {
			list, err = p.straddlers[i].list(subject, arm.Predicate)
		} else {
			start := blocks.LowerBound(predicates, arm.Predicate)
			list = objects[start:blocks.Gallop(predicates, start, arm.Predicate+1)]
		}
		if arm.Object.Role == plan.Constant {
			list = list[blocks.LowerBound(list, arm.Object.ID):]
		}
		switch {
		case len(list) == 0 || arm.Object.Role == plan.Constant && list[0] != arm.Object.ID:
			return 0, err
		case arm.Object.Role == plan.Output:
			lists[0], lists = list, lists[1:]
		case arm.Object.Role == plan.Skip && !p.op.Once:
			var high uint64
			if high, weight = bits.Mul64(weight, uint64(len(list))); high != 0 || weight > math.MaxInt64 {
				return 0, aggregate.ErrOverflow
			}
		}
	}
	return weight, nil
}

// combine extends a row by every combination of the lists.
func (p *pivotScan) combine(in *batch.Batch, row int32) error {
	o := p.out
	for clear(p.at); ; {
		for c, list := range p.lists {
			o.cols[c][o.n] = list[p.at[c]]
		}
		if len(o.cols) > len(p.lists) {
			o.cols[len(p.lists)][o.n] = id(p.weight)
		}
		if err := o.added(in, row); err != nil {
			return err
		}
		c := len(p.lists) - 1
		for ; c >= 0 && p.at[c]+1 == len(p.lists[c]); c-- {
			p.at[c] = 0
		}
		if c < 0 {
			return nil
		}
		p.at[c]++
	}
}
