package xsd

import (
	"math"
	"math/big"
)

// Floor returns the greatest whole number not above v, in v's type. Like [Ceil] and [Round] it spells
// a decimal without a point, as the examples of the specification do.
func Floor(v Value) Value {
	switch v.kind {
	case KindDecimal:
		return withoutPoint(floorDecimal(v))
	case KindFloat, KindDouble:
		return floating(v.kind, math.Floor(v.float()))
	}
	return Plus(v)
}

// Ceil returns the least whole number not below v, in v's type.
func Ceil(v Value) Value { return withoutPoint(Neg(Floor(Neg(v)))) }

// Round returns the whole number nearest to v, in v's type. Of two, it takes the greater.
func Round(v Value) Value {
	switch v.kind {
	case KindDecimal:
		return Floor(Add(v, Decimal(5, 1)))
	case KindFloat, KindDouble:
		f := v.float()
		whole := math.Floor(f)
		if f-whole >= 0.5 { // adding 0.5 first would round up the double just below it
			whole++
		}
		return floating(v.kind, math.Copysign(whole, f))
	}
	return Plus(v)
}

func floorDecimal(v Value) Value {
	if v.big != nil {
		return fromBig(KindDecimal, new(big.Int).Div(v.big.mantissa, bigPower(v.big.scale)), 0)
	}
	whole, _ := floorDiv(v.bits, powersOfTen[v.scale])
	return Decimal(whole, 0)
}

// floorDiv divides by a positive y, leaving a remainder that is not negative.
func floorDiv(x, y int64) (quotient, remainder int64) {
	if x%y < 0 {
		return x/y - 1, x%y + y
	}
	return x / y, x % y
}

func withoutPoint(v Value) Value {
	if v.kind == KindDecimal {
		v.flags |= pointless
	}
	return v
}
