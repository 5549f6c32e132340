package rdf

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/sluicedb/sluice/internal/formats/chars"
)

// Int returns an xsd:integer.
func Int(n int64) Term { return Typed(strconv.FormatInt(n, 10), XSDInteger) }

// Bool returns an xsd:boolean.
func Bool(b bool) Term { return Typed(strconv.FormatBool(b), XSDBoolean) }

// Float returns an xsd:double in its canonical spelling, such as "1.5E0", "INF" or "NaN".
func Float(f float64) Term {
	switch {
	case math.IsNaN(f):
		return Typed("NaN", XSDDouble)
	case math.IsInf(f, 1):
		return Typed("INF", XSDDouble)
	case math.IsInf(f, -1):
		return Typed("-INF", XSDDouble)
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(f, 'E', -1, 64), "E")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	power, _ := strconv.Atoi(exponent)
	return Typed(mantissa+"E"+strconv.Itoa(power), XSDDouble)
}

// integerTypes holds the bounds of xsd:integer and the types derived from it, cut to the range of int64.
var integerTypes = map[string]struct {
	min, max int64
	wide     bool // whether it has values beyond int64
}{
	XSDInteger:                 {math.MinInt64, math.MaxInt64, true},
	XSD + "nonPositiveInteger": {math.MinInt64, 0, true},
	XSD + "negativeInteger":    {math.MinInt64, -1, true},
	XSD + "nonNegativeInteger": {0, math.MaxInt64, true},
	XSD + "positiveInteger":    {1, math.MaxInt64, true},
	XSD + "long":               {math.MinInt64, math.MaxInt64, false},
	XSD + "int":                {math.MinInt32, math.MaxInt32, false},
	XSD + "short":              {math.MinInt16, math.MaxInt16, false},
	XSD + "byte":               {math.MinInt8, math.MaxInt8, false},
	xsdUnsignedLong:            {0, math.MaxInt64, true},
	XSD + "unsignedInt":        {0, math.MaxUint32, false},
	XSD + "unsignedShort":      {0, math.MaxUint16, false},
	XSD + "unsignedByte":       {0, math.MaxUint8, false},
}

const xsdUnsignedLong = XSD + "unsignedLong"

// Int returns the value of an xsd:integer, or of a type derived from it such as xsd:int. It fails for any
// other term and for a spelling or a value that the type does not have. For a valid integer beyond int64
// the error wraps [strconv.ErrRange].
func (t Term) Int() (int64, error) {
	bounds, ok := integerTypes[t.Datatype()]
	if !ok {
		return 0, t.misplaced("an integer")
	}
	if end, kind := chars.NumberEnd(t.value, 0); kind != chars.Integer || end < len(t.value) {
		return 0, t.illTyped()
	}
	n, overflow := strconv.ParseInt(t.value, 10, 64) // which saturates
	if n < bounds.min || n > bounds.max || overflow != nil && !bounds.wide {
		return 0, t.illTyped()
	}
	if overflow == nil {
		return n, nil
	}
	if _, err := strconv.ParseUint(strings.TrimPrefix(t.value, "+"), 10, 64); err != nil && t.suffix == xsdUnsignedLong {
		return 0, t.illTyped()
	}
	return 0, t.tooLarge("int64")
}

// Float returns the value of an xsd:double or an xsd:float, or the float64 nearest to an xsd:decimal or
// an integer. It fails for any other term and for a spelling that the type does not have. For a decimal
// or an integer beyond float64 the error wraps [strconv.ErrRange].
func (t Term) Float() (float64, error) {
	datatype := t.Datatype()
	if datatype == XSDDouble || datatype == XSDFloat {
		return t.floating()
	}
	if _, ok := integerTypes[datatype]; ok {
		if n, err := t.Int(); !errors.Is(err, strconv.ErrRange) {
			return float64(n), err
		}
	} else if datatype != XSDDecimal {
		return 0, t.misplaced("a number")
	}
	if kind := numeral(t.value); kind == chars.NotNumber || kind == chars.Double {
		return 0, t.illTyped()
	}
	f, err := strconv.ParseFloat(t.value, 64)
	if err != nil {
		return 0, t.tooLarge("float64")
	}
	if f == 0 {
		return 0, nil // decimals have no negative zero
	}
	return f, nil
}

func (t Term) floating() (float64, error) {
	switch t.value {
	case "INF", "+INF", "-INF", "NaN":
	default:
		if numeral(t.value) == chars.NotNumber {
			return 0, t.illTyped()
		}
	}
	bits := 64
	if t.suffix == XSDFloat {
		bits = 32
	}
	f, _ := strconv.ParseFloat(t.value, bits) // an overflow gives infinity, as it does in XSD
	return f, nil
}

// numeral classifies the whole of s. XSD's numerals are Turtle's, and also those such as "1.".
func numeral(s string) chars.Number {
	end, kind := chars.NumberEnd(s, 0)
	switch {
	case end == len(s):
		return kind
	case kind == chars.Integer && s[end:] == ".":
		return chars.Decimal
	}
	return chars.NotNumber
}

// Bool returns the value of an xsd:boolean, which is spelled true, false, 1 or 0.
func (t Term) Bool() (bool, error) {
	switch {
	case t.Datatype() != XSDBoolean:
		return false, t.misplaced("a boolean")
	case t.value == "true" || t.value == "1":
		return true, nil
	case t.value == "false" || t.value == "0":
		return false, nil
	}
	return false, t.illTyped()
}

func (t Term) illTyped() error {
	return fmt.Errorf("%.200q is not a valid xsd:%s", t.value, strings.TrimPrefix(t.suffix, XSD))
}

func (t Term) tooLarge(goType string) error {
	return fmt.Errorf("%.200s does not fit %s: %w", t.value, goType, strconv.ErrRange)
}
