package kv

import (
	"context"
	"time"
)

// Remote is a Trailing store whose keys are in a bucket. Its snapshots cannot keep the writer from deleting what they
// read, so in time their reads fail with fault.ErrExpired.
type Remote interface {
	Trailing
	Versioned
	// NoteCatchUp tells how the last catching up of the store above has ended.
	NoteCatchUp(error)
	// Pin returns a snapshot for reading the records of root, which is SpaceDirectory or SpaceTextRoot, and what they
	// point to. It moves on with the store for as long as those records stay the same, and so does not expire meanwhile.
	Pin(root Space) (Pinned, error)
}

// Versioned is a Reader that knows the version of the store's format. A [Remote] and its snapshots are such.
type Versioned interface {
	Format() int
}

// Pinned is the result of [Remote.Pin].
type Pinned interface {
	Snapshot
	// IsCurrent reports whether the records are still those of the store.
	IsCurrent() bool
}

// Distant is a Reader for which a read may cost a round trip over a network. A [Remote] and its snapshots are such.
type Distant interface {
	Reader
	// Prefetch starts to fetch some keys, all at once, that are about to be read. It does not wait, and keeps no argument.
	Prefetch(keys [][]byte)
	// PrefetchRange does that for the first few megabytes of the keys in [from, to).
	PrefetchRange(from, to []byte)
	// Within returns the same Reader, except that it stops waiting for the network when ctx ends.
	Within(ctx context.Context) Distant
}

// Replicated is a Store that is read from a bucket, or is published to one.
type Replicated interface {
	Replication() Replication
}

// Publishing is a Store whose writes go on to a bucket.
type Publishing interface {
	// SetFormat tells the version of the store's format, before any write that needs it, and the latest that this release knows.
	SetFormat(version, latest int)
	// Acknowledge waits until all writes that have returned are in the bucket, if they count only then.
	Acknowledge(ctx context.Context) error
}

// Replication describes a [Replicated] store. Its fields are documented where the root package exports them.
type Replication struct {
	URL    string
	Writer bool          // whether it publishes, or else is a replica
	Commit uint64        // the last that is known to be in the bucket
	Lag    time.Duration // of a writer: the age of its oldest unpublished write; of a replica: since it last had all that the bucket has
	Err    error         // why publishing or following last failed, or nil if it has succeeded since

	Reads, Writes, Lists, Deletes int64 // requests
	Failures                      int64
	BytesRead, BytesWritten       int64

	CacheHits, CacheMisses int64 // reads that did not, and did, wait for the bucket
	CacheBytes             int64 // on the disk
	BucketBytes            int64 // of the latest state
}
