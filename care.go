package sluice

import "context"

// Backup copies the store as it is now, with its history, to a new store in dir, which must be missing or empty.
// Writers go on meanwhile. It also works on a store that is read-only or in memory.
func (db *DB) Backup(ctx context.Context, dir string) error { return db.store.Backup(ctx, dir) }

// Compact folds recent changes into the indexes, and gives back the space that no snapshot needs.
// The store does both by itself from time to time.
func (db *DB) Compact(ctx context.Context) error { return db.store.Compact(ctx) }

// Check reads the whole store, and verifies that its permutations, counts, dictionary and history agree.
// The error for the first fault that it finds wraps [ErrCorrupt].
func (db *DB) Check(ctx context.Context) error { return db.store.Check(ctx) }

// Stats describes a store. Later versions may add fields.
type Stats struct {
	Format     int    // the version of the storage format
	Latest     Commit // the last commit
	Oldest     uint64 // the first commit that can still be queried
	Triples    int64  // in the default graph
	Quads      int64  // in all named graphs
	Graphs     int64  // named graphs
	Terms      int64  // in the dictionary; most numbers and dates need no entry
	Blocks     int    // in all indexes
	Overlay    int    // changes that are not folded into blocks yet
	DiskBytes  int64
	CacheBytes int64
}

// Stats describes the store as it is now.
func (db *DB) Stats() (Stats, error) {
	s, err := db.store.Stats()
	return Stats{
		Format: s.Format, Latest: Commit(s.Latest), Oldest: s.Oldest, Triples: s.Triples, Quads: s.Quads, Graphs: s.Graphs,
		Terms: s.Terms, Blocks: s.Blocks, Overlay: s.Overlay, DiskBytes: s.DiskBytes, CacheBytes: s.Cached,
	}, err
}
