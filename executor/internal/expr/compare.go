package expr

import (
	"cmp"
	"strings"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/materialize"
)

// Order compares the terms of two IDs as ORDER BY does, and decodes no more of them than it must.
func Order(d *materialize.Decoder, a, b dictionary.ID) int {
	if a == b || OrderedByID(a, b) {
		return cmp.Compare(a, b)
	}
	if order, ok := OrderByRank(d, a, b); ok {
		return order
	}
	switch tag := a.Tag(); {
	case tag != b.Tag():
	case tag == dictionary.TagIRI || tag == dictionary.TagString:
		return strings.Compare(d.Term(a).Value(), d.Term(b).Value())
	case a.IsInline():
		if order, ok := compareInline(a, b); ok {
			return order
		}
	}
	return xsd.Order(d.Comparable(a), d.Comparable(b))
}

var powersOfTen = [...]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7}

// compareInline compares two inline values without making terms of them, if they are of the usual kinds.
func compareInline(a, b id) (order int, ok bool) {
	x, xScale, xExact := a.Decimal()
	y, yScale, yExact := b.Decimal()
	if xExact && yExact {
		if scale := max(xScale, yScale); max(x, -x, y, -y) < 1<<39 {
			return cmp.Compare(x*powersOfTen[scale-xScale], y*powersOfTen[scale-yScale]), true
		}
		return cmp.Compare(x, y), xScale == yScale
	}
	if a.Tag() == b.Tag() {
		if x, _, ok := a.Time(); ok {
			y, _, _ := b.Time()
			return cmp.Compare(x, y), true
		}
	}
	if a.Tag() != b.Tag() && a.Tag() != dictionary.TagDouble && b.Tag() != dictionary.TagDouble {
		return 0, false // the other side of a float is rounded to a float
	}
	f, aOK := asDouble(a)
	g, bOK := asDouble(b)
	return cmp.Compare(f, g), aOK && bOK
}

// asDouble promotes an inline number. Where both operands of the division are exact, so is its rounding.
func asDouble(x id) (float64, bool) {
	if mantissa, scale, ok := x.Decimal(); ok {
		return float64(mantissa) / float64(powersOfTen[scale]), max(mantissa, -mantissa) < 1<<53
	}
	return x.Float()
}
