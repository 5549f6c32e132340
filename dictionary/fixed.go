package dictionary

import (
	"math"
	"strconv"
	"strings"

	"github.com/sluicedb/sluice/rdf"
)

// Integers and decimals:
//
//	TagInteger     | value: 58                                 |
//	TagDerivedInt  | value: 54                       | type: 4 |
//	TagDecimal     | value × 10^7: 55    | digits after ".": 3 |
const (
	derivedBits   = 4
	scaleBits     = 3
	decimalDigits = 1<<scaleBits - 1
)

var powersOfTen = [...]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12}

var derivedTypes = [1 << derivedBits]struct {
	datatype string
	min, max int64
}{
	{rdf.XSD + "int", math.MinInt32, math.MaxInt32},
	{rdf.XSD + "long", math.MinInt64, math.MaxInt64},
	{rdf.XSD + "short", math.MinInt16, math.MaxInt16},
	{rdf.XSD + "byte", math.MinInt8, math.MaxInt8},
	{rdf.XSD + "nonNegativeInteger", 0, math.MaxInt64},
	{rdf.XSD + "positiveInteger", 1, math.MaxInt64},
	{rdf.XSD + "nonPositiveInteger", math.MinInt64, 0},
	{rdf.XSD + "negativeInteger", math.MinInt64, -1},
	{rdf.XSD + "unsignedLong", 0, math.MaxInt64},
	{rdf.XSD + "unsignedInt", 0, math.MaxUint32},
	{rdf.XSD + "unsignedShort", 0, math.MaxUint16},
	{rdf.XSD + "unsignedByte", 0, math.MaxUint8},
}

// Integer returns the ID of the canonical xsd:integer n, if that is inline.
func Integer(n int64) (ID, bool) { return TagInteger.pack(n, 0, 0) }

// Int returns the value of an ID with [TagInteger].
func (id ID) Int() int64 { return int64(id&payloadMask) - bias }

// Decimal returns the value of an inline integer or decimal, as mantissa / 10^scale.
func (id ID) Decimal() (mantissa int64, scale int, ok bool) {
	switch id.Tag() {
	case TagInteger:
		return id.Int(), 0, true
	case TagDerivedInt:
		value, _ := id.unpack(derivedBits)
		return value, 0, true
	case TagDecimal:
		value, digits := id.unpack(scaleBits)
		return value / powersOfTen[decimalDigits-digits], int(digits), true
	}
	return 0, 0, false
}

func derivedKind(datatype string) int {
	for kind := range derivedTypes {
		if derivedTypes[kind].datatype == datatype {
			return kind
		}
	}
	return -1
}

func encodeInteger(text string) ID {
	n, _, ok := parseFixed(text)
	if !ok {
		return Unbound
	}
	id, _ := Integer(n)
	return id
}

func encodeDerived(kind int, text string) ID {
	n, _, ok := parseFixed(text)
	if !ok || n < derivedTypes[kind].min || n > derivedTypes[kind].max {
		return Unbound
	}
	id, _ := TagDerivedInt.pack(n, derivedBits, uint64(kind))
	return id
}

func encodeDecimal(text string) ID {
	n, scale, ok := parseFixed(text)
	if !ok || scale > decimalDigits {
		return Unbound
	}
	unit := powersOfTen[decimalDigits-scale]
	if n > bias/unit || n < -bias/unit {
		return Unbound
	}
	id, _ := TagDecimal.pack(n*unit, scaleBits, uint64(scale))
	return id
}

// parseFixed reads an optional minus sign and up to 18 digits, with or without a point among them.
func parseFixed(text string) (mantissa int64, scale int, ok bool) {
	text, negative := strings.CutPrefix(text, "-")
	digits := 0
	for i := range len(text) {
		switch c := text[i]; {
		case c-'0' < 10:
			mantissa = mantissa*10 + int64(c-'0')
			digits++
		case c == '.' && digits == i:
			scale = len(text) - i - 1
		default:
			return 0, 0, false
		}
	}
	if negative {
		mantissa = -mantissa
	}
	return mantissa, scale, digits > 0 && digits <= 18
}

// appendFixed appends mantissa / 10^scale with scale digits after the point.
func appendFixed(dst []byte, mantissa int64, scale int) []byte {
	if scale == 0 {
		return strconv.AppendInt(dst, mantissa, 10)
	}
	if mantissa < 0 {
		dst, mantissa = append(dst, '-'), -mantissa
	}
	dst = appendPadded(dst, mantissa, scale+1)
	point := len(dst) - scale
	dst = append(dst, 0)
	copy(dst[point+1:], dst[point:])
	dst[point] = '.'
	return dst
}

// appendPadded appends n, which is not negative, with leading zeros up to width digits.
func appendPadded(dst []byte, n int64, width int) []byte {
	for rest := n / 10; rest > 0; rest /= 10 {
		width--
	}
	for ; width > 1; width-- {
		dst = append(dst, '0')
	}
	return strconv.AppendInt(dst, n, 10)
}
