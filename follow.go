package sluice

import (
	"context"
	"iter"

	"github.com/sluicedb/sluice/index"
)

// ErrReplaced reports a [DB.CatchUp] after the store was vacuumed, or another was put in its place.
var ErrReplaced = index.ErrReplaced

// Follow yields each commit after the one numbered after, in order: first those that have been made, and then each new one
// as soon as queries see it. [DB.ChangesOf] gives a commit's quads, and [DB.AsOf] its state. To begin with the present,
// take a [DB.Snapshot] and follow from its commit. A [ReadOnly] store has new commits when it is told to [DB.CatchUp].
//
// The sequence ends only with an error: that of ctx, [ErrClosed], or [ErrPruned] if a prune has overtaken the follower.
// A follower may be as slow as it likes, and may write to db. It holds nothing back, and never skips a commit.
func (db *DB) Follow(ctx context.Context, after uint64) iter.Seq2[Commit, error] {
	return sequence(func(use func(Commit) error) error {
		return db.store.Follow(ctx, after, func(c index.Commit) error { return use(Commit(c)) })
	})
}

// CatchUp brings a [ReadOnly] store up to the last commit of its writer, which may be in another process, and returns that
// commit. Queries and snapshots that have begun keep their state. It costs little when little has changed, so it can be
// called often. After an error, such as [ErrReplaced], the store stays at its commit.
//
// Any other store is always up to date, and only returns its last commit.
func (db *DB) CatchUp(ctx context.Context) (Commit, error) {
	c, err := db.store.CatchUp(ctx)
	return Commit(c), err
}

// Await returns the latest commit, once that is at least t. Queries that are asked afterwards see commit t, so a program can
// read from a replica what it wrote elsewhere. A replica or a [ReadOnly] store catches up meanwhile, and a writer waits
// until that commit is made. However many goroutines wait, the store looks for commits at most 40 times a second.
//
// Commit t may never come, so give ctx a deadline. Await also fails if the store is closed, if it cannot catch up, as
// with [ErrReplaced] or a bucket that cannot be reached, and if it is a writer that has been fenced.
func (db *DB) Await(ctx context.Context, t uint64) (Commit, error) {
	c, err := db.store.Await(ctx, t)
	return Commit(c), err
}
