package aggregate

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

func TestDistinctPastItsMemory(t *testing.T) {
	const values = 600
	for _, groups := range []int{1, 3} {
		// Each value comes twice. The first few are all in group 0, so the state starts with one group.
		var inputs []input
		for i := range 2 * values {
			inputs = append(inputs, input{int32(i % values * groups / values), rdf.Int(int64(i % values * 1000)), 2})
		}
		f := newFixture(t, 1<<10)
		got := f.results(f.mergedState(plan.Aggregate{Func: algebra.Count, Distinct: true}, groups, inputs, 700))
		require.NoError(t, f.Flush())
		require.Equal(t, slices.Repeat([]rdf.Term{rdf.Int(int64(values / groups))}, groups), got)
		require.Positive(t, f.budget.Spilled.Load())
		account := f.budget.Open()
		require.Zero(t, account.Hold(0), "the memory that is still held")
	}
}
