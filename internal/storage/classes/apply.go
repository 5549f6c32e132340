package classes

import (
	"cmp"
	"slices"
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// Graph is the triples after some changes.
type Graph struct {
	HasSubject func(id) (bool, error)
	OSP        func() (*blocks.Run, error)
	// Existed reports whether an ID may have been in a triple before the changes.
	Existed func(id) bool
}

// editor makes the next version of some classes. It copies each part when it first changes it.
type editor struct {
	*Classes
	ownPages map[*page]bool
	edit     uint64
	// arrived holds the new subjects that may have been objects before. Their links are counted afresh.
	arrived map[id]bool
}

var edits atomic.Uint64

// Apply returns the classes after some changes, which are rows of SPO as [blocks.Net] leaves them.
func (c *Classes) Apply(changes []blocks.Change, after Graph) (*Classes, error) {
	if len(changes) == 0 {
		return c, nil
	}
	e := &editor{
		Classes: &Classes{All: slices.Clone(c.All), Drift: c.Drift + int64(len(changes)), cells: c.cells},
		edit:    edits.Add(1), arrived: map[id]bool{},
	}
	var left []id
	for own := range groups(changes, 1) {
		subject := own[0].Row[0]
		if e.cells.get(subject) == 0 {
			if e.admit(own); after.Existed(subject) {
				e.arrived[subject] = true
			}
		} else if balance(own) == -int64(len(own)) {
			stays, err := after.HasSubject(subject)
			if err != nil {
				return nil, err
			}
			if !stays {
				left = append(left, subject)
			}
		}
	}
	for property := range groups(changes, 2) {
		e.change(property)
	}
	for subject := range e.arrived {
		if err := e.relink(subject, 1, after); err != nil {
			return nil, err
		}
	}
	for _, subject := range left {
		if err := e.relink(subject, -1, after); err != nil {
			return nil, err
		}
		e.class(e.cells.get(subject)).Members--
		e.set(subject, 0)
	}
	return e.Classes, nil
}

// groups yields the runs of changes that share their first n columns.
func groups(changes []blocks.Change, n int) func(func([]blocks.Change) bool) {
	return func(yield func([]blocks.Change) bool) {
		for from, to := 0, 1; from < len(changes); to++ {
			if to == len(changes) || !changes[to].Row.Shares(&changes[from].Row, n) {
				if !yield(changes[from:to]) {
					return
				}
				from = to
			}
		}
	}
}

func balance(changes []blocks.Change) (n int64) {
	for i := range changes {
		n += sign(changes[i].Added)
	}
	return n
}

func sign(positive bool) int64 {
	if positive {
		return 1
	}
	return -1
}

func (e *editor) set(subject id, cell uint16) {
	if e.ownPages == nil {
		e.ownPages, e.cells = map[*page]bool{}, cells{slices.Clone(e.cells[0]), slices.Clone(e.cells[1])}
	}
	p := e.cells.page(subject)
	if !e.ownPages[*p] {
		copied := **p
		*p, e.ownPages[&copied] = &copied, true
	}
	(*p)[subject%(1<<pageBits)] = cell
}

func (e *editor) class(cell uint16) *Class {
	class := &e.All[cell%Max]
	if (*class).edit != e.edit {
		*class = &Class{(*class).Members, slices.Clone((*class).Predicates), e.edit}
	}
	return *class
}

func (e *editor) predicate(cell uint16, x id) *Predicate {
	class := e.class(cell)
	i, found := class.search(x)
	switch {
	case !found:
		class.Predicates = slices.Insert(class.Predicates, i, &Predicate{ID: x})
	case class.Predicates[i].edit == e.edit:
		return class.Predicates[i]
	default:
		copied := *class.Predicates[i]
		copied.Links, class.Predicates[i] = slices.Clone(copied.Links), &copied
	}
	class.Predicates[i].edit = e.edit
	return class.Predicates[i]
}

func (p *Predicate) link(to uint16, triples int64) {
	i, found := slices.BinarySearchFunc(p.Links, uint8(to), func(l Link, to uint8) int { return cmp.Compare(l.To, to) })
	if !found {
		p.Links = slices.Insert(p.Links, i, Link{To: uint8(to)})
	}
	if p.Links[i].Triples += triples; p.Links[i].Triples == 0 {
		p.Links = slices.Delete(p.Links, i, i+1)
	}
}

// admit gives a new subject the class of exactly its predicates, if there is one or room for one,
// or else the smallest that declares them.
func (e *editor) admit(triples []blocks.Change) {
	var predicates []id
	for property := range groups(triples, 2) {
		predicates = append(predicates, property[0].Row[1])
	}
	best := e.cells.get(triples[0].Row[0]-1) % Max // subjects that come together tend to be alike
	if class := e.All[best]; len(class.Predicates) != len(predicates) || !class.declares(predicates) {
		best = 0
		for n, class := range e.All {
			if size := len(class.Predicates); size >= len(predicates) && (best == 0 || size < len(e.All[best].Predicates)) && class.declares(predicates) {
				best = uint16(n)
			}
		}
	}
	if len(e.All) < Max && len(e.All[best].Predicates) != len(predicates) {
		best, e.All = uint16(len(e.All)), append(e.All, new(Class))
		for _, x := range predicates {
			e.predicate(best, x).Declared = true
		}
	}
	best = cmp.Or(best, Max-1) // where it will be an outlier
	e.class(best).Members++
	e.set(triples[0].Row[0], best)
}

// change counts the changes to one predicate of one subject.
func (e *editor) change(changes []blocks.Change) {
	row := changes[0].Row
	cell := e.cells.get(row[0])
	p, gained := e.predicate(cell, row[1]), balance(changes)
	if p.Triples += gained; gained > 0 && !p.Declared && cell < outlier {
		e.set(row[0], cell+outlier)
	}
	for i := range changes {
		if object := changes[i].Row[2]; e.cells.get(object) != 0 && !e.arrived[object] {
			p.link(e.cells.get(object), sign(changes[i].Added))
		}
	}
}

// relink counts, or takes back, the links of all the triples that lead to a subject.
func (e *editor) relink(subject id, triples int64, g Graph) error {
	osp, err := g.OSP()
	if err != nil {
		return err
	}
	incoming, err := osp.Prefix(blocks.Row{subject}, 1)
	if err != nil {
		return err
	}
	return osp.Read(incoming).Each(func(rows []blocks.Row) error {
		for _, row := range rows {
			from := e.cells.get(row[1])
			if from == 0 {
				return fault.Corrupt("the subject %#x has no entity class", uint64(row[1]))
			}
			e.predicate(from, row[2]).link(e.cells.get(subject), triples)
		}
		return nil
	})
}
