package executor

import (
	"context"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// scan pushes the rows of an access without keys.
func (x *Execution) scan(ctx context.Context, of *plan.Access, workers int, open opener) error {
	a, total := newAccess(of), of.Rows()
	if a.depth == a.prefix {
		workers = 1 // there is nothing to read: the count is in the plan
	}
	// A scan that is large beside the cache would push everything else out of it.
	passing := total*8*int64(a.Run.Width-a.prefix) > a.Run.Cache.Budget()/6
	return x.share(ctx, total, workers, func(w *worker) func(from, to int64) error {
		s := &scanner{w: w, next: open(w), view: w.newBatch(), passing: passing}
		if s.access = a; a.tested || a.depth < a.Run.Width || len(a.outputs) == 0 {
			s.view.Len, s.out = 1, w.newOutput(plan.Set{}, a.fresh, s.next)
		}
		return s.scanShare
	})
}

type scanner struct {
	reader
	w       *worker
	next    sink
	view    *batch.Batch // the rows of a block, or, if they go through out, the empty row that they extend
	passing bool         // whether the blocks stay out of the cache
}

// scanShare reads the rows from one position up to another, counted through all spans.
func (s *scanner) scanShare(from, to int64) (err error) {
	for _, span := range s.Spans {
		part := blocks.Span{From: span.From + max(from, 0), To: min(span.From+to, span.To)}
		if from, to = from-span.Len(), to-span.Len(); part.Len() <= 0 {
			continue
		}
		if s.Merged {
			if part.From, err = s.endOfTriple(span, part.From); err != nil {
				return err
			}
			if part.To, err = s.endOfTriple(span, part.To); err != nil {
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

// endOfTriple moves a position past the graphs of the triple before it, so that one worker sees them all.
func (s *scanner) endOfTriple(span blocks.Span, position int64) (int64, error) {
	if position == span.From || position == span.To {
		return position, nil
	}
	row, err := s.Run.At(position - 1)
	if err != nil {
		return 0, err
	}
	graphs, err := s.Run.Prefix(row, 3)
	return graphs.To, err
}

func (s *scanner) scanSpan(span blocks.Span) error {
	if s.depth == s.prefix && !s.tested {
		return s.addRow(s.view, 0, nil, int(span.Len()))
	}
	run := s.Run
	for i := run.BlockAt(span.From); span.Len() > 0; i++ {
		if err := s.w.interrupted(); err != nil {
			return err
		}
		from, to := int(span.From-run.Start(i)), int(min(span.To, run.Start(i+1))-run.Start(i))
		if err := s.scanBlock(i, from, to); err != nil {
			return err
		}
		span.From = run.Start(i + 1)
	}
	return nil
}

func (s *scanner) scanBlock(i, from, to int) error {
	run, counted := s.Run, s.depth < s.Run.Width
	if counted && i > 0 && i+1 < run.Blocks() && run.Bound(i).Shares(run.Bound(i+1), s.depth) {
		return s.addRow(s.view, 0, run.Bound(i), to-from) // the directory alone tells what the block holds
	}
	read := run.Block
	if s.passing && !counted {
		read = run.Peek
	}
	b, err := read(i)
	switch {
	case err != nil:
		return err
	case counted && b.Lead == s.depth-1 && len(s.outputs) == 1:
		return s.addKeys(b, from, to)
	case s.out != nil:
		return s.addRange(s.view, 0, b, from, to)
	}
	for ; from < to; from += s.view.Len {
		s.view.Len = min(to-from, s.w.settings.BatchRows)
		for k, c := range s.outputs {
			s.view.Cols[s.fresh[k]] = b.Cols[c][from : from+s.view.Len]
		}
		if err := s.next(s.view); err != nil {
			return err
		}
	}
	return nil
}

// addKeys gives the distinct values of a block's lead column, which the block lists with their counts.
func (s *scanner) addKeys(b *blocks.Block, from, to int) error {
	o, k := s.out, 0
	if from > 0 {
		k = blocks.LowerBound(b.Keys, b.Cols[b.Lead][from])
	}
	for ; from < to; k++ {
		end := min(int(b.Starts[k+1]), to)
		if o.cols[0][o.n] = b.Keys[k]; !s.Once {
			o.cols[1][o.n] = id(end - from)
		}
		o.rows[o.n], from = 0, end
		if o.n++; o.n == o.size {
			if err := o.flush(s.view); err != nil {
				return err
			}
		}
	}
	return nil
}
