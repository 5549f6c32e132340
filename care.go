package sluice

import (
	"cmp"
	"context"
	"slices"

	"github.com/sluicedb/sluice/rdf"
)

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

	TextIndex bool  // whether it has a text index
	TextTerms int64 // that the index has; the newest may not be among them yet
	TextBytes int64 // of the index

	Reasoning *Reasoning // nil in a store without rules

	BackgroundFailures int64 // how often background work has failed since the store was opened
	BackgroundError    error // as [DB.BackgroundError] returns it
}

// Stats describes the store as it is now.
func (db *DB) Stats() (Stats, error) {
	s, err := db.store.Stats()
	if err != nil {
		return Stats{}, err
	}
	reasoning, err := describeReasoning(s.Reasoning, s.Derived)
	return Stats{
		Format: s.Format, Latest: Commit(s.Latest), Oldest: s.Oldest, Triples: s.Triples, Quads: s.Quads, Graphs: s.Graphs,
		Terms: s.Terms, Blocks: s.Blocks, Overlay: s.Overlay, DiskBytes: s.DiskBytes, CacheBytes: s.Cached,
		TextIndex: s.TextIndex, TextTerms: s.TextTerms, TextBytes: s.TextBytes,
		Reasoning: reasoning, BackgroundFailures: s.BackgroundFailures, BackgroundError: s.BackgroundError,
	}, err
}

// BackgroundError returns why the store's background work last failed, or nil if it has succeeded since. Such a failure
// loses nothing, but the store grows and slows while it lasts. Unlike [DB.Stats], this reads nothing.
func (db *DB) BackgroundError() error { return db.store.BackgroundError() }

// EntityClass is a group of subjects of the default graph that have the same predicates, or, where those
// are rare, similar ones. The optimizer plans with them.
type EntityClass struct {
	Number     int // valid until the classes are next built
	Members    int64
	Predicates []ClassPredicate
}

// ClassPredicate is what the members of an [EntityClass] have of one predicate.
type ClassPredicate struct {
	Predicate rdf.Term
	Triples   int64
	Links     map[int]int64 // how many of the triples lead to each class, by its number
}

// EntityClasses returns the store's entity classes, the largest first.
func (db *DB) EntityClasses(ctx context.Context) (all []EntityClass, err error) {
	now, err := db.store.Snapshot()
	if err != nil {
		return nil, err
	}
	defer now.Release()
	classes, err := now.Classes(ctx)
	if err != nil {
		return nil, err
	}
	for number, class := range classes.All {
		shown := EntityClass{Number: number, Members: class.Members}
		for _, p := range class.Predicates {
			predicate := ClassPredicate{Triples: p.Triples, Links: map[int]int64{}}
			if predicate.Predicate, err = now.Dictionary().Term(p.ID); err != nil {
				return nil, err
			}
			for _, link := range p.Links {
				predicate.Links[int(link.To)] = link.Triples
			}
			if p.Triples > 0 {
				shown.Predicates = append(shown.Predicates, predicate)
			}
		}
		if class.Members > 0 {
			all = append(all, shown)
		}
	}
	slices.SortStableFunc(all, func(a, b EntityClass) int { return cmp.Compare(b.Members, a.Members) })
	return all, nil
}
