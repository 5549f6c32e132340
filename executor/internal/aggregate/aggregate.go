// Package aggregate keeps the states of one aggregate for all groups, by column.
package aggregate

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/materialize"
)

type (
	id      = dictionary.ID
	decoder = materialize.Decoder
)

// ErrOverflow reports more rows than a weight or a count can hold.
var ErrOverflow = fault.Limit("the query has more than 2^63 solutions")

// Rows is a batch as one aggregate sees it.
type Rows struct {
	Groups  []int32
	Weights []id
	Values  expr.Vector // of the aggregate's expression
	Cols    [][]id      // instead, where the aggregate wants IDs: of the expression, or of COUNT(DISTINCT *)
}

// State is the states of all groups. Failures are kept by the decoder.
type State interface {
	// Grow makes room for groups.
	Grow(groups int)
	Add(d *decoder, rows *Rows)
	// Merge adds another worker's state, whose group i is group[i] here. It is not for a [Serial] aggregate.
	Merge(d *decoder, other State, group []int32)
	// Results returns the value of each group. It ends the state.
	Results(d *decoder) []id
	// Bytes returns the memory that the states take.
	Bytes() int64
	// Close frees any files. It can be called at any time.
	Close()
}

// inMemory gives a state the Close of one that has no files.
type inMemory struct{}

func (inMemory) Close() {}

// Serial reports whether the states of an aggregate cannot be merged, so that workers must share one.
func Serial(a *plan.Aggregate) bool {
	return !a.Distinct && a.Custom != nil
}

// WantsIDs reports whether an aggregate reads Cols instead of Values.
func WantsIDs(a *plan.Aggregate) bool {
	return a.Distinct || a.Func == algebra.Min || a.Func == algebra.Max || a.Func == algebra.Sample
}

// New returns the state of an aggregate, with no groups.
func New(a *plan.Aggregate, b *budget.Budget, interrupted func() error) State {
	var s State
	switch {
	case a.Custom != nil:
		s = &custom{create: a.Custom, interrupted: interrupted}
	case a.Func == algebra.Count:
		s = &count{all: a.Expr == nil, raw: a.Var == plan.Weight}
	case a.Func == algebra.Sum:
		s = &sum{interrupted: interrupted}
	case a.Func == algebra.Avg:
		s = &average{sum: sum{interrupted: interrupted}, count: count{all: true}}
	case a.Func == algebra.GroupConcat:
		s = &concat{separator: a.Separator, interrupted: interrupted, account: b.Open()}
	default:
		return &pick{function: a.Func}
	}
	if !a.Distinct {
		return s
	}
	width := len(a.Over)
	if a.Expr != nil {
		width = 1
	}
	return newDistinct(s, width, b, interrupted)
}

func grow[T any](s []T, n int) []T {
	if n > cap(s) {
		s = slices.Grow(s, max(n-len(s), len(s)))
	}
	return s[:max(n, len(s))]
}

// eachResult lists the results of some groups, unless the query fails or is cancelled meanwhile.
func eachResult(d *decoder, groups int, interrupted func() error, result func(group int) id) []id {
	results := make([]id, groups)
	for group := range results {
		if results[group] = result(group); group%256 == 255 {
			if d.Fail(interrupted()); d.Flush() != nil {
				break
			}
		}
	}
	return results
}
