// Package cost is the optimizer's cost model. Costs are nanoseconds, as measured with warm caches on one core.
// Only their ratios matter.
//
// It imports none of the phases.
package cost

import (
	"math"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

// The costs for one row.
const (
	Scan      = 0.5
	Copy      = 2
	Column    = 0.7 // more, for each column
	Compare   = 2.5 // of two sorted lists, for each value
	Arm       = 20  // of a pivot scan
	Subject   = 100 // and of reaching the rows of its subject
	List      = 25  // of finding one list for an intersection
	Build     = 9
	Probe     = 3
	SortKeys  = 15 // of one batch of probes
	Sort      = 25
	Group     = 10
	RowTest   = 4 // of a pattern with a column that no search can use
	Kernel    = 2 // of a function that works on IDs
	Rank      = 6 // of finding a term's rank in the text index, or the term of a rank
	Decode    = 80
	Intern    = 1500 // of finding the ID of a computed term
	Range     = 600  // of searching the index for an interval of values
	Exists    = 50
	Lateral   = 20e3
	Translate = 80
)

// The costs of setting up an operator, and a hash table.
const (
	Step  = 700
	Table = 8e3
)

// FilterSelectivity is the share of rows that a condition is taken to keep, unless it was counted.
const FilterSelectivity = 0.4

// Seek is the cost of each of some sorted probes into rows. It grows with the logarithm of the gap between them,
// and faster than that since far jumps miss the processor's cache.
func Seek(probes, rows float64) float64 {
	gap := rows / max(probes, 1)
	// The exponent of a float is its logarithm, near enough.
	const mantissaBits, exponentBias = 52, 1023
	log := float64(max(int(math.Float64bits(1+gap)>>mantissaBits)-exponentBias, 0))
	return 7 + 4*log + log*log
}

// Lookup is the cost of finding each of some rows' keys among a pattern's rows. The probes may come sorted within each
// batch, and may be near each other throughout.
func Lookup(probes, rows float64, sorted, throughout bool) float64 {
	together := probes
	if !throughout {
		together = min(probes, tuning.MaxBatchRows)
	}
	each := Seek(together, rows)
	if !sorted {
		each += SortKeys
	}
	return probes * each
}

// HashBuild is the cost of a hash table.
func HashBuild(rows float64, keys int) float64 {
	return Table + rows*Build*float64(min(keys, 3))
}

// HashProbe is the cost of one probe. It grows with the table, as that leaves the processor's caches,
// unless probes come in order.
func HashProbe(rows float64, keys int, sorted bool) float64 {
	each := Probe + 5*float64(min(keys, 3)-1)
	if !sorted {
		each += min(rows/100e3, 8) * float64(keys)
	}
	return each
}

// Expr is the cost of evaluating an expression for one row.
func Expr(e *plan.Expr) (total float64) {
	if e == nil || e.Func == "" {
		return 1
	}
	for _, arg := range e.Args {
		total += Expr(arg)
	}
	switch e.Func {
	case algebra.And, algebra.Or, algebra.Not, algebra.Equal, algebra.NotEqual, algebra.In, algebra.NotIn,
		algebra.Less, algebra.LessOrEqual, algebra.Greater, algebra.GreaterOrEqual,
		algebra.Plus, algebra.Subtract, algebra.Multiply, plan.JoinKey, plan.Readable,
		"BOUND", "SAMETERM", "ISIRI", "ISBLANK", "ISLITERAL", "COALESCE", "IF", "ABS":
		return total + Kernel
	}
	return total + Decode
}

// Condition is the cost of testing one row.
func Condition(c *logical.Condition) float64 { return Expr(c.Expr) + Exists*float64(len(c.Tests)) }
