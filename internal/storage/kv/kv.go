// Package kv is the seam between Sluice and the ordered key-value store under it.
package kv

import (
	"context"
	"errors"
)

// ErrStopped is wrapped by the error of a write that failed inside a back end. Such a write may still be found,
// as a whole, when the store is next opened.
var ErrStopped = errors.New("to take more writes, the store must be opened again")

// Reader reads keys. It is safe for concurrent use. Once the store is closed, calls fail with
// fault.ErrClosed. The slices passed to a callback are valid only until it returns.
type Reader interface {
	// Get calls use with the value of key, if it has one.
	Get(key []byte, use func(value []byte) error) (found bool, err error)
	// Scan calls use for each key in [from, to), in order, until use returns an error.
	Scan(from, to []byte, use func(key, value []byte) error) error
}

// Snapshot is a Reader that does not see later writes.
type Snapshot interface {
	Reader
	// Release ends the snapshot. No read may be running or follow.
	Release()
}

// Store is an ordered key-value store.
type Store interface {
	Reader
	Snapshot() (Snapshot, error)
	// Apply writes a batch atomically. If durable, it is on disk when Apply returns.
	Apply(b *Batch, durable bool) error
	// NewBulk starts a large atomic write.
	NewBulk() (Bulk, error)
	// Compact gives back the space of the deleted keys from one key to another. Nil is no bound.
	Compact(from, to []byte) error
	// Close ends a running Compact with an error, waits for other running calls, and frees every snapshot and unfinished Bulk.
	Close() error
}

// Trailing is a read-only Store whose writer may be in another process.
type Trailing interface {
	Store
	// CatchUp makes reads and new snapshots see what has been written until now, and reports whether that may be anything.
	// It first shows the new state to accept, whose error leaves the store as it was.
	CatchUp(ctx context.Context, accept func(Reader) error) (changed bool, err error)
}

// Writer takes changes. It does not keep its arguments.
type Writer interface {
	Put(key, value []byte) error
	Delete(key []byte) error
}

// Bulk is a write made of sorted tables, which can be filled in parallel.
type Bulk interface {
	// Table returns a Writer for one goroutine. Its keys must ascend, and the key ranges of two tables
	// must not overlap. Pass compress unless the values are packed already.
	Table(compress bool) Writer
	// Commit makes all tables visible at once. They are then on disk, and so is every earlier write.
	Commit() error
	// Discard frees the Bulk. It must be called, also after Commit.
	Discard()
}
