package upkeep

import (
	"bytes"
	"cmp"
	"math"
	"slices"
)

// Table is a sorted file of a back end.
type Table struct {
	Level       int // 0 is the newest. The tables of any other level do not overlap
	Bytes       int64
	First, Last []byte
}

const (
	// SmallTableBytes is the size below which a table is worth joining with its neighbours.
	SmallTableBytes = TableBytes / 2
	// spareTables is how many a store may have beside one for each TableBytes of its size.
	spareTables = 24
	// A run is worth a merge from leastRun tables on. longestRun bounds the search for one.
	leastRun   = 3
	longestRun = 256
	// mergeOverhead counts the syncs and the upper levels of any merge, as bytes. It makes long runs win over short ones.
	mergeOverhead = 8 << 20

	unlimited = math.MaxInt64
)

// job is a range of keys to merge, and the bytes of the tables that it touches.
type job struct {
	from, to []byte
	cost     int64
}

func totalBytes(tables []Table) (sum int64) {
	for _, t := range tables {
		sum += t.Bytes
	}
	return sum
}

func isCrowded(tables []Table) bool {
	return int64(len(tables)) > spareTables+totalBytes(tables)/TableBytes
}

// costOf returns the bytes of the tables that have keys from first to last.
func costOf(tables []Table, first, last []byte) (sum int64) {
	for _, t := range tables {
		if bytes.Compare(t.First, last) <= 0 && bytes.Compare(t.Last, first) >= 0 {
			sum += t.Bytes
		}
	}
	return sum
}

// bestRun returns the run of small neighbours in one level that removes the most tables for each byte that it rewrites.
// It leaves out those that cost more than the budget, or that lie among much larger tables of other levels.
func bestRun(tables []Table, budget int64) (best job, found bool) {
	tables = slices.SortedFunc(slices.Values(tables), func(a, b Table) int {
		return cmp.Or(cmp.Compare(a.Level, b.Level), bytes.Compare(a.First, b.First))
	})
	bestGain := 0.0
	for i := 0; i < len(tables); {
		run := runAt(tables[i:], budget)
		i += max(len(run), 1)
		if len(run) < leastRun {
			continue
		}
		first, last := run[0].First, run[len(run)-1].Last
		cost, removed := costOf(tables, first, last), int64(len(run)-1)
		gain := float64(removed) / float64(cost+mergeOverhead)
		if cost <= min(budget, removed*SmallTableBytes) && gain > bestGain {
			best, bestGain = job{from: first, to: append(slices.Clip(last), 0), cost: cost}, gain
		}
	}
	return best, bestGain > 0
}

// runAt returns the leading tables that are small and of one level, as far as half the budget and two large tables go.
// The back end merges level 0 by itself.
func runAt(tables []Table, budget int64) []Table {
	room := min(budget/2, 2*TableBytes)
	for n, t := range tables {
		room -= t.Bytes
		if t.Level == 0 || t.Level != tables[0].Level || t.Bytes >= SmallTableBytes || room < 0 || n == longestRun {
			return tables[:n]
		}
	}
	return tables
}
