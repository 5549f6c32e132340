package executor

import (
	"context"
	"errors"
	"math/bits"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/textindex"
)

// rankWalk holds its rows back until it has all of them, so that it can still turn to the plan for all keys.
func (x *Execution) rankWalk(ctx context.Context, n *plan.Node, op *plan.RankWalk, workers int, open opener) error {
	r := &rankWalker{x: x, node: n, op: op, rows: batch.NewTable(n.Out.With(plan.Weight).List()), account: x.budget.Open()}
	defer r.account.Hold(0)
	r.keysLeft, r.giveUp = op.MaxKeys, errors.New("walking by rank does not pay")
	err := r.walk(ctx)
	// The keys include terms that the pattern lacks, and an expression may pass a limit on just those.
	if errors.Is(err, r.giveUp) || errors.Is(err, fault.ErrLimit) {
		r.rows = nil
		r.account.Hold(0)
		return x.chain(ctx, op.All, nil, open)
	}
	if err != nil {
		return err
	}
	return x.table(ctx, r.rows, workers, open)
}

type rankWalker struct {
	x        *Execution
	node     *plan.Node
	op       *plan.RankWalk
	keysLeft int
	giveUp   error

	mu      sync.Mutex
	rows    *batch.Table
	found   int64 // of those rows, counting their weights, since the present walk began
	account budget.Account
}

func (r *rankWalker) walk(ctx context.Context) error {
	if err := r.runUnranked(ctx); err != nil {
		return err
	}
	for i := range r.op.Stretches {
		s := &walkedStretch{RankStretch: &r.op.Stretches[i]}
		if err := r.walkStretch(ctx, s, r.op.First, false); err != nil {
			return err
		}
		if err := r.walkStretch(ctx, s, r.op.Last, true); err != nil {
			return err
		}
	}
	return nil
}

// values gives use the values of the variable in some rows of the pattern, in order. One may come twice.
func (r *rankWalker) values(ctx context.Context, rows []blocks.Span, use func([]id) error) error {
	scan := &plan.Match{Access: r.op.Values}
	scan.Spans = rows
	return r.x.scan(ctx, scan, 1, func(*worker) sink {
		return func(b *batch.Batch) error { return use(b.Col(r.op.Given.Vars[0])) }
	})
}

func (r *rankWalker) runUnranked(ctx context.Context) error {
	var keys []id
	err := r.values(ctx, r.op.Values.Spans, func(values []id) error {
		keys = append(keys, values...)
		if len(keys) > r.keysLeft {
			return r.giveUp
		}
		return nil
	})
	if err != nil || len(keys) == 0 {
		return err
	}
	return r.run(ctx, slices.Compact(keys))
}

// walkedStretch is a stretch, and what has been learned of it.
type walkedStretch struct {
	*plan.RankStretch
	present []uint64 // a bit for each rank whose term the pattern has; nil until its rows have been read
}

func (r *rankWalker) list(ctx context.Context, s *walkedStretch) error {
	s.present = make([]uint64, s.Segment.Len/64+1)
	ranks := textindex.RankReader{Segment: s.Segment}
	return r.values(ctx, []blocks.Span{s.Rows}, func(values []id) error {
		for _, x := range values {
			rank := ranks.Rank(x)
			s.present[rank/64] |= 1 << (rank % 64)
		}
		return ranks.Err
	})
}

// take appends up to n terms from one end of some ranks, and leaves the rest of them. It skips the terms that were
// committed after the state that the query reads.
func (r *rankWalker) take(s *walkedStretch, keys []id, left *textindex.Ranks, n int, fromLast bool) ([]id, error) {
	for len(keys) < n && left.Len() > 0 {
		rank := left.From
		if fromLast {
			left.To--
			rank = left.To
		} else {
			left.From++
		}
		if s.present != nil && s.present[rank/64]>>(rank%64)&1 == 0 {
			continue
		}
		key, err := s.Segment.TermAt(rank)
		if err != nil {
			return nil, err
		}
		if r.x.terms.Has(key) {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// sortIfMany puts keys in the order of their IDs, which makes their lookups a merge, if a bitmap does that cheaply.
func (s *walkedStretch) sortIfMany(keys []id) {
	words := s.Segment.Len/64 + 1
	if len(keys) <= batch.Max || 4*len(keys) < words {
		return
	}
	set := make([]uint64, words)
	for _, key := range keys {
		n := key - s.Segment.First
		set[n/64] |= 1 << (n % 64)
	}
	keys = keys[:0]
	for i, word := range set {
		for ; word != 0; word &= word - 1 {
			keys = append(keys, s.Segment.First+id(64*i+bits.TrailingZeros64(word)))
		}
	}
}

// mostKeysAtOnce bounds the memory of the keys of one run.
const mostKeysAtOnce = 1 << 16

// walkStretch runs ever more keys from one end of a stretch, until they have given so many rows.
func (r *rankWalker) walkStretch(ctx context.Context, s *walkedStretch, wanted int64, fromLast bool) (err error) {
	var keys []id
	left, size, blind := s.Ranks, s.Keys, s.Blind
	if s.present != nil {
		size = s.ListedKeys
	}
	for r.found = 0; r.found < wanted && left.Len() > 0; size = min(2*size, mostKeysAtOnce) {
		if s.present == nil && size > blind {
			if err := r.list(ctx, s); err != nil {
				return err
			}
			size = s.ListedKeys
		}
		if keys, err = r.take(s, keys[:0], &left, max(min(size, mostKeysAtOnce, r.keysLeft), 1), fromLast); err != nil {
			return err
		}
		s.sortIfMany(keys)
		if err := r.run(ctx, keys); err != nil {
			return err
		}
		blind -= len(keys)
	}
	return nil
}

// run adds the rows of some keys.
func (r *rankWalker) run(ctx context.Context, keys []id) error {
	r.keysLeft -= len(keys)
	if r.keysLeft < 0 {
		return r.giveUp
	}
	inner, table := *r.x, &batch.Table{Vars: r.op.Given.Vars, Cols: [][]id{keys}, Len: len(keys)}
	inner.given = new(source(func(ctx context.Context, workers int, open opener) error {
		return inner.table(ctx, table, workers, open)
	}))
	defer inner.beginRun()() // so that its hash tables are freed after each run
	return inner.chain(ctx, r.op.Keyed, r.node, func(*worker) sink { return r.add })
}

func (r *rankWalker) add(b *batch.Batch) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.rows.Add(b)
	if weights := b.Cols[plan.Weight]; weights == nil {
		r.found += int64(b.Len)
	} else {
		for _, weight := range weights[:b.Len] {
			r.found += int64(min(weight, 1<<31))
		}
	}
	if !r.account.Fits(16 * int64(len(r.rows.Vars)) * int64(r.rows.Len)) {
		return r.giveUp
	}
	return nil
}
