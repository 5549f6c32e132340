package sluice

import (
	"time"

	"github.com/sluicedb/sluice/internal/bridge"
)

// Replication describes a store that is read from a bucket or is published to one, as package replica opens them.
// Its counts are since the store was opened. Later versions may add fields.
type Replication struct {
	URL    string
	Writer bool   // whether it publishes to the bucket, or else is a replica
	Commit uint64 // the last that is known to be in the bucket
	// Lag is, for a writer, the age of its oldest write that is not in the bucket yet.
	// For a replica it is the time since it last had all that the bucket has.
	Lag time.Duration
	// Err is why publishing or following last failed, or nil if it has succeeded since.
	Err error

	Reads, Writes, Lists, Deletes int64 // requests to the bucket, with those that were repeated
	Failures                      int64 // those of them that failed
	BytesRead, BytesWritten       int64

	CacheHits, CacheMisses int64 // a replica's reads that did not, and did, wait for the bucket
	CacheBytes             int64 // in its cache on the disk
	BucketBytes            int64 // that the latest state takes in the bucket
}

// Replication describes how the store stands to its bucket, and reports false if it has none. It makes no request.
func (db *DB) Replication() (Replication, bool) {
	r, ok := db.store.Replication()
	return Replication(r), ok
}

func init() {
	bridge.Glance = func(db any) (bridge.Figures, error) {
		s, err := db.(*DB).store.Glance()
		if err != nil {
			return bridge.Figures{}, err
		}
		figures := bridge.Figures{Commit: s.Latest.T, Overlay: s.Overlay, CacheBytes: s.Cached}
		reasoning, err := describeReasoning(s.Reasoning, 0)
		if reasoning != nil {
			figures.Rules = reasoning.Rules.Names()
		}
		return figures, err
	}
}
