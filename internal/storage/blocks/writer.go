package blocks

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// runWriter writes the blocks of a run in order, and collects its directory.
type runWriter struct {
	ctx context.Context
	run *Run // whose directory is set at the end
	out kv.Writer

	pages     []*page
	entries   *entries // of the page that is being filled
	pageLimit int      // at which that page is ended
	wasCut    bool     // whether a page has been ended that way since startPage
	warmPage  bool     // whether the page should be in the cache

	pending   []Row // not yet in a block
	warmBlock bool  // whether the next blocks should be in the cache
	floor     Row   // is above all rows that are in blocks already

	flips     []Row  // buffered, and not yet in a block
	flipsOf   []*ref // the refs that wait for the number of that block
	encoded   []byte
	summaries summaryTable
}

// startPage prepares for the successors of a page with so many blocks. They get a page of their own. If that has grown
// much, it is cut in two.
func (w *runWriter) startPage(blocks int, warm bool) {
	size := w.run.pageBlocks()
	w.wasCut, w.warmPage, w.pageLimit = false, warm, 2*size
	if blocks >= size+size/2 {
		w.pageLimit = (blocks + 1) / 2
	}
}

// add adds a block to the directory.
func (w *runWriter) add(bound Row, rows int64, f *ref) error {
	if w.entries == nil {
		w.entries = newEntries(w.run.pageBlocks())
	}
	w.entries.add(bound, rows, f)
	if len(w.entries.bounds) < w.pageLimit {
		return nil
	}
	w.wasCut, w.pageLimit = true, w.run.pageBlocks()
	return w.endPage()
}

func (w *runWriter) endPage() error {
	if err := w.writeFlips(); err != nil || w.entries == nil {
		return err
	}
	p := newPage(w.entries, w.run.Width, len(w.pages) < pinnedPages)
	if w.warmPage {
		p.keep(w.entries, w.run.Cache)
	}
	w.pages, w.entries = append(w.pages, p), nil
	return nil
}

// buffer returns the ref of a stored block with some flips, which it stores with those of the block's neighbours.
func (w *runWriter) buffer(number uint64, flips []Row) (*ref, error) {
	f := &ref{number: number}
	if len(flips) == 0 {
		return f, nil
	}
	if len(w.flips)+len(flips) > w.run.Rows/2 {
		if err := w.writeFlips(); err != nil {
			return nil, err
		}
	}
	f.buffered = bufferedFlips{from: uint16(len(w.flips)), count: uint16(len(flips))}
	w.flips, w.flipsOf = append(w.flips, flips...), append(w.flipsOf, f)
	return f, nil
}

func (w *runWriter) writeFlips() error {
	if len(w.flips) == 0 {
		return nil
	}
	number, err := w.store(w.flips)
	for _, f := range w.flipsOf {
		f.buffered.number = number
	}
	w.flips, w.flipsOf = w.flips[:0], w.flipsOf[:0]
	return err
}

// writeFull writes blocks of the pending rows while that leaves enough for the last one to be of a fair size.
func (w *runWriter) writeFull() error {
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
func (w *runWriter) cutBetweenTriples(rows []Row, size int) int {
	for n := size; n > size/2 && !w.run.GraphFirst; n-- {
		if !rows[n].Shares(&rows[n-1], 3) {
			return n
		}
	}
	return size
}

// flush writes all pending rows as one block.
func (w *runWriter) flush() error {
	rows := w.pending
	if len(rows) == 0 {
		return nil
	}
	w.pending = w.pending[:0]
	return w.write(rows)
}

func (w *runWriter) write(rows []Row) error {
	number, err := w.store(rows)
	if err != nil {
		return err
	}
	f := &ref{number: number}
	if w.run.Width == 4 {
		f.summary.Store(w.summaries.shared(w.run.summarize(rows)))
	}
	if w.warmBlock {
		b, err := Decode(w.encoded, w.run.Width)
		if err != nil {
			return err
		}
		b.keep(&f.slot, w.run.Cache, 0)
	}
	bound := w.run.boundBelow(rows[0], w.floor)
	w.floor = above(rows[len(rows)-1])
	return w.add(bound, int64(len(rows)), f)
}

// store writes some rows as a block with the next number.
func (w *runWriter) store(rows []Row) (number uint64, err error) {
	w.encoded = Append(w.encoded[:0], w.run.Width, rows)
	return w.storeEncoded()
}

func (w *runWriter) storeEncoded() (number uint64, err error) {
	if w.ctx.Err() != nil {
		return 0, context.Cause(w.ctx)
	}
	number = w.run.next
	w.run.next++
	return number, w.out.Put(kv.SpaceBlock.Key(w.run.Name, number), w.encoded)
}

// finish returns the run. If that is large, the pages that are not stored yet get their numbers.
func (w *runWriter) finish() (*Run, error) {
	if err := w.flush(); err != nil {
		return nil, err
	}
	if err := w.endPage(); err != nil {
		return nil, err
	}
	run := w.run
	changed := !slices.Equal(w.pages, run.pages)
	run.directory = newDirectory(w.pages, run.Cache)
	run.paged = run.paged || changed && run.isLarge() || slices.ContainsFunc(w.pages, func(p *page) bool { return p.buffered })
	for i, p := range run.pages {
		if !run.paged || p.number != 0 {
			continue
		}
		// The page may be shared with an older run, for which it stays unstored.
		run.pages[i] = &page{
			low: p.low, blocks: p.blocks, rows: p.rows, width: p.width, number: run.next,
			pinned: p.pinned, packed: p.packed, buffered: p.buffered,
		}
		run.next++
		if e := p.slot.Peek(); e != nil {
			p.slot.Drop(run.Cache)
			run.pages[i].keep(e, run.Cache)
		}
	}
	return run, nil
}
