package sluice

import (
	"context"
	"errors"
	"iter"
	"runtime"
	"sync"
	"time"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/rdf"
)

// Snapshot is a store as it was after one commit. As a [Dataset] it never changes.
// It keeps the space of replaced blocks from being given back, so close it when it is done.
type Snapshot struct {
	dataset
	commit  Commit
	cleanup runtime.Cleanup

	mu    sync.Mutex
	state *index.Snapshot // nil once closed
}

func newSnapshot(state *index.Snapshot, err error) (*Snapshot, error) {
	if err != nil {
		return nil, err
	}
	s := &Snapshot{commit: Commit(state.Commit()), state: state}
	s.cleanup = runtime.AddCleanup(s, (*index.Snapshot).Release, state)
	s.dataset = single(func() (*index.Snapshot, error) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.state == nil {
			return nil, fault.ErrClosed
		}
		s.state.Retain()
		return s.state, nil
	})
	return s, nil
}

// Snapshot returns the latest state, for several queries that must agree. It costs next to nothing.
func (db *DB) Snapshot() (*Snapshot, error) { return newSnapshot(db.store.Snapshot()) }

// AsOf returns the state after commit t. It takes time for each change since then. If those are many, it sorts them in
// temporary files, and the store keeps the result for later calls.
func (db *DB) AsOf(ctx context.Context, t uint64) (*Snapshot, error) {
	return newSnapshot(db.store.AsOf(ctx, t))
}

// AsOfTime returns the state after the last commit at or before a time.
func (db *DB) AsOfTime(ctx context.Context, when time.Time) (*Snapshot, error) {
	t, err := db.store.CommitAt(when)
	if err != nil {
		return nil, err
	}
	return db.AsOf(ctx, t)
}

// Commit returns the last commit that s includes.
func (s *Snapshot) Commit() Commit { return s.commit }

// Previous returns the last commit before the transaction, on whose state it builds. Comparing it with the commit of
// a [Snapshot] tells whether anything has been written since.
func (tx *Tx) Previous() Commit { return Commit(tx.tx.Previous()) }

// Close ends the snapshot. Queries that were asked before go on.
func (s *Snapshot) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state != nil {
		s.cleanup.Stop()
		s.state.Release()
		s.state = nil
	}
	return nil
}

var errStopped = errors.New("the reader stopped")

// sequence turns a function that calls use for each item into an iterator that ends with its error.
func sequence[T any](each func(use func(T) error) error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		err := each(func(item T) error {
			if !yield(item, nil) {
				return errStopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, errStopped) {
			yield(*new(T), err)
		}
	}
}

// Commits yields the commits that are kept, from the oldest on. An error ends the sequence.
func (db *DB) Commits(ctx context.Context) iter.Seq2[Commit, error] {
	return sequence(func(use func(Commit) error) error {
		return db.store.Commits(ctx, func(c index.Commit) error { return use(Commit(c)) })
	})
}

// Change is one quad that a commit added or removed.
type Change struct {
	T     uint64
	Quad  rdf.Quad
	Added bool
}

// Changes yields what the commits after t changed, up to the latest one, in order. An error ends the sequence.
func (db *DB) Changes(ctx context.Context, t uint64) iter.Seq2[Change, error] {
	return decodeChanges(ctx, t, db.store.Changes)
}

// ChangesOf yields what the one commit t removed, and then what it added. An error ends the sequence.
func (db *DB) ChangesOf(ctx context.Context, t uint64) iter.Seq2[Change, error] {
	return decodeChanges(ctx, t, db.store.ChangesOf)
}

type changeReceiver = func(now *index.Snapshot, c index.Commit, quads []blocks.Row, added bool) error

func decodeChanges(ctx context.Context, t uint64, read func(context.Context, uint64, changeReceiver) error) iter.Seq2[Change, error] {
	return sequence(func(use func(Change) error) error {
		var d *materialize.Decoder
		return read(ctx, t, func(now *index.Snapshot, c index.Commit, quads []blocks.Row, added bool) error {
			if d == nil {
				d = materialize.New(new(budget.Budget), now.Within(ctx).Dictionary()).Decoder()
			}
			d.Fail(context.Cause(ctx))
			defer d.Forget()
			for i := range quads {
				d.Expect(quads[i][:])
			}
			for _, row := range quads {
				quad := d.Quad(row)
				if err := d.Flush(); err != nil {
					return err
				}
				if err := use(Change{c.T, quad, added}); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

// Prune forgets the states before commit t, after which asking for one fails with [ErrPruned].
// It gives back their space if that is much, and [DB.Compact] does in any case.
func (db *DB) Prune(ctx context.Context, t uint64) error { return db.store.Prune(ctx, t) }
