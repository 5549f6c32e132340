package index

import (
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/internal/storage/sorter"
)

// The positions in a quad.
const (
	Subject = iota
	Predicate
	Object
	Graph
)

// Order is one sorted permutation. The numbers are part of the storage format.
type Order uint8

// The first four orders hold the default graph, and the others all named graphs.
const (
	SPO Order = iota
	POS
	OSP
	PSO
	SPOG
	POSG
	OSPG
	PSOG
	GSPO

	orders
)

// The index of triple terms has the five orders of the named graphs again, under the next numbers. Each row is
// the parts of a triple term, with the term itself in the place of the graph.
const (
	termSPOG = orders
	termGSPO = termSPOG + GSPO - SPOG
)

// The closure of a store that reasons has the four orders of the default graph again.
const (
	closureSPO = termGSPO + 1
	allOrders  = closureSPO + SPOG
)

// ofTerms reports whether o is an order of the index of triple terms.
func (o Order) ofTerms() bool { return o >= termSPOG && o <= termGSPO }

// Named reports whether o holds the named graphs.
func (o Order) Named() bool { return o >= SPOG && o < closureSPO }

// Columns returns the position in a quad of each column of o. The result must not be changed.
func (o Order) Columns() []int {
	if o.Named() {
		return sorter.Permutations[(o-SPOG)%(orders-SPOG)][:]
	}
	return sorter.Permutations[o%closureSPO][:3]
}

// String returns the name of o, such as "POS".
func (o Order) String() string {
	var name []byte
	for _, position := range o.Columns() {
		name = append(name, "SPOG"[position])
	}
	return string(name)
}

// arrange returns a quad as a row of o.
func (o Order) arrange(quad blocks.Row) (row blocks.Row) {
	for c, position := range o.Columns() {
		row[c] = quad[position]
	}
	return row
}

// home returns the order that holds a quad as it is.
func home(quad *blocks.Row) Order {
	switch quad[Graph] {
	case dictionary.Unbound:
		return SPO
	case closure.Graph:
		return closureSPO
	}
	return SPOG
}

// home returns the first of the orders that have the same rows as o, which is none of triple terms.
func (o Order) home() Order {
	switch {
	case o < SPOG:
		return SPO
	case o < closureSPO:
		return SPOG
	}
	return closureSPO
}

// Best returns the order in which to read a pattern, and how many of its leading columns are bound.
// That is as many as any order has. Among such orders, it puts first the positions with the highest wish.
func Best(named bool, bound [4]bool, wish [4]uint8) (best Order, prefix int) {
	first, end := SPO, SPOG
	if named {
		first, end = SPOG, orders
	}
	var highest uint64
	for o := first; o < end; o++ {
		n, wishes := 0, uint64(0)
		for c, position := range o.Columns() {
			if bound[position] && n == c {
				n++
			}
			wishes = wishes<<8 | uint64(wish[position])
		}
		if score := uint64(n+1)<<32 | wishes; score > highest {
			best, prefix, highest = o, n, score
		}
	}
	return best, prefix
}
