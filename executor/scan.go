package executor

import (
	"cmp"
	"context"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// scan pushes the rows of an access without keys.
func (x *Execution) scan(ctx context.Context, op *plan.Match, workers int, open opener) error {
	a, total := newAccess(&op.Access), op.Rows()
	if a.onlyCounts() && a.Run.Dense() {
		workers = 1 // there is nothing to read: the count is in the plan
	}
	// Unpacked copies of a scan that is large beside the cache would push all others out of it.
	passing := total*8*int64(len(a.read)) > a.Run.Cache.Budget()/6
	// Short spans are gathered into full batches, whose blocks and terms the next operators can then fetch together.
	gathers := a.Run.IsDistant() && len(a.Spans) > 1 && total/int64(len(a.Spans)) < batch.Max/4
	return x.share(ctx, total, workers, func(w *worker) func(from, to int64) error {
		s := &scanner{w: w, next: open(w), view: w.newBatch(), clustered: op.Clustered}
		s.access, s.scratch = a, w.newScratch()
		s.scratch.Passing = passing
		if a.Run.IsDistant() && a.depth < a.Run.Width {
			s.ahead.Needs = func(i int) bool { return !s.areUniform(i, i) }
		}
		if a.tested() || a.depth < a.Run.Width || len(a.outputs) == 0 || gathers {
			s.view.Len, s.out = 1, w.newOutput(plan.Set{}, a.fresh, s.next)
		}
		if op.Clustered {
			return s.scanClusters
		}
		return s.scanShare
	})
}

type scanner struct {
	reader
	w         *worker
	next      sink
	view      *batch.Batch // the rows of a block, or, if they go through out, the empty row that they extend
	clustered bool         // as in [plan.Match]

	ahead blocks.ReadAhead
	rest  []blocks.Span // the span that is being read, and those after it. Other workers may take parts of them
}

// scanClusters is scanShare in pieces, after each of which the groups that it began are complete.
func (s *scanner) scanClusters(from, to int64) error {
	for ; from < to; from += s.w.largestShare() {
		if err := s.scanShare(from, min(from+s.w.largestShare(), to)); err != nil {
			return err
		}
		if s.w.atEndOfShare == nil {
			continue
		}
		if err := s.w.atEndOfShare(); err != nil {
			return err
		}
	}
	return nil
}

// startOfCluster moves a position in a span back to the first row that has the same value after the constants.
func (s *scanner) startOfCluster(span blocks.Span, position int64) (int64, error) {
	if position == span.From {
		return position, nil
	}
	row, found, err := s.Run.First(blocks.Span{From: position, To: span.To})
	if !found {
		return span.To, err
	}
	cluster, err := s.Run.Prefix(row, s.prefix+1)
	return max(cluster.From, span.From), err
}

// scanShare reads the rows from one position up to another, counted through all spans.
func (s *scanner) scanShare(from, to int64) error {
	for k, span := range s.Spans {
		part := blocks.Span{From: span.From + max(from, 0), To: min(span.From+to, span.To)}
		from, to = from-span.Len(), to-span.Len()
		if part.Len() <= 0 {
			continue
		}
		s.rest = s.Spans[k:]
		if s.clustered {
			var fromErr, toErr error
			part.From, fromErr = s.startOfCluster(span, part.From)
			part.To, toErr = s.startOfCluster(span, part.To)
			if err := cmp.Or(fromErr, toErr); err != nil {
				return err
			}
		}
		if err := s.scanSpan(part); err != nil {
			return err
		}
	}
	if s.out != nil {
		return s.out.flush(s.view)
	}
	return nil
}

func (s *scanner) scanSpan(span blocks.Span) error {
	run := s.Run
	if span.Len() == 0 {
		return nil
	}
	if s.onlyCounts() && run.Dense() {
		return s.addRow(s.view, 0, nil, int(span.Len()))
	}
	for i := run.BlockAt(span.From); run.Start(i) < span.To; {
		if err := s.w.interrupted(); err != nil {
			return err
		}
		var err error
		if end := s.uniformUpTo(i, span); end > i {
			err = s.addUniform(span, i, end)
			i = end
		} else {
			err = s.scanBlock(span, i)
			i++
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// maxUniformBlocks bounds the blocks that are counted at once. Those of a view may have to be read for it.
const maxUniformBlocks = 256

// uniformUpTo returns the end of the blocks, from block first on, whose rows all agree in the columns that are read.
// The directory alone tells what such blocks hold.
func (s *scanner) uniformUpTo(first int, span blocks.Span) (end int) {
	run := s.Run
	for end = first; end < first+maxUniformBlocks && run.Start(end) < span.To; end++ {
		if !s.onlyCounts() && !s.areUniform(first, end) {
			break
		}
	}
	return end
}

// areUniform reports whether the bounds show that the rows of the blocks from first to last agree in the columns that are read.
func (s *scanner) areUniform(first, last int) bool {
	run := s.Run
	return s.depth < run.Width && first > 0 && last+1 < run.Blocks() && run.Bound(first).Shares(run.Bound(last+1), s.depth)
}

// addUniform gives one row for the part of a span that is in some uniform blocks.
func (s *scanner) addUniform(span blocks.Span, first, end int) error {
	run := s.Run
	n, err := run.Size(blocks.Span{From: max(span.From, run.Start(first)), To: min(span.To, run.Start(end))})
	if n == 0 || err != nil {
		return err
	}
	return s.addRow(s.view, 0, run.Bound(first), int(n))
}

func (s *scanner) scanBlock(span blocks.Span, i int) error {
	run, counted := s.Run, s.depth < s.Run.Width
	s.ahead.Before(run, i, s.rest...)
	b, err := run.Block(i)
	if err != nil {
		return err
	}
	from, to := run.Within(span, i, b.Len)
	switch {
	case from == to:
		return nil
	case counted && b.Lead == s.depth-1 && len(s.outputs) == 1:
		return s.addKeys(b, from, to)
	case s.out != nil:
		return s.addRange(s.view, 0, b, from, to)
	}
	for _, c := range s.outputs {
		s.cols[c] = s.scratch.Col(b, c, from, to)
	}
	for ; from < to; from += s.view.Len {
		s.view.Len = min(to-from, s.w.settings.BatchRows)
		for k, c := range s.outputs {
			s.view.Cols[s.fresh[k]] = s.cols[c][from : from+s.view.Len]
		}
		if err := s.next(s.view); err != nil {
			return err
		}
	}
	return nil
}

// addKeys gives the distinct values of a block's lead column with their counts, which the block lists if they are few.
func (s *scanner) addKeys(b *blocks.Block, from, to int) error {
	var col []id
	var k int
	if b.Keys == nil {
		col = s.scratch.Col(b, b.Lead, from, to)[:to]
	} else if from > 0 {
		k = b.KeyAt(from)
	}
	for o := s.out; from < to; k++ {
		end := from + 1
		if col == nil {
			o.cols[0][o.n], end = b.Keys[k], min(int(b.Starts[k+1]), to)
		} else {
			o.cols[0][o.n] = col[from]
			for end < len(col) && col[end] == col[from] {
				end++
			}
		}
		if !s.Once {
			o.cols[1][o.n] = id(end - from)
		}
		o.rows[o.n], from = 0, end
		o.n++
		if o.n == o.size {
			if err := o.flush(s.view); err != nil {
				return err
			}
		}
	}
	return nil
}
