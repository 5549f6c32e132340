package layout

import (
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/pack"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Describe returns the figures that a writer and a replica have in common.
func Describe(bucket object.Bucket, fetcher *pack.Fetcher, state *State) kv.Replication {
	c := bucket.Counts()
	r := kv.Replication{
		URL: bucket.URL(), Commit: state.Commit, BucketBytes: state.Size(),
		Reads: c.Reads, Writes: c.Writes, Lists: c.Lists, Deletes: c.Deletes, Failures: c.Failures,
		BytesRead: c.BytesRead, BytesWritten: c.BytesWritten,
	}
	r.CacheHits, r.CacheMisses, r.CacheBytes = fetcher.Counts()
	return r
}
