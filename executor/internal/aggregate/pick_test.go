package aggregate

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

func TestSampleIsABoundValueIfThereIsOne(t *testing.T) {
	f := newFixture(t, 1<<30)
	inputs := []input{{0, rdf.Term{}, 1}, {1, rdf.Term{}, 1}, {2, rdf.Int(5), 1}, {0, rdf.Int(7), 1}, {2, rdf.Term{}, 1}}
	for split := range len(inputs) + 1 {
		require.Equal(t, []rdf.Term{rdf.Int(7), {}, rdf.Int(5)}, f.results(f.mergedState(plan.Aggregate{Func: algebra.Sample}, 3, inputs, split)))
	}
}
