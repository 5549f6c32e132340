package classes

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// Classes are stored in numbered parts, so that a write stores only those that changed. Part 0 has the figures, in varints:
//
//	| drift | count | classes | number of pages of blank nodes | number of pages of IRIs |
//
//	class      | members | count | predicates |
//	predicate  | ID | declared | triples | count | for each link: class, triples |
//
// The other parts have [pagesInPart] pages each, of blank nodes and of IRIs by turns. A page is a vector of cells,
// as in a block.
//
// The first release stored one value. It is part 0 with the pages of each kind after their number.
const pagesInPart = 16

func partOf(kind, firstPage int) uint64 { return uint64(1 + 2*firstPage/pagesInPart + kind) }

// Save gives put the parts of c. If stored is not nil, it leaves out those that stored has too.
func (c *Classes) Save(stored *Classes, put func(part uint64, data []byte)) {
	var data []byte
	add := func(numbers ...int64) {
		for _, n := range numbers {
			data = binary.AppendUvarint(data, uint64(n))
		}
	}
	add(c.Drift, int64(len(c.All)))
	for _, class := range c.All {
		add(class.Members, int64(len(class.Predicates)))
		for _, p := range class.Predicates {
			add(int64(p.ID), max(sign(p.Declared), 0), p.Triples, int64(len(p.Links)))
			for _, link := range p.Links {
				add(int64(link.To), link.Triples)
			}
		}
	}
	add(int64(len(c.cells[0])), int64(len(c.cells[1])))
	put(0, data)

	var values [len(page{})]id
	for kind, pages := range c.cells {
		for first := 0; first < len(pages); first += pagesInPart {
			part := partAt(pages, first)
			if stored != nil && slices.Equal(part, partAt(stored.cells[kind], first)) {
				continue
			}
			data = data[:0]
			for _, p := range part {
				for i, cell := range p {
					values[i] = id(cell)
				}
				data = blocks.AppendVector(data, values[:])
			}
			put(partOf(kind, first), data)
		}
	}
}

func partAt(pages []*page, first int) []*page {
	return pages[min(first, len(pages)):min(first+pagesInPart, len(pages))]
}

var errUnreadable = fault.Corrupt("the entity classes cannot be read")

// Open reads what [Classes.Save] wrote, given part 0 and a way to get the others.
func Open(figures []byte, get func(part uint64, use func([]byte) error) (found bool, err error)) (*Classes, error) {
	r := wire.NewReader(figures)
	c := readFigures(&r)
	counts := [...]int{r.Count(math.MaxInt32), r.Count(math.MaxInt32)}
	if !r.Done() {
		return nil, errUnreadable
	}
	for kind, count := range counts {
		for first := 0; first < count; first += pagesInPart {
			whole := false
			_, err := get(partOf(kind, first), func(data []byte) error {
				r := wire.NewReader(data)
				c.readPages(&r, kind, min(count-first, pagesInPart))
				whole = r.Done()
				return nil
			})
			if err != nil || !whole {
				return nil, cmp.Or(err, errUnreadable)
			}
		}
	}
	return c, nil
}

// Decode reads the one value that the first release stored.
func Decode(data []byte) (*Classes, error) {
	r := wire.NewReader(data)
	c := readFigures(&r)
	for kind := range c.cells {
		c.readPages(&r, kind, r.Count(r.Len()))
	}
	if !r.Done() {
		return nil, errUnreadable
	}
	return c, nil
}

func readFigures(r *wire.Reader) *Classes {
	c := &Classes{Drift: int64(r.Uint()), All: make([]*Class, r.Count(Max))}
	if len(c.All) == 0 {
		r.Fail()
	}
	for n := range c.All {
		class := &Class{Members: int64(r.Uint()), Predicates: make([]*Predicate, r.Count(r.Len()))}
		for i := range class.Predicates {
			p := &Predicate{ID: id(r.Uint()), Declared: r.Count(1) == 1, Triples: int64(r.Uint())}
			for range r.Count(Max) {
				p.Links = append(p.Links, Link{uint8(r.Count(len(c.All) - 1)), int64(r.Uint())})
			}
			class.Predicates[i] = p
		}
		c.All[n] = class
	}
	return c
}

func (c *Classes) readPages(r *wire.Reader, kind, count int) {
	var values [len(page{})]id
	for ; count > 0 && !r.Bad(); count-- {
		blocks.ReadVector(r, values[:])
		p := new(page)
		for i, value := range values {
			p[i] = uint16(value)
			if value >= 2*Max || int(value%Max) >= len(c.All) || value == outlier {
				r.Fail()
			}
		}
		c.cells[kind] = append(c.cells[kind], p)
	}
}
