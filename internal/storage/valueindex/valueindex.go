// Package valueindex orders by value the stored literals whose IDs say nothing of their values: times, partial dates
// and durations, which share [dictionary.TagOther] with the literals of unknown types.
//
// The index is derived from the dictionary and kept only in memory, so it serves a store of any format. IDs only grow, so
// it covers the terms up to some number, and the queries that need more extend it.
package valueindex

import (
	"cmp"
	"context"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/values/xsd"
)

// Entry is a term and its place on a scale.
type Entry struct {
	At float64
	ID dictionary.ID
}

// EntryBytes is the size of an [Entry].
const EntryBytes = 16

// List has terms by their scale.
type List [xsd.Scales][]Entry

// Add adds a term, if its value has a place. The list must be sorted afterwards.
func (l *List) Add(id dictionary.ID, value xsd.Value) {
	if scale, at := value.Place(); scale != xsd.NoScale {
		l[scale] = append(l[scale], Entry{at, id})
	}
}

// Sort puts the terms in the order of their places.
func (l *List) Sort() {
	for _, entries := range l {
		slices.SortFunc(entries, func(a, b Entry) int { return cmp.Compare(a.At, b.At) })
	}
}

// Between returns the terms of a sorted list with places from low to high. They must not be changed.
func (l *List) Between(scale xsd.Scale, low, high float64) []Entry {
	entries := l[scale]
	entries = entries[sort.Search(len(entries), func(i int) bool { return entries[i].At >= low }):]
	return entries[:sort.Search(len(entries), func(i int) bool { return entries[i].At > high })]
}

func (l *List) len() (n int) {
	for _, entries := range l {
		n += len(entries)
	}
	return n
}

// Index is the sorted list of the terms of one dictionary that come before End. It never changes.
type Index struct {
	List
	End  dictionary.ID
	from *dictionary.Dictionary
}

// Serves reports whether the IDs that x covers mean the same in a dictionary. They may not in that of a transaction.
func (x *Index) Serves(d *dictionary.Dictionary) bool { return d.Extends(x.from) || x.from.Extends(d) }

// Keeper holds the index of one store. The zero Keeper is ready, and it is safe for concurrent use.
type Keeper struct {
	index    atomic.Pointer[Index]
	building sync.Mutex
}

// Extension is how far a query may extend an index.
type Extension struct {
	// An extension copies the index, so it waits until Least terms are new. It then reads at most Most.
	Least, Most int
	MaxEntries  int // past which the index stays as it is
}

// Index returns the index, which it first extends over terms of the latest dictionary that has been committed.
// It does not wait for another goroutine that is doing so. It returns nil if there is no index yet.
func (k *Keeper) Index(ctx context.Context, committed *dictionary.Dictionary, by Extension) (*Index, error) {
	if by.Most == 0 || !k.building.TryLock() {
		return k.index.Load(), nil
	}
	defer k.building.Unlock()
	old := k.index.Load()
	start := cmp.Or(old, &Index{End: dictionary.TagOther.ID(0)})
	if !committed.Has(start.End+dictionary.ID(max(by.Least, 1)-1)) || start.len() >= by.MaxEntries {
		return old, nil
	}
	x, most := &Index{End: start.End, from: committed}, min(by.Most, by.MaxEntries-start.len())
	terms := committed.Within(ctx)
	for n := 0; n < most && committed.Has(x.End); n++ {
		if n%1024 == 0 && ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		term, err := terms.Term(x.End)
		if err != nil {
			return nil, err
		}
		x.Add(x.End, xsd.FromTerm(term))
		x.End++
	}
	x.Sort()
	for scale, entries := range start.List {
		x.List[scale] = merged(entries, x.List[scale])
	}
	k.index.Store(x)
	return x, nil
}

func merged(a, b []Entry) []Entry {
	if len(b) == 0 {
		return a
	}
	all := make([]Entry, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		if b[0].At < a[0].At {
			a, b = b, a
		}
		all, a = append(all, a[0]), a[1:]
	}
	return append(append(all, a...), b...)
}
