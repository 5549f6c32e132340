package interval_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/interval"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

func typed(lexical, datatype string) rdf.Term { return rdf.Typed(lexical, rdf.XSD+datatype) }

func pointOf(t rdf.Term) interval.Point { return interval.PointOf(xsd.FromTerm(t)) }

func has(i interval.Interval, at float64) bool { return i.Low <= at && at <= i.High }

func TestPlaces(t *testing.T) {
	const day = 24 * 60 * 60
	for term, want := range map[rdf.Term]interval.Point{
		rdf.Int(-7):                                    {Scale: interval.Numbers, At: -7},
		typed("7", "int"):                              {Scale: interval.Numbers, At: 7},
		typed("2.25", "decimal"):                       {Scale: interval.Numbers, At: 2.25},
		typed("0.5", "float"):                          {Scale: interval.Numbers, At: 0.5},
		typed("1.0E3", "double"):                       {Scale: interval.Numbers, At: 1000},
		typed("1970-01-03", "date"):                    {Scale: interval.Times, At: 2 * day},
		typed("1970-01-02T01:00:00+01:00", "dateTime"): {Scale: interval.Times, At: day},
		rdf.Bool(true):                                 {},
	} {
		require.Equal(t, want, pointOf(term), "%v", term)
		id, _ := dictionary.Classify(term)
		require.Equal(t, want, interval.Inline(id), "the ID of %v", term)
		require.Equal(t, want.Scale, interval.ScaleOf(id.Tag()), "the tag of %v", term)
	}
	for _, term := range []rdf.Term{typed("NaN", "double"), typed("x", "integer"), rdf.String("1"), rdf.IRI("urn:x:a")} {
		require.Zero(t, pointOf(term), "%v", term)
	}
}

func TestNearHasWhatComparesAsEqual(t *testing.T) {
	for _, pair := range [][2]rdf.Term{
		{typed("0.1", "float"), typed("0.1", "decimal")},
		{typed("16777216", "float"), rdf.Int(16777217)},
		{typed("0", "float"), typed("0.00000000000000000000000000000000000000000000000001", "decimal")},
		{typed("INF", "float"), typed("1000000000000000000000000000000000000000", "integer")},
		{typed("2020-01-01T00:00:00.9Z", "dateTime"), typed("2020-01-01T02:00:00.900+02:00", "dateTime")},
	} {
		for side, term := range pair {
			p, other := pointOf(term), pointOf(pair[1-side]).At
			require.True(t, has(p.Near(0), other) && has(p.AtLeast(0), other) && has(p.AtMost(0), other), "%v", pair)
		}
	}
	five := pointOf(rdf.Int(5))
	require.InDelta(t, 7, five.Near(2).Low, 1e-5)
	require.InDelta(t, 7, five.Near(2).High, 1e-5)
	require.Equal(t, interval.Interval{Low: five.Near(0).Low, High: math.Inf(1)}, five.AtLeast(0))
	require.Equal(t, interval.Interval{Low: math.Inf(-1), High: five.Near(0).High}, five.AtMost(0))
}

func TestArithmeticOnlyWidens(t *testing.T) {
	band, above := interval.Interval{Low: 2, High: 4}, interval.Interval{Low: 2, High: math.Inf(1)}
	for name, c := range map[string]struct {
		got       interval.Interval
		low, high float64
	}{
		"plus":                 {band.Plus(-3), -1, 1},
		"times":                {band.Times(0.5), 1, 2},
		"a negative factor":    {band.Times(-2), -8, -4},
		"an open end stays":    {above.Plus(1), 3, math.Inf(1)},
		"or changes its side":  {above.Times(-1), math.Inf(-1), -2},
		"past what floats are": {band.Times(1e38), math.Inf(-1), math.Inf(1)},
	} {
		const slack = 1e-4
		require.True(t, c.low-slack <= c.got.Low && c.got.Low <= c.low, "%s: %v", name, c.got)
		require.True(t, c.high <= c.got.High && c.got.High <= c.high+slack, "%s: %v", name, c.got)
	}
}
