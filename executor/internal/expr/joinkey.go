package expr

import (
	"math"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/values/xsd"
)

// joinKey implements plan.JoinKey.
func joinKey(args []xsd.Value) xsd.Value {
	v := args[0]
	if seconds, _, ok := v.Instant(); ok {
		return xsd.Int(seconds)
	}
	switch f, isNumber := v.AsFloat(); {
	case v.IsError():
		return xsd.Bool(false)
	case v.Kind() == xsd.KindBoolean:
		truth, _ := v.EBV()
		return xsd.Bool(truth)
	case !isNumber:
		return v
	case v.Kind() < xsd.KindFloat && (v.Kind() == xsd.KindDecimal || math.Abs(f) >= 1<<53) && isTie(f):
		return xsd.Value{} // as a float it rounds one way, and as a double perhaps the other
	case math.IsNaN(f):
		return xsd.Bool(false)
	default:
		// A number equals a float if it rounds to it, so all that round alike share a key.
		if float32(f) == 0 { // of either sign
			return xsd.Int(0)
		}
		return xsd.Int(int64(math.Float32bits(float32(f))))
	}
}

// isTie reports whether f is halfway between two floats.
func isTie(f float64) bool {
	return float32(math.Nextafter(f, math.Inf(1))) != float32(math.Nextafter(f, math.Inf(-1)))
}

// ownKey is the kernel of joinKey, for the terms that equal only themselves.
func ownKey(in []Vector, out []id) bool {
	for row := range out {
		if out[row] = in[0].ID(row); out[row] == dictionary.Unbound || out[row].Tag() > dictionary.TagLangString {
			out[row] = pending
		}
	}
	return settled(out)
}
