package aggregate

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

func TestCountUpToItsLimit(t *testing.T) {
	f, count := newFixture(t, 1<<30), plan.Aggregate{Func: algebra.Count}
	most := input{0, rdf.Int(1), math.MaxInt64}
	require.Equal(t, []rdf.Term{rdf.Int(math.MaxInt64)}, f.results(f.state(count, most)))
	require.NoError(t, f.Flush())

	// Three such weights would wrap around to a count that looks sound.
	f.state(count, most, most, most)
	require.ErrorIs(t, f.Flush(), ErrOverflow)

	f = newFixture(t, 1<<30)
	f.mergedState(count, 1, []input{most, most}, 1)
	require.ErrorIs(t, f.Flush(), ErrOverflow)
}
