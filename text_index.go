package sluice

import "context"

// IndexText turns the store's text index on, and builds what it lacks. The index makes sorting, comparing and searching
// strings and IRIs fast, and no answer of standard SPARQL depends on it. From then on commits and loads keep it up.
//
// It works within the memory that [LoadMemory] allows, and queries and commits go on meanwhile. If it is interrupted, what it
// has built stays in use, and the next call goes on from there. progress, which may be nil, is told how many terms are done
// and how many are due, by one goroutine at a time.
func (db *DB) IndexText(ctx context.Context, progress func(done, total int64)) error {
	return db.store.IndexText(ctx, progress)
}

// DropTextIndex turns the text index off, if it is on, and gives back its space. Running queries go on.
func (db *DB) DropTextIndex(ctx context.Context) error { return db.store.DropTextIndex(ctx) }
