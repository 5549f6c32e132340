package builtin

import (
	"strconv"
	"time"

	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

func newNow(env *Env) Func {
	now := xsd.FromTerm(rdf.Typed(env.Now.UTC().Format(time.RFC3339Nano), rdf.XSDDateTime))
	return func([]xsd.Value) xsd.Value { return now }
}

// dateField defines a function on a dateTime, which also takes a date as the start of its day.
func dateField(field func(xsd.Civil) xsd.Value) definition {
	return stateless(1, 1, func(args []xsd.Value) xsd.Value {
		c, ok := args[0].Civil()
		if !ok {
			return xsd.Value{}
		}
		return field(c)
	})
}

func timezone(c xsd.Civil) xsd.Value {
	if c.Zone == "" {
		return xsd.Value{}
	}
	text, minutes := "PT", c.ZoneMinutes
	if minutes < 0 {
		text, minutes = "-PT", -minutes
	}
	if minutes >= 60 {
		text += strconv.Itoa(minutes/60) + "H"
	}
	if minutes%60 != 0 {
		text += strconv.Itoa(minutes%60) + "M"
	}
	if minutes == 0 {
		text += "0S"
	}
	return xsd.FromTerm(rdf.Typed(text, rdf.XSD+"dayTimeDuration"))
}
