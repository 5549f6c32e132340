package executor

import (
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// match joins its input with a pattern by searching the index. It puts each batch of probes in order and
// moves through the blocks once. If they come in order it continues where the batch before ended,
// which makes it a merge join.
func match(n *plan.Node, of *plan.Access) step {
	if of.Rows() == 0 {
		return noRows
	}
	a := newAccess(of)
	var keys []plan.Var
	for _, col := range a.Cols[:a.prefix] {
		if col.Role == plan.Key {
			keys = append(keys, col.Var)
		}
	}
	return func(w *worker, next sink) sink {
		l := &lookup{w: w, keyVars: keys}
		l.access, l.out = a, w.newOutput(n.Out, a.fresh, next)
		l.cursor = w.newCursor(a.Run, a.Spans[0])
		l.scratch = l.unpacker
		if len(keys) == 0 {
			return l.cross
		}
		l.found, l.order = w.newMatches()
		if a.Run.IsDistant() {
			l.addProbes = l.prefetchProbes
		}
		return l.push
	}
}

type lookup struct {
	reader
	w       *worker
	keyVars []plan.Var
	cursor

	order  []int32 // the input row of each probe, if they had to be sorted
	sorted [4][]id // buffers for their keys
	probes [4][]id // by column of the prefix; nil for a constant
	found  matches

	probeCount int
	addProbes  func(*blocks.Prefetch) // prefetchProbes, which is bound once
}

// prefetchProbes adds the blocks that the probes of the present batch lead to.
func (l *lookup) prefetchProbes(p *blocks.Prefetch) {
	var key, before blocks.Row
	for i := range l.probeCount {
		for c, col := range l.probes[:l.prefix] {
			key[c] = l.Cols[c].ID
			if col != nil {
				key[c] = col[i]
			}
		}
		if key != before {
			p.Rows(l.Run, key, l.prefix)
		}
		before = key
	}
}

// cross joins each input row with all rows of the pattern.
func (l *lookup) cross(in *batch.Batch) error {
	l.out.n = 0
	if l.onlyCounts() {
		return l.crossByCount(in)
	}
	for row := range in.Len {
		for _, span := range l.Spans {
			if err := l.addSpan(in, row, span); err != nil {
				return err
			}
		}
	}
	return l.out.flush(in)
}

// crossByCount gives each input row once, with the number of the pattern's rows as its weight.
func (l *lookup) crossByCount(in *batch.Batch) error {
	var total int64
	for _, span := range l.Spans {
		n, err := l.Run.Size(span)
		if err != nil {
			return err
		}
		total += n
	}
	for row := 0; row < in.Len && total > 0; row++ {
		if err := l.addRow(in, int32(row), nil, int(total)); err != nil {
			return err
		}
	}
	return l.out.flush(in)
}

func (l *lookup) push(in *batch.Batch) error {
	l.out.n = 0
	var buffer [4][]id
	keys, order := in.Select(buffer[:len(l.keyVars)], l.keyVars), []int32(nil)
	if !radix.Sorted(keys, in.Len) {
		order = radix.Identity(l.order[:in.Len])
		l.w.sortRows(order, keys...)
		for i := range keys {
			if l.sorted[i] == nil {
				l.sorted[i] = l.w.IDs()
			}
			keys[i] = batch.Gather(l.sorted[i], keys[i], order)
		}
	}
	var key blocks.Row
	for c, col := range l.Cols[:l.prefix] {
		if key[c] = col.ID; col.Role == plan.Key {
			l.probes[c], keys = keys[0], keys[1:]
		}
	}

	if l.Run.IsDistant() {
		l.probeCount, l.coming = in.Len, l.addProbes
	}

	// Probes that differ only in their last column are searched for together.
	last := l.prefix - 1
	alone := l.probes[last] == nil
	for from := 0; from < in.Len; {
		to := in.Len
		for c, col := range l.probes[:l.prefix] {
			if col != nil {
				if key[c] = col[from]; c < last {
					to = blocks.Gallop(col[:to], from+1, key[c]+1)
				}
			}
		}
		values := key[last : last+1]
		if alone {
			to = from + 1
		} else {
			values = l.probes[last][from:to]
		}
		if err := l.search(in, key, values, from, order); err != nil {
			return err
		}
		from = to
	}
	return l.out.flush(in)
}

// search joins the probes that have the prefix key, but with each of values in its last column.
// The first of them is probe number offset.
func (l *lookup) search(in *batch.Batch, key blocks.Row, values []id, offset int, order []int32) error {
	run, last := l.Run, l.prefix-1
	l.seek(&key)
	for {
		b, err := l.load()
		if err != nil {
			return err
		}
		// Values below the next block's bound end in this block. One equal to it may go on in the next.
		ending, here := len(values), len(values)
		if next := l.block + 1; l.continues(&key, last) {
			ending = blocks.Gallop(values, 0, run.Bound(next)[last])
			here = blocks.Gallop(values, ending, run.Bound(next)[last]+1)
		}
		m := &l.found
		if l.matchBlock(b, &key, values[:here]); m.n > 0 {
			if l.Once && l.onlyCounts() && int(m.rows[m.n-1]) >= ending {
				ending = here // one match is enough
			}
			for k, probe := range m.rows[:m.n] {
				if m.rows[k] = probe + int32(offset); order != nil {
					m.rows[k] = order[m.rows[k]]
				}
			}
			if err := l.add(in, m, b); err != nil {
				return err
			}
		}
		if values, offset = values[ending:], offset+ending; len(values) == 0 {
			return nil
		}
		key[last] = values[0]
		l.block = run.FindNear(&key, l.block+1, l.end)
	}
}

// matchBlock finds each of values among the rows of b that agree with key before its last column.
func (l *lookup) matchBlock(b *blocks.Block, key *blocks.Row, values []id) {
	m, last := &l.found, l.prefix-1
	m.n = 0
	from, to := l.scratch.Narrow(b, key, last)
	switch {
	case from == to:
	case last == b.Lead && b.Keys != nil:
		m.n = intersect(values, b.Keys, 0, m.rows, m.from)
		for k, at := range m.from[:m.n] {
			m.from[k], m.to[k] = int32(b.Starts[at]), int32(b.Starts[at+1])
		}
	default:
		col := l.scratch.Col(b, last, from, to)[:to]
		m.n = intersect(values, col, from, m.rows, m.from)
		for k, at := range m.from[:m.n] {
			m.to[k] = at + 1
			if int(at)+1 < len(col) && col[at+1] == col[at] {
				m.to[k] = int32(blocks.Gallop(col, int(at)+2, col[at]+1))
			}
		}
	}
}

// intersect finds sorted values in a sorted column, from a position on. For each one that is there,
// it notes its index in which, and its first position in where. It returns how many there are.
func intersect(values, col []id, at int, which, where []int32) (n int) {
	if len(col)-at > 8*len(values) {
		for i, value := range values {
			if i == 0 {
				at += blocks.LowerBound(col[at:], value)
			} else {
				at = blocks.Gallop(col, at, value)
			}
			if at == len(col) {
				break
			}
			if which[n], where[n] = int32(i), int32(at); col[at] == value {
				n++
			}
		}
		return n
	}
	// Lists of like size are merged without a branch, since none could be predicted.
	for i := 0; i < len(values) && at < len(col); {
		value, cell := values[i], col[at]
		behind, ahead := int((cell-value)>>63), int((value-cell)>>63)
		which[n], where[n] = int32(i), int32(at)
		n, i, at = n+1-behind-ahead, i+1-behind, at+behind
	}
	return n
}
