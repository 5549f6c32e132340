package blocks

import (
	"cmp"
	"context"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Rewrite returns a run with the rows of r and of additions, all in stored blocks. It writes to out only
// the blocks that were patched or gain rows, under new numbers. If onNew is not nil, it is given the additions
// that r lacked, in order. Every block of quads gets its summary.
// Once the write is committed, the result must be given a reader that sees it.
func (r *Run) Rewrite(ctx context.Context, additions Stream, out kv.Writer, onNew func([]Row) error) (*Run, error) {
	w := &rewriter{ctx: ctx, run: r.successor(), out: out, additions: head{next: additions}, onNew: onNew, summaries: summaryTable{}}
	w.run.summarized = true
	var old []Row
	for i, f := range r.refs {
		var limit *Row
		if i+1 < len(r.refs) {
			limit = &r.bounds[i+1]
		}
		if err := w.additions.fill(); err != nil {
			return nil, err
		}
		// A few pending rows join the next block instead of becoming a block of their own.
		if f.number != 0 && !w.additions.startsBelow(limit) && (len(w.pending) == 0 || len(w.pending) >= r.Rows/4) {
			if err := w.flush(); err != nil {
				return nil, err
			}
			if err := w.keep(r, i); err != nil {
				return nil, err
			}
			continue
		}
		w.warm = f.slot.Peek() != nil || f.base != nil && f.base.slot.Peek() != nil
		var err error
		if old, err = r.rowsOf(f, old[:0]); err != nil {
			return nil, err
		}
		if err := w.merge(old, limit); err != nil {
			return nil, err
		}
	}
	w.warm = false
	if err := w.merge(nil, nil); err != nil {
		return nil, err
	}
	return w.run, w.flush()
}

type rewriter struct {
	ctx       context.Context
	run       *Run
	out       kv.Writer
	additions head
	onNew     func([]Row) error
	pending   []Row // not yet in a block
	fresh     []Row
	encoded   []byte
	warm      bool // whether the block being replaced is in the cache, so that its successor should be
	floor     Row  // is above all rows that are in blocks already
	summaries summaryTable
}

// keep takes over block i of old as it is. A block of quads that has no stored summary is read, to give it one
// and the best bound that it can have.
func (w *rewriter) keep(old *Run, i int) error {
	w.run.keep(old, i, i+1, true)
	if old.Summarized() {
		if i+1 < old.Blocks() {
			w.floor = old.bounds[i+1]
		}
		return nil
	}
	b, err := old.Peek(i)
	if err = cmp.Or(err, context.Cause(w.ctx)); err != nil {
		return err
	}
	rows := b.AppendRows(nil)
	old.refs[i].summary.Store(w.summaries.shared(old.summarize(rows)))
	w.run.bounds[w.run.Blocks()-1] = old.boundBelow(rows[0], w.floor)
	w.floor = above(rows[len(rows)-1])
	return nil
}

// startsBelow reports whether the next row is below limit. A nil limit is above all rows.
func (h *head) startsBelow(limit *Row) bool {
	return len(h.rows) > 0 && (limit == nil || h.rows[0].Less(limit))
}

// merge writes old and the additions below limit.
func (w *rewriter) merge(old []Row, limit *Row) error {
	for {
		if err := w.additions.fill(); err != nil {
			return err
		}
		if !w.additions.startsBelow(limit) {
			w.pending = append(w.pending, old...)
			return w.writeFull()
		}
		fresh := w.fresh[:0]
		w.warm = false // a load may add far more than is worth caching
		if len(old) == 0 && limit == nil {
			fresh, w.additions.rows = w.additions.rows, nil
			w.pending = append(w.pending, fresh...)
		}
		for ; w.additions.startsBelow(limit); w.additions.rows = w.additions.rows[1:] {
			row := &w.additions.rows[0]
			for len(old) > 0 && old[0].Less(row) {
				w.pending, old = append(w.pending, old[0]), old[1:]
			}
			if len(old) == 0 || old[0] != *row {
				w.pending, fresh = append(w.pending, *row), append(fresh, *row)
				w.fresh = fresh
			}
		}
		if w.onNew != nil && len(fresh) > 0 {
			if err := w.onNew(fresh); err != nil {
				return err
			}
		}
		if err := w.writeFull(); err != nil {
			return err
		}
	}
}

// writeFull writes blocks while that leaves enough rows for the last one to be of a fair size.
func (w *rewriter) writeFull() error {
	rows, size := w.pending, w.run.Rows
	for len(rows) > size+size/2 {
		n := w.cutBetweenTriples(rows, size)
		if err := w.write(rows[:n]); err != nil {
			return err
		}
		rows = rows[n:]
	}
	if len(rows) < len(w.pending) {
		w.pending = append(w.pending[:0], rows...)
	}
	return nil
}

// cutBetweenTriples returns where to end a block of about size rows, so that the graphs of one triple stay together.
func (w *rewriter) cutBetweenTriples(rows []Row, size int) int {
	for n := size; n > size/2 && !w.run.GraphFirst; n-- {
		if !rows[n].Shares(&rows[n-1], 3) {
			return n
		}
	}
	return size
}

func (w *rewriter) flush() error {
	rows := w.pending
	if w.pending = w.pending[:0]; len(rows) == 0 {
		return nil
	}
	return w.write(rows)
}

func (w *rewriter) write(rows []Row) error {
	if w.ctx.Err() != nil {
		return context.Cause(w.ctx)
	}
	number := w.run.next
	w.run.next++
	f := &ref{number: number}
	w.floor = w.run.add(f, rows, w.floor)
	if w.run.Width == 4 {
		f.summary.Store(w.summaries.shared(w.run.summarize(rows)))
	}
	w.encoded = Append(w.encoded[:0], w.run.Width, rows)
	if w.warm {
		b, err := Decode(w.encoded, w.run.Width)
		if err != nil {
			return err
		}
		b.keep(&f.slot, w.run.Cache, 0)
	}
	return w.out.Put(kv.SpaceBlock.Key(w.run.Name, number), w.encoded)
}
