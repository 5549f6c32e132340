package rdf_test

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sluicedb/sluice/rdf"
)

// xsd makes a literal from "type lexical form".
func xsd(s string) rdf.Term {
	datatype, lexical, _ := strings.Cut(s, " ")
	return rdf.Typed(lexical, rdf.XSD+datatype)
}

func checkValues[T any](t *testing.T, convert func(rdf.Term) (T, error), good map[string]T, illTyped, tooLarge []string) {
	t.Helper()
	for s, want := range good {
		got, err := convert(xsd(s))
		require.NoError(t, err, s)
		assert.Equal(t, want, got, s)
	}
	for _, s := range illTyped {
		_, err := convert(xsd(s))
		assert.ErrorContains(t, err, "is not a valid xsd:", s)
	}
	for _, s := range tooLarge {
		_, err := convert(xsd(s))
		assert.ErrorIs(t, err, strconv.ErrRange, s)
	}
	for _, other := range []rdf.Term{{}, rdf.String("1"), rdf.IRI("urn:1"), rdf.LangString("1", rdf.XSDInteger)} {
		_, err := convert(other)
		assert.ErrorContains(t, err, "expected a", other)
	}
}

func TestInt(t *testing.T) {
	checkValues(t, rdf.Term.Int,
		map[string]int64{"integer +007": 7, "byte -128": -128, "unsignedByte -0": 0, "long -9223372036854775808": math.MinInt64},
		[]string{
			"integer ", "integer  1", "integer 1.0", "integer 1_0", "integer 0x1", "byte 128", "positiveInteger 0",
			"long 9223372036854775808", "unsignedLong 18446744073709551616", "negativeInteger 99999999999999999999",
			"integer 99999999999999999999x",
		},
		[]string{"integer 9223372036854775808", "unsignedLong +18446744073709551615", "negativeInteger -99999999999999999999"})
}

func TestFloat(t *testing.T) {
	checkValues(t, rdf.Term.Float,
		map[string]float64{
			"double 1.e2": 100, "double .5": 0.5, "double 5.": 5, "double -INF": math.Inf(-1), "double 1e999": math.Inf(1),
			"float 0.1": float64(float32(0.1)), "decimal -12.50": -12.5, "int 3": 3, "integer 100000000000000000000": 1e20,
		},
		[]string{"double inf", "double Infinity", "double 0x1p2", "double 1e", "double .", "double ", "decimal 1e2", "decimal INF", "byte 300"},
		[]string{"decimal 1" + strings.Repeat("0", 400)})
}

func TestBool(t *testing.T) {
	checkValues(t, rdf.Term.Bool,
		map[string]bool{"boolean true": true, "boolean 1": true, "boolean false": false, "boolean 0": false},
		[]string{"boolean TRUE", "boolean t", "boolean "}, nil)
}

func TestTime(t *testing.T) {
	spelled := func(term rdf.Term) (string, error) {
		v, err := term.Time()
		return v.Format(time.RFC3339Nano), err
	}
	checkValues(t, spelled,
		map[string]string{
			"date 2024-02-29":                          "2024-02-29T00:00:00Z",
			"date -0044-03-15-14:00":                   "-0044-03-15T00:00:00-14:00",
			"dateTime 1999-12-31T24:00:00.0":           "2000-01-01T00:00:00Z",
			"dateTime 12345-01-02T03:04:05.1234567891": "12345-01-02T03:04:05.123456789Z",
			"dateTimeStamp 2020-01-02T03:04:05+05:30":  "2020-01-02T03:04:05+05:30",
		},
		[]string{
			"date ", "date -", "date 2023-02-29", "date 02024-01-01", "date 224-01-01", "date 2024-1-01", "date 2024-01-01T00:00:00",
			"date 2024-01-01+14:01", "dateTime 2024-01-01", "dateTime 2024-01-01T24:00:00.1", "dateTime 2024-01-01T10:00:60",
			"dateTime 2024-01-01T10:00:00.", "dateTime 2024-01-01T10:00:00z", "dateTimeStamp 2024-01-01T10:00:00",
		},
		[]string{"date 1234567890123-01-01"})
}

func TestCanonicalSpellings(t *testing.T) {
	for want, got := range map[string]rdf.Term{
		"integer -5": rdf.Int(-5), "boolean true": rdf.Bool(true),
		"double 1.0E0": rdf.Float(1), "double -1.25E-7": rdf.Float(-1.25e-7), "double -0.0E0": rdf.Float(math.Copysign(0, -1)),
		"double NaN": rdf.Float(math.NaN()), "double INF": rdf.Float(math.Inf(1)), "double -INF": rdf.Float(math.Inf(-1)),
		"dateTime 1899-12-31T23:59:30Z": rdf.Time(time.Date(1900, 1, 1, 0, 0, 0, 0, time.FixedZone("", 30))),
	} {
		assert.Equal(t, xsd(want), got)
	}
}

func TestValuesRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.Int64().Draw(t, "n")
		gotN, err := rdf.Int(n).Int()
		require.NoError(t, err)
		require.Equal(t, n, gotN)

		f := rapid.Float64().Draw(t, "f")
		gotF, err := rdf.Float(f).Float()
		require.NoError(t, err)
		require.Equal(t, math.Float64bits(f), math.Float64bits(gotF))

		when := time.Unix(rapid.Int64Range(-1e15, 1e15).Draw(t, "s"), rapid.Int64Range(0, 1e9-1).Draw(t, "ns")).
			In(time.FixedZone("", 30*rapid.IntRange(-2000, 2000).Draw(t, "zone")))
		gotWhen, err := rdf.Time(when).Time()
		require.NoError(t, err)
		require.True(t, when.Equal(gotWhen), "%v came back as %v", when, gotWhen)
	})
}
