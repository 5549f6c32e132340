package optimizer

import (
	"math"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
)

// Costs are nanoseconds for one row, as measured with warm caches. Only their ratios matter.
const (
	costScan     = 0.5
	costCopy     = 2
	costColumn   = 0.7 // more, for each column
	costCompare  = 2.5 // of two sorted lists, for each value
	costArm      = 20  // of a pivot scan
	costSubject  = 100 // and of reaching the rows of its subject
	costList     = 25  // of finding one list for an intersection
	costBuild    = 9
	costProbe    = 3
	costSortKeys = 15 // of one batch of probes
	costSort     = 25
	costGroup    = 10
	costRowTest  = 20 // of a pattern with a column that no search can use
	costDecode   = 80
	costLateral  = 20e3

	costStep  = 700 // of setting up an operator
	costTable = 8e3 // and a hash table

	// filterSelectivity is the share of rows that a condition is taken to keep, unless it was counted.
	filterSelectivity = 0.4
)

// costSeek is the cost of each of some sorted probes into rows.
func costSeek(probes, rows float64) float64 {
	gap := rows / max(probes, 1)
	// The exponent of a float is its logarithm, near enough. Far jumps also miss the processor's cache.
	log := float64(max(int(math.Float64bits(1+gap)>>52)-1023, 0))
	return 7 + 4*log + log*log
}

func costOf(e *plan.Expr) (cost float64) {
	if e == nil || e.Func == "" {
		return 1
	}
	for _, arg := range e.Args {
		cost += costOf(arg)
	}
	switch e.Func {
	case algebra.And, algebra.Or, algebra.Not, algebra.Equal, algebra.NotEqual, algebra.In, algebra.NotIn,
		algebra.Less, algebra.LessOrEqual, algebra.Greater, algebra.GreaterOrEqual,
		algebra.Plus, algebra.Subtract, algebra.Multiply, plan.JoinKey, "BOUND", "SAMETERM", "ISIRI", "ISBLANK", "ISLITERAL":
		return cost + 2
	}
	return cost + costDecode
}

func (c *condition) cost() float64 { return costOf(c.expr) + 50*float64(len(c.tests)) }

// costLookup is the cost of finding each of some rows' keys among a pattern's rows.
func costLookup(probes, rows float64, sorted, throughout bool) float64 {
	together := probes
	if !throughout {
		together = min(probes, tuning.MaxBatchRows)
	}
	cost := costSeek(together, rows)
	if !sorted {
		cost += costSortKeys
	}
	return probes * cost
}

func costHashBuild(rows float64, keys int) float64 {
	return costTable + rows*costBuild*float64(min(keys, 3))
}

// costHashProbe grows with the table, as that leaves the processor's caches, unless probes come in order.
func costHashProbe(rows float64, keys int, sorted bool) float64 {
	cost := costProbe + 5*float64(min(keys, 3)-1)
	if !sorted {
		cost += min(rows/100e3, 8) * float64(keys)
	}
	return cost
}
