package executor

import (
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// closure searches breadth first from each input row. The nodes that it has reached are its queue as well,
// and a batch of them at a time goes through the step, so no path is too long for it.
func (x *Execution) closure(n *plan.Node, op *plan.Closure) step {
	var fresh []plan.Var
	if !op.Bound {
		fresh = []plan.Var{op.To.Var}
	}
	ways := []*plan.Closure{op}
	if op.Back != nil {
		back := *op
		back.From, back.To, back.StepFrom, back.StepTo, back.Step = op.To, op.From, op.StepTo, op.StepFrom, op.Back
		ways = append(ways, &back)
	}
	branches := make([]step, len(ways))
	for i, way := range ways {
		branches[i] = x.branch(way.Step)
	}
	return func(w *worker, next sink) sink {
		out, searches := w.newOutput(n.Out, fresh, next), make([]*pathSearch, len(ways))
		for i, way := range ways {
			c := &pathSearch{op: way, w: w, out: out, frontier: w.newBatch(), graphs: w.IDs(), account: x.budget.Open()}
			x.atEnd(func() { c.account.Hold(0) })
			c.order, _ = w.Indexes()
			c.step, searches[i] = branches[i](w, c.visit), c
		}
		if len(searches) > 1 {
			searches[0].opposite, searches[1].opposite = searches[1], searches[0]
		}
		// Rows that start at the same node share a search, so the end with fewer distinct nodes is the one to start from.
		return func(in *batch.Batch) error {
			best, fewest := searches[0], searches[0].arrange(in)
			if len(searches) > 1 && searches[1].arrange(in) < fewest {
				best = searches[1]
			}
			return best.push(in)
		}
	}
}

type pathSearch struct {
	op       *plan.Closure
	w        *worker
	out      *output
	step     sink
	frontier *batch.Batch
	graphs   []id
	order    []int32 // in which the rows of the batch are searched

	opposite *pathSearch // that follows the step the other way, or nil
	work     int         // the nodes that its steps have given

	start, graph id // of the search whose state follows, which the next row continues if it has the same
	reached      hashtab.Seen
	account      budget.Account
	expanded     int // how many of the reached nodes have gone through the step; -1 if not even the start has
}

func valueOf(slot plan.Slot, in *batch.Batch, row int) id {
	if slot.IsVar() {
		return in.Col(slot.Var)[row]
	}
	return slot.ID
}

// arrange brings together the rows that start at the same node, and returns how many searches they need.
func (c *pathSearch) arrange(in *batch.Batch) (searches int) {
	c.order = radix.Identity(c.order[:in.Len])
	if !c.op.From.IsVar() {
		return 1
	}
	starts := in.Col(c.op.From.Var)
	if !radix.Sorted([][]id{starts}, in.Len) {
		c.w.sortRows(c.order, starts)
	}
	last := c.start
	for _, row := range c.order {
		if starts[row] != last {
			last = starts[row]
			searches++
		}
	}
	return searches
}

func (c *pathSearch) push(in *batch.Batch) error {
	c.out.n = 0
	for _, next := range c.order {
		row := int(next)
		start, graph := valueOf(c.op.From, in, row), valueOf(plan.Slot{Var: c.op.Graph}, in, row)
		if start != c.start || graph != c.graph {
			c.restart(start, graph)
		}
		var err error
		if c.op.Bound {
			err = c.test(in, row)
		} else {
			err = c.list(in, row)
		}
		if err != nil {
			return err
		}
	}
	return c.out.flush(in)
}

func (c *pathSearch) restart(start, graph id) {
	c.reached.Reset()
	c.start, c.graph, c.expanded = start, graph, -1
	if c.op.Reflexive {
		c.reached.Add([]id{start})
	}
}

// list extends a row by each node reached, as soon as it is.
func (c *pathSearch) list(in *batch.Batch, row int) error {
	for given := 0; ; {
		for ; given < len(c.reached.List); given++ {
			c.out.cols[0][c.out.n] = c.reached.List[given]
			if err := c.out.added(in, int32(row)); err != nil {
				return err
			}
		}
		if more, err := c.advance(); !more || err != nil {
			return err
		}
	}
}

// test keeps a row if its end is reached.
func (c *pathSearch) test(in *batch.Batch, row int) error {
	found, err := c.reaches(valueOf(c.op.To, in, row))
	if !found || err != nil {
		return err
	}
	return c.out.added(in, int32(row))
}

// reaches goes on with the search until it has reached a node, or cannot.
//
// If it can, it also searches back from that node, and stops when the two searches meet. The one that has done less
// work so far takes the next step. So they do at most twice the work of this one alone, which serves many rows,
// and in a well-connected graph far less.
func (c *pathSearch) reaches(target id) (bool, error) {
	back, met := c.opposite, -1 // how many of its nodes have been looked for here; -1 before it has started
	for !c.reached.Has(target) {
		if back == nil || !c.op.Repeats || c.expanded == len(c.reached.List) || c.work <= back.work {
			if more, err := c.advance(); !more || err != nil {
				return false, err
			}
			continue
		}
		if met < 0 {
			back.restart(target, c.graph)
			met = 0
		}
		more, err := back.advance()
		if !more || err != nil {
			return false, err
		}
		for _, node := range back.reached.List[met:] {
			if node == c.start || c.reached.Has(node) {
				return true, nil
			}
		}
		met = len(back.reached.List)
	}
	return true, nil
}

// costOfStep is what taking a step costs, in nodes that it gives.
const costOfStep = 32

// advance takes one step from the next few nodes, and reports whether there were any.
func (c *pathSearch) advance() (more bool, err error) {
	nodes := []id{c.start}
	switch {
	case c.expanded < 0:
		c.expanded = len(c.reached.List)
	case !c.op.Repeats || c.expanded == len(c.reached.List):
		return false, nil
	default:
		nodes = c.reached.List[c.expanded:min(c.expanded+c.out.size, len(c.reached.List))]
		c.expanded += len(nodes)
	}
	c.work += costOfStep
	c.frontier.Len, c.frontier.Cols[c.op.StepFrom] = len(nodes), nodes
	if c.op.Graph != 0 {
		c.frontier.Cols[c.op.Graph] = c.graphs[:len(nodes)]
		blocks.Fill(c.graphs[:len(nodes)], c.graph)
	}
	if err = c.step(c.frontier); err == nil {
		err = c.w.interrupted()
	}
	return true, err
}

func (c *pathSearch) visit(b *batch.Batch) error {
	c.work += b.Len
	c.reached.Add(b.Col(c.op.StepTo))
	return c.account.Need(c.reached.Bytes(), "the nodes that a path has reached")
}
