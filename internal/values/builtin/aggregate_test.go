package builtin

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

func fold(t require.TestingT, name algebra.Func, times uint64, values ...xsd.Value) rdf.Term {
	a, ok := NewAccumulator(name, "|")
	require.True(t, ok)
	for _, v := range values {
		a.Add(v, times)
	}
	return a.Result().Term()
}

func TestAggregates(t *testing.T) {
	type values = []xsd.Value
	var failed xsd.Value
	iri, seven := xsd.FromTerm(rdf.IRI("urn:a")), typed("007", "int")
	for i, c := range []struct {
		name  algebra.Func
		input values
		want  xsd.Value
	}{
		{algebra.Count, values{seven, failed, iri}, xsd.Int(2)},
		{algebra.Sum, nil, xsd.Int(0)},
		{algebra.Sum, values{seven}, xsd.Int(7)},
		{algebra.Sum, values{seven, xsd.Decimal(5, 1)}, typed("7.5", "decimal")},
		{algebra.Sum, values{failed, seven}, failed},
		{algebra.Sum, values{seven, xsd.String("1")}, failed},
		{algebra.Avg, nil, xsd.Int(0)},
		{algebra.Avg, values{seven, xsd.Int(1)}, typed("4.0", "decimal")},
		{algebra.Avg, values{seven, iri}, failed},
		{algebra.Min, nil, failed},
		{algebra.Min, values{failed, seven, xsd.Int(8), failed}, seven},
		{algebra.Min, values{seven, iri}, iri},
		{algebra.Max, values{xsd.Int(7), seven, iri}, seven},
		{algebra.Sample, values{failed, iri}, iri},
		{algebra.GroupConcat, nil, xsd.String("")},
		{algebra.GroupConcat, values{xsd.String(""), seven, iri, xsd.FromTerm(rdf.LangString("a", "en"))}, xsd.String("|007|urn:a|a")},
		{algebra.GroupConcat, values{seven, xsd.FromTerm(rdf.Blank("b"))}, failed},
		{algebra.GroupConcat, values{failed, seven}, failed},
	} {
		assert.Equal(t, c.want.Term(), fold(t, c.name, 1, c.input...), "case %d", i)
	}
	assert.Equal(t, "18446744073709551615", fold(t, algebra.Count, math.MaxUint64, seven).Value())
	_, ok := NewAccumulator("STRLEN", "")
	assert.False(t, ok)
}

func TestAggregatesIgnoreOrderAndBatching(t *testing.T) {
	pool := []xsd.Value{
		{}, xsd.Int(1), typed("01", "integer"), typed("1", "int"), typed("1.0", "decimal"), xsd.Int(math.MaxInt64), xsd.Int(-2),
	}
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.SampledFrom(pool), 0, 5).Draw(t, "values")
		times := rapid.IntRange(0, 3).Draw(t, "times")
		shuffled := rapid.Permutation(slices.Repeat(values, times)).Draw(t, "shuffled")
		for _, name := range []algebra.Func{algebra.Count, algebra.Sum, algebra.Avg, algebra.Min, algebra.Max} {
			require.Equal(t, fold(t, name, 1, shuffled...), fold(t, name, uint64(times), values...), name)
		}
		require.Len(t, fold(t, algebra.GroupConcat, uint64(times), values...).Value(),
			len(fold(t, algebra.GroupConcat, 1, shuffled...).Value()))
	})
}
