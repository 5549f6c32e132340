package aggregate

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

func TestSumOutgrowsAMachineWord(t *testing.T) {
	f := newFixture(t, 1<<30)
	inputs := slices.Repeat([]input{{0, rdf.Int(1 << 55), 1}, {1, rdf.Int(-1 << 55), 1}}, 512)
	inputs = append(inputs, input{2, rdf.Int(1 << 32), 1 << 32})
	above, below := rdf.Typed("18446744073709551616", rdf.XSDInteger), rdf.Typed("-18446744073709551616", rdf.XSDInteger)
	require.Equal(t, []rdf.Term{above, below, above}, f.results(f.state(plan.Aggregate{Func: algebra.Sum}, inputs...)))
}
