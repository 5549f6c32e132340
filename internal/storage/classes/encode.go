package classes

import (
	"encoding/binary"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// Classes are stored as varints:
//
//	| drift | count | classes | pages of blank nodes | pages of IRIs |
//
//	class      | members | count | predicates |
//	predicate  | ID | declared | triples | count | for each link: class, triples |
//	pages      | count | for each: a vector of cells, as in a block |

// Append appends the stored form of c to dst.
func (c *Classes) Append(dst []byte) []byte {
	put := func(numbers ...int64) {
		for _, n := range numbers {
			dst = binary.AppendUvarint(dst, uint64(n))
		}
	}
	put(c.Drift, int64(len(c.All)))
	for _, class := range c.All {
		put(class.Members, int64(len(class.Predicates)))
		for _, p := range class.Predicates {
			put(int64(p.ID), max(sign(p.Declared), 0), p.Triples, int64(len(p.Links)))
			for _, link := range p.Links {
				put(int64(link.To), link.Triples)
			}
		}
	}
	var values [len(page{})]id
	for _, pages := range c.cells {
		put(int64(len(pages)))
		for _, p := range pages {
			for i, cell := range p {
				values[i] = id(cell)
			}
			dst = blocks.AppendVector(dst, values[:])
		}
	}
	return dst
}

// Decode reads what [Classes.Append] wrote.
func Decode(data []byte) (*Classes, error) {
	r := wire.NewReader(data)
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
	var values [len(page{})]id
	for kind := range c.cells {
		for n := r.Count(r.Len()); n > 0 && !r.Bad(); n-- {
			blocks.ReadVector(&r, values[:])
			p := new(page)
			for i, value := range values {
				if p[i] = uint16(value); value >= 2*Max || int(value%Max) >= len(c.All) || value == outlier {
					r.Fail()
				}
			}
			c.cells[kind] = append(c.cells[kind], p)
		}
	}
	if !r.Done() {
		return nil, fault.Corrupt("the entity classes cannot be read")
	}
	return c, nil
}
