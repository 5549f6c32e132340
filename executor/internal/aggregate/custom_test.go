package aggregate

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

// tally is a user's aggregate. Its result tells how often it was given each value.
type tally map[string]uint64

func (t tally) Add(v xsd.Value, times uint64) { t[v.Term().Value()] += times }
func (t tally) Result() xsd.Value             { return xsd.FromTerm(rdf.String(fmt.Sprint(t))) }

func newTally() builtin.Accumulator { return tally{} }

func TestCustomGetsExactTermsAndWeights(t *testing.T) {
	f, a := newFixture(t, 1<<30), plan.Aggregate{Custom: newTally}
	inputs := []input{{0, rdf.Typed("1.50", rdf.XSDDecimal), 5000}, {1, rdf.Int(2), 1}, {1, rdf.Term{}, 1}, {1, rdf.Int(2), 2}}
	require.True(t, Serial(&a))
	require.Equal(t, []rdf.Term{rdf.String("map[1.50:5000]"), rdf.String("map[:1 2:3]")}, f.results(f.state(a, inputs...)))

	a.Distinct = true
	require.False(t, Serial(&a))
	require.Equal(t, []rdf.Term{rdf.String("map[1.50:1]"), rdf.String("map[:1 2:1]")}, f.results(f.mergedState(a, 2, inputs, 2)))
}

func TestCustomCanBeInterrupted(t *testing.T) {
	f := newFixture(t, 1<<30)
	f.cause = context.Canceled
	f.state(plan.Aggregate{Custom: newTally}, input{0, rdf.Int(1), 1 << 62})
	require.ErrorIs(t, f.Flush(), context.Canceled)
}
