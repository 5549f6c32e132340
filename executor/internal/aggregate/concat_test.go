package aggregate

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

func TestConcatChecksItsMemoryBeforeItWrites(t *testing.T) {
	f := newFixture(t, 1<<20)
	f.state(plan.Aggregate{Func: algebra.GroupConcat}, input{0, rdf.String("ab"), 1 << 62}).Close()
	require.ErrorIs(t, f.Flush(), fault.ErrLimit)
	account := f.budget.Open()
	require.Zero(t, account.Hold(0), "the memory that is still held")
}

func TestConcatOfNothingTakesNoTimeForItsWeight(t *testing.T) {
	f := newFixture(t, 1<<20)
	require.Equal(t, []rdf.Term{rdf.String("")}, f.results(f.state(plan.Aggregate{Func: algebra.GroupConcat}, input{0, rdf.String(""), 1 << 62})))
}
