package index

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/rdf"
)

var errTxEnded = errors.New("the transaction has ended")

// Tx stages changes, as one more overlay on the state in which it began. It is safe for concurrent use.
type Tx struct {
	from *Snapshot

	mu      sync.Mutex
	err     error // why it can no longer be used
	terms   *dictionary.Writer
	pending []blocks.Change // as asked for; they may change nothing
	log     []blocks.Change
	overlay *overlay
}

// Transact runs stage as the only writer, and commits what it staged unless it fails or panics, or ctx ends.
// A transaction that changes nothing makes no commit.
func (s *Store) Transact(ctx context.Context, stage func(context.Context, *Tx) error) (c Commit, err error) {
	if err := s.waitForFold(ctx); err != nil {
		return c, err
	}
	err = s.exclusively(ctx, func(ctx context.Context) error {
		from, err := s.Snapshot()
		if err != nil {
			return err
		}
		defer from.Release()
		tx := &Tx{from: from, terms: from.dict.NewWriter(), overlay: &overlay{under: from}}
		defer func() { _ = tx.locked(func() error { tx.err = errTxEnded; return nil }) }()
		if err := stage(ctx, tx); err != nil {
			return err
		}
		return tx.locked(func() error {
			c, err = tx.commit(ctx)
			return err
		})
	}, s.writing)
	return c, err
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
	return tx.locked(func() (err error) {
		encode, pending := tx.terms.Lookup, tx.pending
		if add {
			encode = tx.terms.Intern
		}
		var row blocks.Row
		var previous [4]rdf.Term
		for _, q := range quads {
			known := true
			for i, t := range [...]rdf.Term{q.Subject, q.Predicate, q.Object, q.Graph} {
				if t != previous[i] {
					if row[i], err = encode(t); err != nil {
						return err
					}
				}
				previous[i], known = t, known && (row[i] != dictionary.Unbound || t.IsZero())
			}
			if known {
				pending = append(pending, blocks.Change{Row: row, Added: add})
			}
		}
		tx.pending = pending
		return nil
	})
}

// StageIDs is [Tx.Stage] for quads whose IDs come from a snapshot of the transaction.
func (tx *Tx) StageIDs(quads []blocks.Row, add bool) error {
	return tx.locked(func() error {
		for _, quad := range quads {
			tx.pending = append(tx.pending, blocks.Change{Row: quad, Added: add})
		}
		return nil
	})
}

// settle moves to the log the pending changes that do change something.
func (tx *Tx) settle() error {
	slices.SortStableFunc(tx.pending, func(a, b blocks.Change) int { return blocks.Compare(a.Row, b.Row) })
	state := tx.from.derive(tx.overlay, tx.from.dict, tx.from.commit, tx.log)
	settled := tx.log
	for i := range tx.pending {
		c := &tx.pending[i]
		if i+1 < len(tx.pending) && tx.pending[i+1].Row == c.Row {
			continue // the last word on a quad counts
		}
		present, err := state.contains(&c.Row)
		if err != nil {
			return err
		}
		if present != c.Added {
			settled = append(settled, *c)
		}
	}
	tx.log, tx.pending = settled, tx.pending[:0]
	return nil
}

// Snapshot returns the state with the changes staged so far. It must be released.
func (tx *Tx) Snapshot() (s *Snapshot, err error) {
	err = tx.locked(func() error {
		if err := tx.settle(); err != nil {
			return err
		}
		s = tx.from.derive(tx.overlay, tx.terms.View(), tx.from.commit, tx.log)
		s.Retain()
		return nil
	})
	return s, err
}

// Atomically runs stage, and takes back what was staged meanwhile if it fails.
func (tx *Tx) Atomically(stage func() error) error {
	var before []blocks.Change
	err := tx.locked(func() error {
		err := tx.settle()
		before = slices.Clip(tx.log)
		return err
	})
	if err != nil {
		return err
	}
	if err = stage(); err != nil {
		_ = tx.locked(func() error {
			tx.log, tx.pending, tx.overlay = before, nil, &overlay{under: tx.from}
			return nil
		})
	}
	return err
}

func (tx *Tx) commit(ctx context.Context) (Commit, error) {
	if err := errors.Join(tx.settle(), context.Cause(ctx)); err != nil {
		return Commit{}, err
	}
	changes := blocks.Net(slices.Clone(tx.log))
	if len(changes) == 0 {
		return tx.from.commit.unchanged(), nil
	}
	store, c := tx.from.Store(), tx.from.commit.after()
	var batch kv.Batch
	var parts [4][]blocks.Row // removed before added, and in each the default graph before the named ones
	for _, change := range changes {
		part := 0
		if change.Added {
			part = 2
			c.Added++
		}
		if home(&change.Row).Named() {
			part++
		}
		parts[part] = append(parts[part], change.Row)
	}
	c.Removed = int64(len(changes)) - c.Added
	history := changeWriter{out: &batch, t: c.T}
	for part, rows := range parts {
		_ = history.write(rows, part >= 2)
	}
	dict := tx.terms.Finish(&batch)
	putCommit(&batch, record{Commit: c})
	putManifest(&batch, manifestLatest, c.T, dict.State())
	if err := store.kv.Apply(&batch, !store.settings.NoSync); err != nil {
		return Commit{}, err
	}
	// A fold may have replaced the base since the transaction began, but not changed the quads.
	var next *Snapshot
	store.publish(func(current *Snapshot) *Snapshot {
		next = current.base.snapshot(dict, c, append(current.log, changes...))
		if len(next.log) >= next.foldThreshold() {
			store.upkeep.wake(store.tidy)
		}
		next.Retain()
		return next
	})
	if next != nil {
		next.keepClassesCurrent(ctx)
		next.Release()
	}
	return c, nil
}
