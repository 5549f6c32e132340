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
//
// Scattered changes touch most blocks of a run, however few each of them gets. So in a large run, a patched block with
// few flips is left as it is, and its flips are stored beside it until they are enough to pay for rewriting it.
// That keeps the work for each change constant, whatever the size of the run.
func (r *Run) Rewrite(ctx context.Context, additions Stream, out kv.Writer, onNew func([]Row) error) (*Run, error) {
	w := r.newRewriter(ctx, additions, out)
	w.onNew, w.buffers = onNew, r.paged || r.isLarge()
	return w.all()
}

// Compact is [Run.Rewrite] without additions, which leaves no flips buffered.
func (r *Run) Compact(ctx context.Context, out kv.Writer) (*Run, error) {
	w := r.newRewriter(ctx, NoRows, out)
	w.unbuffers = true
	return w.all()
}

// Flip is [Run.Rewrite] for rows that are removed if r has them, and added otherwise.
func (r *Run) Flip(ctx context.Context, flips Stream, out kv.Writer) (*Run, error) {
	w := r.newRewriter(ctx, flips, out)
	w.removes = true
	return w.all()
}

// bufferedShare is the divisor of a block's size that gives the most flips that are buffered for it.
const bufferedShare = 32

type rewriter struct {
	runWriter
	old       *Run
	additions head
	onNew     func([]Row) error

	buffers   bool // whether flips may be buffered
	unbuffers bool // whether those that are must be merged into their blocks
	removes   bool // whether an addition that old has is removed

	rows, fresh []Row
	buffered    map[uint64]*Block // the blocks of flips that have been read for the present page
}

func (r *Run) newRewriter(ctx context.Context, additions Stream, out kv.Writer) *rewriter {
	run := r.withDirectory(r.directory)
	run.summarized, run.firstUnsaved = true, r.next
	return &rewriter{
		runWriter: runWriter{ctx: ctx, run: run, out: out, pageLimit: r.pageBlocks(), summaries: summaryTable{}},
		old:       r, additions: head{next: additions}, buffered: map[uint64]*Block{},
	}
}

func (w *rewriter) all() (*Run, error) {
	for p := range w.old.pages {
		var limit *Row
		if p+1 < len(w.old.pages) {
			limit = &w.old.lows[p+1]
		}
		if err := cmp.Or(context.Cause(w.ctx), w.page(w.old.pages[p], limit)); err != nil {
			return nil, err
		}
	}
	w.warmBlock = false
	if err := w.merge(nil, nil); err != nil {
		return nil, err
	}
	return w.finish()
}

// page rewrites what has changed in a page. Its rows are below limit, unless that is nil.
func (w *rewriter) page(p *page, limit *Row) error {
	untouched, err := w.leavesAlone(limit)
	if err != nil {
		return err
	}
	needsWork := len(p.patched) > 0 || !w.old.Summarized() || w.unbuffers && p.buffered
	if untouched && !needsWork {
		if err := cmp.Or(w.flush(), w.endPage()); err != nil {
			return err
		}
		w.pages = append(w.pages, p)
		w.passBlock(limit)
		return nil
	}
	e, warm := p.peek()
	w.startPage(p.blocks, warm)
	clear(w.buffered)
	for k := range e.refs {
		blockLimit := limit
		if k+1 < len(e.refs) {
			blockLimit = &e.bounds[k+1]
		}
		if err := w.block(e, k, blockLimit); err != nil {
			return err
		}
	}
	// The pending rows go in this page, unless they are so few that they join the next block.
	if len(w.pending) >= w.run.Rows/4 || limit == nil {
		if err := w.flush(); err != nil {
			return err
		}
	}
	return w.endPage()
}

// leavesAlone reports whether no rows join the next block, whose rows are below limit. A few pending rows do that
// instead of becoming a block of their own.
func (w *rewriter) leavesAlone(limit *Row) (bool, error) {
	err := w.additions.fill()
	return !w.additions.startsBelow(limit) && (len(w.pending) == 0 || len(w.pending) >= w.run.Rows/4), err
}

// passBlock notes that the rows below limit are in blocks.
func (w *rewriter) passBlock(limit *Row) {
	if limit != nil {
		w.floor = *limit
	}
}

// block keeps block k of some entries, buffers its flips, or rewrites it.
func (w *rewriter) block(e *entries, k int, limit *Row) error {
	f := e.refs[k]
	untouched, err := w.leavesAlone(limit)
	if untouched && err == nil {
		var kept *ref
		if kept, err = w.keptRef(f); kept != nil {
			return w.keep(kept, e.bounds[k], e.rows(k), limit)
		}
	}
	if err != nil {
		return err
	}
	w.warmBlock = f.slot.Peek() != nil || f.base != nil && f.base.slot.Peek() != nil
	if w.rows, err = w.old.rowsOf(f, w.rows[:0]); err != nil {
		return err
	}
	return w.merge(w.rows, limit)
}

// keptRef returns a stored ref with the rows of f, or nil if its block has to be rewritten. Unless it returns nil,
// the pending rows have been written.
func (w *rewriter) keptRef(f *ref) (*ref, error) {
	most := max(w.run.Rows/bufferedShare, 1)
	if f.number != 0 {
		if err := w.flush(); err != nil {
			return nil, err
		}
		// Two pages must not share a block of flips, since either may delete it.
		if f.buffered.count > 0 && (w.unbuffers || w.wasCut) {
			return nil, nil
		}
		return f, nil
	}
	if !w.buffers || f.base == nil || len(f.flips) > most || !w.old.Summarized() {
		return nil, nil
	}
	flips, err := w.withBuffered(f.base, f.flips)
	if err != nil || len(flips) > most {
		return nil, err
	}
	if err := w.flush(); err != nil {
		return nil, err
	}
	kept, err := w.buffer(f.base.number, flips)
	if err == nil && w.run.Width == 4 {
		kept.summary.Store(cmp.Or(f.summary.Load(), w.run.summaryAfter(f.base.summary.Load(), f.flips)))
	}
	return kept, err
}

// withBuffered returns the flips of a stored ref together with some more.
func (w *rewriter) withBuffered(f *ref, more []Row) (flips []Row, err error) {
	if f.buffered.count == 0 {
		return more, nil
	}
	buffer := w.buffered[f.buffered.number]
	if buffer == nil {
		if buffer, err = w.old.read(f.buffered.number); err != nil {
			return nil, err
		}
		w.buffered[f.buffered.number] = buffer
	}
	flips, err = w.old.flipsIn(buffer, f.buffered)
	return flip(flips, more), err
}

// keep adds a stored ref. A block of quads that has no stored summary is read, to give it one and the best bound
// that it can have.
func (w *rewriter) keep(f *ref, bound Row, rows int64, limit *Row) (err error) {
	if w.old.Summarized() {
		w.passBlock(limit)
		return w.add(bound, rows, f)
	}
	if w.rows, err = w.old.rowsOf(f, w.rows[:0]); err != nil {
		return err
	}
	f.summary.Store(w.summaries.shared(w.run.summarize(w.rows)))
	bound = w.run.boundBelow(w.rows[0], w.floor)
	w.floor = above(w.rows[len(w.rows)-1])
	return w.add(bound, rows, f)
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
		w.warmBlock = false // a load may add far more than is worth caching
		if len(old) == 0 && limit == nil {
			fresh, w.additions.rows, w.warmPage = w.additions.rows, nil, w.warmPage && !w.wasCut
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
			} else if w.removes {
				old = old[1:]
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
