// Package classes groups the subjects of a graph into entity classes, by the predicates they have.
//
// The commonest sets of predicates are classes of their own. Rare sets are merged with similar ones, so a class
// declares the predicates that its members may have. A subject keeps its class until the classes are next
// built, since moving it would mean recounting all its links. If it gains a predicate that its class does not
// declare, it is marked as an outlier. Members, counts and links are exact at all times.
package classes

import (
	"cmp"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/dictionary"
)

type id = dictionary.ID

// Max is one more than the highest number of a class. Class 0 is that of everything that is not a subject.
const Max = 256

// outlier is added to the class of a subject that may have any predicate.
const outlier = Max

// Classes is immutable once made. Versions share the parts that did not change.
type Classes struct {
	All   []*Class // by number; the first is empty
	Drift int64    // changes since they were built
	cells cells

	profiles sync.Map // predicate to *Profile
}

// Class is one entity class.
type Class struct {
	Members    int64
	Predicates []*Predicate // by ID
	edit       uint64       // that made this copy
}

// Predicate is what the members of a class have of one predicate.
type Predicate struct {
	ID       id
	Declared bool // if not, only outliers have it
	Triples  int64
	Links    []Link // by class
	edit     uint64 // that made this copy
}

// Link counts the triples that lead to members of a class.
type Link struct {
	To      uint8
	Triples int64
}

// Empty returns the classes of an empty graph.
func Empty() *Classes { return &Classes{All: []*Class{{}}} }

func (c *Class) search(predicate id) (int, bool) {
	return slices.BinarySearchFunc(c.Predicates, predicate, func(p *Predicate, x id) int { return cmp.Compare(p.ID, x) })
}

// Find returns the figures of a predicate, or nil.
func (c *Class) Find(predicate id) *Predicate {
	if i, found := c.search(predicate); found {
		return c.Predicates[i]
	}
	return nil
}

func (c *Class) declares(predicates []id) bool {
	return !slices.ContainsFunc(predicates, func(x id) bool {
		p := c.Find(x)
		return p == nil || !p.Declared
	})
}

// cells holds the class of each blank node and IRI, by the number in its ID, in pages.
type cells [2][]*page

const pageBits = 11

type page [1 << pageBits]uint16

var noMembers page

func (c *cells) get(x id) uint16 {
	if kind := uint(x.Tag() - dictionary.TagBlank); kind < 2 && x.Payload()>>pageBits < uint64(len(c[kind])) {
		return c[kind][x.Payload()>>pageBits][x%(1<<pageBits)]
	}
	return 0
}

// page returns where the page of a subject is kept. It is noMembers until it is written.
func (c *cells) page(subject id) **page {
	pages := &c[subject.Tag()-dictionary.TagBlank]
	for uint64(len(*pages)) <= subject.Payload()>>pageBits {
		*pages = append(*pages, &noMembers)
	}
	return &(*pages)[subject.Payload()>>pageBits]
}

// Filter tells the subjects that may have all of some predicates from those that cannot.
type Filter struct {
	cells  *cells
	passes [2 * Max]uint8
}

// Filter returns the filter for some predicates.
func (c *Classes) Filter(predicates []id) *Filter {
	f := &Filter{cells: &c.cells}
	for n, class := range c.All {
		if class.declares(predicates) {
			f.passes[n] = 1
		}
		f.passes[outlier+n] = 1
	}
	return f
}

// Select returns, in rows, the positions of the IDs that pass.
func (f *Filter) Select(ids []id, rows []int32) []int32 {
	n := 0
	for row, x := range ids {
		rows[n] = int32(row)
		n += int(f.passes[f.cells.get(x)%(2*Max)])
	}
	return rows[:n]
}
