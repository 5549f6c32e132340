// Package blocks keeps one sorted set of rows as a run of packed, immutable blocks.
//
// It also makes views of such runs: the triples of some graphs, and the union of several runs. It knows IDs, graphs
// and the key-value seam, and nothing of subjects, predicates or queries.
package blocks

import (
	"sort"

	"github.com/sluicedb/sluice/dictionary"
)

// ID is a cell of a row.
type ID = dictionary.ID

// Row is three or four IDs. In a run of width 3 the fourth is zero.
type Row [4]ID

// Less reports whether r sorts before s.
func (r *Row) Less(s *Row) bool {
	switch {
	case r[0] != s[0]:
		return r[0] < s[0]
	case r[1] != s[1]:
		return r[1] < s[1]
	case r[2] != s[2]:
		return r[2] < s[2]
	}
	return r[3] < s[3]
}

// Shares reports whether r and s agree in their first n columns.
func (r *Row) Shares(s *Row, n int) bool {
	for c := range n {
		if r[c] != s[c] {
			return false
		}
	}
	return true
}

// Compare orders rows.
func Compare(r, s Row) int {
	switch {
	case r.Less(&s):
		return -1
	case r == s:
		return 0
	}
	return 1
}

// Change adds a row that is absent, or removes one that is present.
type Change struct {
	Row   Row
	Added bool
}

// byRow sorts in place of slices.SortFunc, whose comparisons would copy both changes.
type byRow []Change

func (c byRow) Len() int           { return len(c) }
func (c byRow) Less(i, j int) bool { return c[i].Row.Less(&c[j].Row) }
func (c byRow) Swap(i, j int)      { c[i], c[j] = c[j], c[i] }

// Net sorts a history of changes by row, in place, and drops those that undo each other.
func Net(changes []Change) []Change {
	sort.Sort(byRow(changes))
	net := changes[:0]
	for i := 0; i < len(changes); {
		row, balance := changes[i].Row, 0
		for ; i < len(changes) && changes[i].Row == row; i++ {
			if changes[i].Added {
				balance++
			} else {
				balance--
			}
		}
		if balance != 0 {
			net = append(net, Change{row, balance > 0})
		}
	}
	return net
}

// LowerBound returns the number of IDs in sorted that are less than id.
func LowerBound(sorted []ID, id ID) int {
	base, n := 0, len(sorted)
	for n > 1 {
		half := n / 2
		// IDs are below 2^63, so the sign of the difference compares them without a branch.
		base += half & int(int64(sorted[base+half-1]-id)>>63)
		n -= half
	}
	if n == 1 && sorted[base] < id {
		base++
	}
	return base
}

// Gallop returns the first position from start on whose ID is at least id. It is fastest when that is near.
func Gallop(sorted []ID, start int, id ID) int {
	step := 1
	for start+step <= len(sorted) && sorted[start+step-1] < id {
		start += step
		step *= 2
	}
	return start + LowerBound(sorted[start:min(start+step-1, len(sorted))], id)
}
