package xsd

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
	"strconv"
	"strings"
)

// MaxDigits is the most digits that an integer or decimal may have, not counting zeros that could be left out.
// A longer literal has no value, and a longer result is an error.
const MaxDigits = 10_000

// maxScale is the greatest power of ten in an int64.
const maxScale = 18

var powersOfTen = func() (p [maxScale + 1]int64) {
	p[0] = 1
	for i := 1; i < len(p); i++ {
		p[i] = 10 * p[i-1]
	}
	return p
}()

// bigDecimal is mantissa / 10^scale. It is never changed once made.
type bigDecimal struct {
	mantissa *big.Int
	scale    int
}

// exact returns the integer or decimal mantissa / 10^scale. Like fromBig it gives each number its one
// representation, so that results depend on values alone.
func exact(kind Kind, mantissa int64, scale int) Value {
	if mantissa == 0 {
		return Value{kind: kind}
	}
	for scale > 0 && mantissa%10 == 0 {
		mantissa /= 10
		scale--
	}
	if scale < 0 || scale > maxScale {
		return fromBig(kind, big.NewInt(mantissa), scale)
	}
	return Value{kind: kind, bits: mantissa, scale: uint8(scale)}
}

// fromBig takes ownership of mantissa.
func fromBig(kind Kind, mantissa *big.Int, scale int) Value {
	switch {
	case mantissa.Sign() == 0:
		return Value{kind: kind}
	case scale < -MaxDigits:
		return Value{}
	case scale < 0:
		mantissa, scale = shifted(mantissa, -scale), 0
	}
	var quotient, remainder big.Int
	for _, step := range [...]int{maxScale, 4, 1} {
		for scale >= step && mantissa.TrailingZeroBits() >= uint(step) {
			if quotient.QuoRem(mantissa, smallBigPowers[step], &remainder); remainder.Sign() != 0 {
				break
			}
			mantissa.Set(&quotient)
			scale -= step
		}
	}
	if mantissa.IsInt64() && scale <= maxScale {
		return Value{kind: kind, bits: mantissa.Int64(), scale: uint8(scale)}
	}
	if scale > MaxDigits || mantissa.BitLen() > 3*MaxDigits && countDigits(mantissa) > MaxDigits {
		return Value{}
	}
	return Value{kind: kind, big: &bigDecimal{mantissa, scale}}
}

// parts returns an integer or decimal as a mantissa, which must not be changed, and a scale.
func (v Value) parts() (*big.Int, int) {
	if v.big != nil {
		return v.big.mantissa, v.big.scale
	}
	return big.NewInt(v.bits), int(v.scale)
}

var smallBigPowers = func() (p [64]*big.Int) {
	p[0] = big.NewInt(1)
	for i := 1; i < len(p); i++ {
		p[i] = new(big.Int).Mul(p[i-1], big.NewInt(10))
	}
	return p
}()

// bigPower returns 10^n, which must not be changed.
func bigPower(n int) *big.Int {
	if n < len(smallBigPowers) {
		return smallBigPowers[n]
	}
	return new(big.Int).Exp(smallBigPowers[1], big.NewInt(int64(n)), nil)
}

// shifted returns a new n * 10^places.
func shifted(n *big.Int, places int) *big.Int { return new(big.Int).Mul(n, bigPower(places)) }

func countDigits(n *big.Int) int {
	count := int(float64(n.BitLen()) * (math.Ln2 / math.Ln10)) // right, or one too few
	if n.CmpAbs(bigPower(count)) >= 0 {
		count++
	}
	return count
}

// aligned returns the mantissas of a and b at a common scale, if they fit.
func aligned(a, b Value) (x, y int64, scale int, ok bool) {
	switch {
	case a.big != nil || b.big != nil:
		return 0, 0, 0, false
	case a.scale < b.scale:
		x, ok = multiply64(a.bits, powersOfTen[b.scale-a.scale])
		return x, b.bits, int(b.scale), ok
	case a.scale > b.scale:
		y, ok = multiply64(b.bits, powersOfTen[a.scale-b.scale])
		return a.bits, y, int(a.scale), ok
	}
	return a.bits, b.bits, int(a.scale), true
}

// alignedBig returns new mantissas of a and b at a common scale.
func alignedBig(a, b Value) (x, y *big.Int, scale int) {
	x, xScale := a.parts()
	y, yScale := b.parts()
	scale = max(xScale, yScale)
	return shifted(x, scale-xScale), shifted(y, scale-yScale), scale
}

func magnitude(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

func multiply64(x, y int64) (product int64, ok bool) {
	high, low := bits.Mul64(magnitude(x), magnitude(y))
	return x * y, high == 0 && low <= math.MaxInt64
}

func compareExact(a, b Value) int {
	if x, y, _, ok := aligned(a, b); ok {
		return cmp.Compare(x, y)
	}
	x, y, _ := alignedBig(a, b)
	return x.Cmp(y)
}

// exactText spells an integer or decimal. If point is set, a whole number ends in ".0".
func (v Value) exactText(point bool) string {
	var text string
	scale := int(v.scale)
	if v.big != nil {
		text, scale = v.big.mantissa.String(), v.big.scale
	} else {
		text = strconv.FormatInt(v.bits, 10)
	}
	if scale == 0 {
		if point {
			return text + ".0"
		}
		return text
	}
	_, digits := cutSign(text)
	if len(digits) <= scale {
		return text[:len(text)-len(digits)] + "0." + strings.Repeat("0", scale-len(digits)) + digits
	}
	return text[:len(text)-scale] + "." + text[len(text)-scale:]
}
