// Package glance gives the server those figures of a store that are at hand in memory. The counts of DB.Stats read the
// indexes, which for a replica means requests that may be many, or may hang.
//
// It imports nothing of Sluice. The root package sets [At] when it is initialized.
package glance

// Figures describes the latest state of a store.
type Figures struct {
	Commit     uint64
	Overlay    int
	CacheBytes int64
	Rules      []string // the names of those by which it reasons
}

// At describes a *sluice.DB. It reads nothing.
var At func(db any) (Figures, error)
