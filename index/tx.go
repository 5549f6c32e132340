package index

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/ranges"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/rdf"
)

var errTxEnded = errors.New("the transaction has ended")

// Tx stages changes, as one more overlay on the state in which it began. It is safe for concurrent use.
type Tx struct {
	from *Snapshot
	ctx  context.Context // ends the deriving of facts

	mu      sync.Mutex
	err     error // why it can no longer be used
	terms   *dictionary.Writer
	pending []blocks.Change // as asked for; they may change nothing
	log     []blocks.Change
	overlay *overlay
	derived derivation

	prefixes *prefixTable // nil unless it has changed them
}

// Transact runs stage as the only writer, and commits what it staged unless it fails or panics, or ctx ends.
// A transaction that changes nothing makes no commit.
//
// The next writer may begin as soon as the commit is queued. Transact returns once it is written, and so are all the commits
// that stage saw.
func (s *Store) Transact(ctx context.Context, stage func(context.Context, *Tx) error) (c Commit, err error) {
	if err := s.waitForFold(ctx); err != nil {
		return c, err
	}
	s.commits.writers.Add(1)
	defer s.commits.writers.Add(-1)
	var last *group
	err = s.exclusively(ctx, func(ctx context.Context) error {
		from, before, err := s.beginWrite()
		if err != nil {
			return err
		}
		defer from.Release()
		last = before
		tx := &Tx{from: from, ctx: ctx, terms: from.Dictionary().NewWriter(), overlay: &overlay{under: from}}
		defer func() { _ = tx.locked(func() error { tx.err = errTxEnded; return nil }) }()
		if err := stage(ctx, tx); err != nil {
			return err
		}
		return tx.locked(func() (err error) {
			var own *group
			c, own, err = tx.commit(ctx)
			last = cmp.Or(own, before)
			if err == nil && tx.prefixes != nil {
				return tx.commitPrefixes(ctx, last, own != nil)
			}
			return err
		})
	}, s.writing)
	if err = cmp.Or(err, s.await(ctx, last)); err != nil {
		return Commit{}, err
	}
	return s.afterCommit(ctx, c)
}

func (tx *Tx) locked(use func() error) error {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.err != nil {
		return tx.err
	}
	return use()
}

// Stage adds quads, which must be valid, or removes them. After an error none of them is staged.
func (tx *Tx) Stage(add bool, quads ...rdf.Quad) error {
	const quadsAtOnce = 4096
	return tx.locked(func() (err error) {
		pending := tx.pending
		for some := range slices.Chunk(quads, quadsAtOnce) {
			if pending, err = tx.appendEncoded(pending, some, add); err == nil {
				err = tx.fits(len(quads))
			}
			if err != nil {
				return err
			}
		}
		tx.pending = pending
		return nil
	})
}

// appendEncoded appends the changes that add or remove some quads. A quad with an unknown term needs no removing.
func (tx *Tx) appendEncoded(changes []blocks.Change, quads []rdf.Quad, add bool) ([]blocks.Change, error) {
	terms, places := make([]rdf.Term, 1, 1+4*len(quads)), make([][4]int32, len(quads))
	var place [4]int32 // where in terms those of the last quad are; the first is the zero term
	for i, q := range quads {
		for position, t := range [...]rdf.Term{q.Subject, q.Predicate, q.Object, q.Graph} {
			if t != terms[place[position]] {
				place[position], terms = int32(len(terms)), append(terms, t)
			}
		}
		places[i] = place
	}
	ids := make([]dictionary.ID, len(terms))
	if err := tx.terms.Encode(terms, ids, add, tx.from.Store().settings.Workers); err != nil {
		return nil, err
	}
	for _, place := range places {
		c, known := blocks.Change{Added: add}, true
		for position, at := range place {
			c.Row[position] = ids[at]
			known = known && (ids[at] != dictionary.Unbound || terms[at].IsZero())
		}
		if known {
			changes = append(changes, c)
		}
	}
	return changes, nil
}

// StageIDs is [Tx.Stage] for quads whose IDs come from a snapshot of the transaction.
func (tx *Tx) StageIDs(quads []blocks.Row, add bool) error {
	return tx.locked(func() error {
		if err := tx.fits(len(quads)); err != nil {
			return err
		}
		for _, quad := range quads {
			tx.pending = append(tx.pending, blocks.Change{Row: quad, Added: add})
		}
		return nil
	})
}

// bytesOfAChange is about what one change takes by the time it is committed, in the transaction's lists and in the overlay.
const bytesOfAChange = 256

// Fits fails with an error that wraps ErrLimit unless the transaction's memory has room for so many more changes.
func (tx *Tx) Fits(changes int) error { return tx.locked(func() error { return tx.fits(changes) }) }

func (tx *Tx) fits(more int) error {
	changes, limit := len(tx.log)+len(tx.pending)+more, tx.from.Store().settings.TransactionBytes
	if int64(changes)*bytesOfAChange+tx.terms.Bytes() <= limit {
		return nil
	}
	return fmt.Errorf("%w: a transaction of %d changes, with its new terms, needs more than its %d MiB of memory; "+
		"give it more, split it, or add the data by a bulk load", fault.ErrLimit, changes, limit>>20)
}

// settle moves to the log the pending changes that do change something.
func (tx *Tx) settle() error {
	slices.SortStableFunc(tx.pending, func(a, b blocks.Change) int { return blocks.Compare(a.Row, b.Row) })
	state := tx.from.derive(tx.overlay, tx.from.dict, tx.from.commit, tx.log)
	const changesForAWorker = 64
	pending, matters := tx.pending, make([]bool, len(tx.pending))
	workers := min(tx.from.Store().settings.Workers, len(pending)/changesForAWorker)
	err := ranges.Share(len(pending), workers, func(from, to int) error {
		for i := from; i < to; i++ {
			if i+1 < len(pending) && pending[i+1].Row == pending[i].Row {
				continue // the last word on a quad counts
			}
			present, err := state.contains(&pending[i].Row)
			if err != nil {
				return err
			}
			matters[i] = present != pending[i].Added
		}
		return nil
	})
	if err != nil {
		return err
	}
	for i, c := range pending {
		if matters[i] {
			tx.log = append(tx.log, c)
		}
	}
	tx.pending = pending[:0]
	return nil
}

// Snapshot returns the state with the changes staged so far. It must be released.
func (tx *Tx) Snapshot() (s *Snapshot, err error) {
	err = tx.locked(func() error {
		if err := tx.settle(); err != nil {
			return err
		}
		if err := tx.deriveStaged(tx.ctx, false); err != nil {
			return err
		}
		s = tx.from.derive(tx.overlay, tx.terms.View(), tx.from.commit, tx.log)
		s.stagedPrefixes = tx.prefixes
		s.Retain()
		return nil
	})
	return s, err
}

// Atomically runs stage, and takes back what was staged meanwhile if it fails.
func (tx *Tx) Atomically(stage func() error) error {
	var before []blocks.Change
	var prefixes *prefixTable
	var derived derivation
	err := tx.locked(func() error {
		err := tx.settle()
		before, prefixes, derived = slices.Clip(tx.log), tx.prefixes, tx.derived
		return err
	})
	if err != nil {
		return err
	}
	if err = stage(); err != nil {
		_ = tx.locked(func() error {
			tx.log, tx.pending, tx.overlay = before, nil, &overlay{under: tx.from}
			tx.prefixes, tx.derived = prefixes, derived
			return nil
		})
	}
	return err
}

// commit queues what tx has staged, and returns the group that will write it, or nil if nothing has changed.
func (tx *Tx) commit(ctx context.Context) (Commit, *group, error) {
	if err := errors.Join(tx.settle(), context.Cause(ctx)); err != nil {
		return Commit{}, nil, err
	}
	if err := tx.deriveStaged(ctx, true); err != nil {
		return Commit{}, nil, err
	}
	changes := blocks.Net(slices.Clone(tx.log))
	if len(changes) == 0 {
		return tx.from.commit.unchanged(), nil, nil
	}
	c, batch := tx.from.commit.after(), new(kv.Batch)
	history := changeWriter{out: batch, t: c.T}
	c.Added, c.Removed, _ = history.writeAll(changes)
	putCommit(batch, record{Commit: c})
	tx.prefixes.put(batch)
	dict := tx.terms.Finish(batch)
	if err := tx.from.Store().raiseFormatFor(dict); err != nil {
		return Commit{}, nil, err
	}
	tx.from.Store().memo = reasonerMemo{c, tx.derived.memo}
	g, err := tx.from.Store().enqueue(c, dict, changes, batch)
	return c, g, err
}
