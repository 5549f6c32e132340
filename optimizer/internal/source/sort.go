package source

import (
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// sortedTriples returns some triples as the distinct rows of an order. It sorts the triples themselves into SPO order.
//
// From there each other order takes a stable sort by one column or two: SPO by predicate is PSO, SPO by object is OSP,
// and OSP by predicate is POS. The rows of one graph come from GSPO in SPO order already.
func sortedTriples(triples []blocks.Row, o index.Order) []blocks.Row {
	if !slices.IsSortedFunc(triples, blocks.Compare) {
		slices.SortFunc(triples, blocks.Compare)
	}
	order := make([]int32, 0, 2*len(triples))
	for i := range triples {
		if i == 0 || triples[i] != triples[i-1] {
			order = append(order, int32(i))
		}
	}
	spare := order[len(order) : 2*len(order)]
	if o == index.OSP || o == index.POS {
		order, spare = sortBy(triples, index.Object, order, spare)
	}
	if o == index.PSO || o == index.POS {
		order, _ = sortBy(triples, index.Predicate, order, spare)
	}
	columns, rows := o.Columns(), make([]blocks.Row, len(order))
	for i, at := range order {
		triple := &triples[at]
		rows[i] = blocks.Row{triple[columns[0]], triple[columns[1]], triple[columns[2]]}
	}
	return rows
}

// sortBy sorts the numbers of some triples stably by one position, a byte at a time. It skips the bytes in which all
// of them agree, as most do. It returns the sorted numbers, and the buffer that is now spare.
func sortBy(triples []blocks.Row, position int, order, spare []int32) (_, _ []int32) {
	var differing blocks.ID
	for i := range triples {
		differing |= triples[i][position] ^ triples[0][position]
	}
	for shift := 0; shift < 64; shift += 8 {
		if byte(differing>>shift) == 0 {
			continue
		}
		var next [257]int32
		for _, at := range order {
			next[1+int(byte(triples[at][position]>>shift))]++
		}
		for digit := range 256 {
			next[digit+1] += next[digit]
		}
		for _, at := range order {
			digit := byte(triples[at][position] >> shift)
			spare[next[digit]] = at
			next[digit]++
		}
		order, spare = spare, order
	}
	return order, spare
}
