package delta

import (
	"slices"

	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// Index finds the readers of the patterns that a triple matches, at a cost that does not grow with the other patterns.
// A pattern is a subject, a predicate, an object and a graph, each of which is an ID, or 0 for any term.
//
// The zero value is empty. Calls of [Index.Each] may run at the same time, but not with any change.
type Index[T any] struct {
	// Most triples have a predicate that no pattern has, and then cost one search for a single ID.
	byPredicate  map[blocks.ID]*group[T]
	anyPredicate group[T]
}

const predicate = 1

// group has the patterns of one predicate.
type group[T any] struct {
	shapes []*shape[T]
}

// shape has the patterns of a group whose constants are in the same positions.
type shape[T any] struct {
	mask    blocks.Row // all ones where they have a constant other than the predicate
	readers map[blocks.Row]*readers[T]
	all     *readers[T] // the only entry of readers, if the mask is zero
}

// readers has those of one pattern.
type readers[T any] struct {
	list []*entry[T]
}

type entry[T any] struct {
	reader T
	place  int // in its list, or -1 once it is removed
}

// Add adds a reader of a pattern, and returns the function that removes it again.
func (x *Index[T]) Add(pattern blocks.Row, reader T) (remove func()) {
	g := x.groupOf(pattern[predicate])
	s := g.shapeOf(pattern)
	key := s.key(&pattern)
	same := s.readers[key]
	if same == nil {
		same = new(readers[T])
		s.readers[key] = same
	}
	if s.mask == (blocks.Row{}) {
		s.all = same
	}
	e := &entry[T]{reader, len(same.list)}
	same.list = append(same.list, e)

	return func() {
		if e.place < 0 {
			return
		}
		same.remove(e)
		if len(same.list) == 0 {
			delete(s.readers, key)
		}
		if len(s.readers) == 0 {
			g.shapes = slices.DeleteFunc(g.shapes, func(other *shape[T]) bool { return other == s })
		}
		if len(g.shapes) == 0 {
			delete(x.byPredicate, pattern[predicate])
		}
	}
}

// Each calls use for the reader of each pattern that a triple matches, so once for each time that it was added.
// A triple whose graph is 0 matches only the patterns for any graph. use must not change the index.
func (x *Index[T]) Each(triple blocks.Row, use func(T)) {
	if g := x.byPredicate[triple[predicate]]; g != nil {
		g.each(&triple, use)
	}
	x.anyPredicate.each(&triple, use)
}

func (x *Index[T]) groupOf(id blocks.ID) *group[T] {
	if id == 0 {
		return &x.anyPredicate
	}
	if x.byPredicate == nil {
		x.byPredicate = map[blocks.ID]*group[T]{}
	}
	if x.byPredicate[id] == nil {
		x.byPredicate[id] = new(group[T])
	}
	return x.byPredicate[id]
}

func (g *group[T]) shapeOf(pattern blocks.Row) *shape[T] {
	var mask blocks.Row
	for position, id := range pattern {
		if id != 0 && position != predicate {
			mask[position] = ^blocks.ID(0)
		}
	}
	for _, s := range g.shapes {
		if s.mask == mask {
			return s
		}
	}
	s := &shape[T]{mask: mask, readers: map[blocks.Row]*readers[T]{}}
	g.shapes = append(g.shapes, s)
	return s
}

func (g *group[T]) each(triple *blocks.Row, use func(T)) {
	for _, s := range g.shapes {
		same := s.all
		if same == nil {
			same = s.readers[s.key(triple)]
		}
		if same == nil {
			continue
		}
		for _, e := range same.list {
			use(e.reader)
		}
	}
}

func (s *shape[T]) key(row *blocks.Row) blocks.Row {
	return blocks.Row{row[0] & s.mask[0], 0, row[2] & s.mask[2], row[3] & s.mask[3]}
}

// remove moves the last entry into the place of e.
func (r *readers[T]) remove(e *entry[T]) {
	end := len(r.list) - 1
	last := r.list[end]
	r.list[e.place], last.place = last, e.place
	r.list[end], e.place = nil, -1
	r.list = r.list[:end]
}
