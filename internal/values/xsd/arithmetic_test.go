package xsd

import (
	"math"
	"math/big"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestArithmetic(t *testing.T) {
	operators := map[string]func(a, b Value) Value{"+": Add, "-": Sub, "*": Mul, "/": Div}
	for _, c := range [][4]string{
		{"byte:100", "+", "byte:100", "integer:200"},
		{"decimal:0.1", "+", "decimal:0.2", "decimal:0.3"},
		{"decimal:0.1", "+", "double:0.2", "double:3.0000000000000004E-1"},
		{"float:0.1", "+", "integer:0", "float:1.0E-1"},
		{"float:0.1", "+", "double:0", "double:1.0000000149011612E-1"},
		{"integer:9223372036854775807", "+", "integer:1", "integer:9223372036854775808"},
		{"integer:-9223372036854775808", "-", "integer:1", "integer:-9223372036854775809"},
		{"integer:4294967296", "*", "integer:4294967296", "integer:18446744073709551616"},
		{"integer:-9223372036854775808", "/", "integer:-1", "decimal:9223372036854775808.0"},
		{"decimal:1.5", "*", "integer:2", "decimal:3.0"},
		{"float:3e38", "*", "integer:2", "float:INF"},
		{"integer:4", "/", "integer:2", "decimal:2.0"},
		{"integer:-1", "/", "integer:8", "decimal:-0.125"},
		{"integer:2", "/", "integer:3", "decimal:0.666666666666666667"},
		{"integer:100", "/", "integer:-3", "decimal:-33.333333333333333333"},
		{"integer:1", "/", "integer:3000", "decimal:0.000333333333333333333"},
		{"decimal:1.000000000000000001", "/", "integer:2", "decimal:0.5"},
		{"decimal:1.000000000000000003", "/", "integer:2", "decimal:0.500000000000000002"},
		{"decimal:1.0000000000000000000001", "/", "integer:1", "decimal:1.0000000000000000000001"},
		{"integer:0", "/", "integer:100000000000000000000", "decimal:0.0"},
		{"integer:1", "/", "decimal:0.0", ""},
		{"integer:-1", "/", "double:0", "double:-INF"},
		{"integer:0", "/", "float:0", "float:NaN"},
		{"integer:1", "+", "string:1", ""},
		{"integer:1", "*", "byte:300", ""},
		{"integer:1", "-", "", ""},
	} {
		assert.Equal(t, c[3], show(operators[c[1]](lit(c[0]), lit(c[2]))), c)
	}
}

func TestRounding(t *testing.T) {
	for text, want := range map[string][3]string{ // floor, round, ceil
		"decimal:2.5":                     {"2", "3", "3"},
		"decimal:-2.5":                    {"-3", "-2", "-2"},
		"decimal:-0.4":                    {"-1", "0", "0"},
		"decimal:-10000000000000000000.6": {"-10000000000000000001", "-10000000000000000001", "-10000000000000000000"},
		"integer:07":                      {"7", "7", "7"},
		"double:0.49999999999999994":      {"0.0E0", "0.0E0", "1.0E0"},
		"double:-0.5":                     {"-1.0E0", "-0.0E0", "-0.0E0"},
		"float:-INF":                      {"-INF", "-INF", "-INF"},
		"double:NaN":                      {"NaN", "NaN", "NaN"},
	} {
		name, _, _ := strings.Cut(text, ":")
		for i, f := range []func(Value) Value{Floor, Round, Ceil} {
			assert.Equal(t, name+":"+want[i], show(f(lit(text))), "%s %d", text, i)
		}
	}
	assert.Equal(t, "integer:9223372036854775808", show(Abs(Int(math.MinInt64))))
	assert.Equal(t, "decimal:4.0", show(Add(Floor(lit("decimal:3.5")), Int(1))))
}

func TestDigitLimit(t *testing.T) {
	largest := lit("integer:" + strings.Repeat("9", MaxDigits))
	require.True(t, largest.IsNumeric())
	assert.False(t, Sub(largest, Int(1)).IsError())
	assert.True(t, Add(largest, Int(1)).IsError())
	smallest := lit("decimal:0." + strings.Repeat("0", MaxDigits-1) + "1")
	require.True(t, smallest.IsNumeric())
	assert.True(t, Mul(smallest, Decimal(1, 1)).IsError())
	assert.Equal(t, "integer:1", show(Plus(lit("integer:"+strings.Repeat("0", 2*MaxDigits)+"1"))))
}

// exacts favours the edges of int64 and of the scales that fit it.
var exacts = rapid.Custom(func(t *rapid.T) Value {
	mantissa := rapid.OneOf(rapid.Int64(), rapid.Int64Range(-20, 20), rapid.SampledFrom([]int64{
		math.MinInt64, math.MaxInt64, math.MaxInt64 / 10, 1 << 53, 1<<53 + 1, 1<<24 + 1,
	})).Draw(t, "mantissa")
	if rapid.Bool().Draw(t, "whole") {
		return Int(mantissa)
	}
	return Decimal(mantissa, rapid.IntRange(-3, 22).Draw(t, "scale"))
})

func rat(t require.TestingT, v Value) *big.Rat {
	r, ok := new(big.Rat).SetString(v.Term().Value())
	require.True(t, ok, show(v))
	return r
}

func TestExactArithmeticAgreesWithRationals(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, b := exacts.Draw(t, "a"), exacts.Draw(t, "b")
		x, y := rat(t, a), rat(t, b)
		require.Zero(t, new(big.Rat).Add(x, y).Cmp(rat(t, Add(a, b))))
		require.Zero(t, new(big.Rat).Sub(x, y).Cmp(rat(t, Sub(a, b))))
		require.Zero(t, new(big.Rat).Mul(x, y).Cmp(rat(t, Mul(a, b))))
		require.Equal(t, Ordering(x.Cmp(y)), Compare(a, b))
		require.Equal(t, Plus(a).big == nil, Sub(Add(a, b), b).big == nil, "a result is small whenever it can be")

		double, _ := x.Float64()
		float, _ := x.Float32()
		require.Equal(t, double, a.promote(KindDouble))
		require.Equal(t, float64(float), a.promote(KindFloat))

		if y.Sign() == 0 {
			return
		}
		m, n, _ := alignedBig(a, b)
		_, places := a.parts()
		require.Equal(t, show(divideBig(m, n, places)), show(Div(a, b)), "the short way changes nothing")
		want := new(big.Rat).Quo(x, y)
		miss := new(big.Rat).Sub(want, rat(t, Div(a, b)))
		miss.Mul(miss.Abs(miss), big.NewRat(2e17, 1))
		require.LessOrEqual(t, miss.Cmp(big.NewRat(1, 10)), 0, "half a unit in the 18th place")
		require.LessOrEqual(t, miss.Cmp(want.Abs(want)), 0, "half a unit in the 18th significant digit")
	})
}
