package xsd

import (
	"math"
	"math/big"
	"strconv"
	"strings"
)

func (k Kind) bitSize() int {
	if k == KindFloat {
		return 32
	}
	return 64
}

// floating rounds f to a float or a double.
func floating(kind Kind, f float64) Value {
	if kind == KindFloat {
		return Float(float32(f))
	}
	return Double(f)
}

// float returns the number held by a float or a double.
func (v Value) float() float64 { return math.Float64frombits(uint64(v.bits)) }

// promote returns the float or double nearest to a number of that kind or a lower one.
func (v Value) promote(kind Kind) float64 {
	if v.kind >= KindFloat {
		return v.float()
	}
	// The quotient of two numbers that the type holds exactly is rounded once, and so correctly.
	switch {
	case v.big != nil:
	case kind == KindDouble && v.scale == 0:
		return float64(v.bits)
	case kind == KindDouble && magnitude(v.bits) <= 1<<53:
		return float64(v.bits) / float64(powersOfTen[v.scale])
	case kind == KindFloat && magnitude(v.bits) <= 1<<24 && v.scale <= 10:
		return float64(float32(v.bits) / float32(powersOfTen[v.scale]))
	}
	f, _ := strconv.ParseFloat(v.exactText(false), kind.bitSize()) // overflow gives the infinity wanted
	return f
}

// rational returns the exact value of a finite number.
func (v Value) rational() *big.Rat {
	if v.kind >= KindFloat {
		return new(big.Rat).SetFloat64(v.float())
	}
	mantissa, scale := v.parts()
	return new(big.Rat).SetFrac(mantissa, bigPower(scale))
}

// scientific returns the canonical form of a float or double, with the fewest digits that identify it.
func scientific(f float64, bitSize int) string {
	switch {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "INF"
	case math.IsInf(f, -1):
		return "-INF"
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(f, 'E', -1, bitSize), "E")
	power, _ := strconv.Atoi(exponent)
	if strings.Contains(mantissa, ".") {
		return mantissa + "E" + strconv.Itoa(power)
	}
	return mantissa + ".0E" + strconv.Itoa(power)
}
