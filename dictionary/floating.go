package dictionary

import (
	"math"
	"strconv"
	"strings"
)

// Floats and doubles are kept in decimal, as they were written, so that 3.14 fits with room for its spelling:
//
//	| ± (exponent + 512: 10, twelve digits: 40) | notation: 3 | digits after ".": 4 |
//
// The digits start with one that is not zero, which makes the order of payloads the order of values.
// Zero has neither exponent nor digits.
const (
	floatDigits   = 12
	digitBits     = 40
	exponentBias  = 512
	maxExponent   = 300 // beyond this, distinct decimals may round to the same double
	fractionBits  = 4
	floatSpelling = 3 + fractionBits
)

// The notations are plain (0), then scientific with these marks before the exponent.
var notations = [8]struct {
	letter byte
	signed bool // as C prints it: a sign and at least two digits
}{1: {'E', false}, 2: {'e', false}, 3: {'E', true}, 4: {'e', true}}

// floating is the number digits × 10^(exponent-11).
type floating struct {
	digits             int64
	exponent           int
	notation, fraction int
}

func encodeFloating(tag Tag, text string) ID {
	var f floating
	power := 0
	if i := strings.IndexAny(text, "Ee"); i >= 0 {
		var err error
		if power, err = strconv.Atoi(text[i+1:]); err != nil || power < -exponentBias || power > exponentBias {
			return Unbound
		}
		f.notation = 1
		if text[i] == 'e' {
			f.notation++
		}
		if text[i+1] == '+' || strings.HasPrefix(text[i+1:], "-0") {
			f.notation += 2
		}
		text = text[:i]
	}
	mantissa, scale, ok := parseFixed(text)
	if !ok || scale >= 1<<fractionBits {
		return Unbound
	}
	magnitude := max(mantissa, -mantissa)
	if magnitude != 0 {
		f.exponent = power - scale + floatDigits - 1
		for ; magnitude >= powersOfTen[floatDigits]; magnitude /= 10 {
			f.exponent++
		}
		for ; magnitude < powersOfTen[floatDigits-1]; magnitude *= 10 {
			f.exponent--
		}
		if f.exponent < -maxExponent || f.exponent > maxExponent {
			return Unbound
		}
		magnitude |= int64(f.exponent+exponentBias) << digitBits
	}
	if mantissa < 0 {
		magnitude = -magnitude
	}
	id, _ := tag.pack(magnitude, floatSpelling, uint64(f.notation<<fractionBits|scale))
	return id
}

func unpackFloating(id ID) floating {
	value, spelling := id.unpack(floatSpelling)
	f := floating{notation: int(spelling >> fractionBits), fraction: int(spelling & (1<<fractionBits - 1))}
	if magnitude := max(value, -value); magnitude != 0 {
		f.digits, f.exponent = magnitude&(1<<digitBits-1), int(magnitude>>digitBits)-exponentBias
	}
	if value < 0 {
		f.digits = -f.digits
	}
	return f
}

func (f floating) append(dst []byte) []byte {
	mantissa, shift := f.digits, f.fraction-(floatDigits-1)
	if f.notation == 0 {
		shift += f.exponent
	}
	for ; shift > 0; shift-- {
		mantissa *= 10
	}
	mantissa /= powersOfTen[min(-shift, floatDigits)]
	dst = appendFixed(dst, mantissa, f.fraction)
	switch n := notations[f.notation]; {
	case n.letter == 0:
		return dst
	case !n.signed:
		return strconv.AppendInt(append(dst, n.letter), int64(f.exponent), 10)
	case f.exponent < 0:
		return appendPadded(append(dst, n.letter, '-'), int64(-f.exponent), 2)
	default:
		return appendPadded(append(dst, n.letter, '+'), int64(f.exponent), 2)
	}
}

// Float returns the value of an inline float or double. A float is rounded to 32 bits first.
func (id ID) Float() (float64, bool) {
	tag := id.Tag()
	if tag != TagDouble && tag != TagFloat {
		return 0, false
	}
	f := unpackFloating(id)
	power := f.exponent - (floatDigits - 1)
	size := 64
	switch {
	case tag == TagFloat:
		size = 32
	// Both operands are exact, so the one rounding of the result is the right one.
	case power >= 0 && power <= 22:
		return float64(f.digits) * math.Pow10(power), true
	case power < 0 && power >= -22:
		return float64(f.digits) / math.Pow10(-power), true
	}
	var buffer [maxInlineLength]byte
	text := strconv.AppendInt(append(strconv.AppendInt(buffer[:0], f.digits, 10), 'e'), int64(power), 10)
	value, _ := strconv.ParseFloat(string(text), size) // out of range gives an infinity, as XSD wants
	return value, true
}
