package xsd

import (
	"cmp"
	"strings"
	"time"
)

// MaxYearDigits is the length of the longest year that has a value. Its seconds still fit an int64.
const MaxYearDigits = 11

const (
	secondsPerDay = 24 * 60 * 60
	maxZone       = 14 * 60 // in minutes

	// The calendar repeats every 400 years, which lets package time serve years beyond its range.
	cycleYears   = 400
	cycleSeconds = 146_097 * secondsPerDay
)

// dateScanner reads the fixed-width fields of a date. After a mismatch it stays failed.
type dateScanner struct {
	rest   string
	failed bool
}

// field reads a separator and two digits that are at most limit.
func (s *dateScanner) field(separator byte, limit int) int {
	if len(s.rest) < 3 || s.rest[0] != separator || s.rest[1]-'0' > 9 || s.rest[2]-'0' > 9 {
		s.failed = true
		return 0
	}
	n := int(s.rest[1]-'0')*10 + int(s.rest[2]-'0')
	s.rest, s.failed = s.rest[3:], s.failed || n > limit
	return n
}

func (s *dateScanner) year() (year int64) {
	unsigned, negative := strings.CutPrefix(s.rest, "-")
	digits, rest := cutDigits(unsigned)
	if len(digits) < 4 || len(digits) > MaxYearDigits || len(digits) > 4 && digits[0] == '0' {
		s.failed = true
		return 0
	}
	s.rest = rest
	for i := range len(digits) {
		year = year*10 + int64(digits[i]-'0')
	}
	if negative {
		return -year
	}
	return year
}

// date returns the second at which the day starts. As in XML Schema 1.1, year 0000 is 1 BCE.
func (s *dateScanner) date() int64 {
	cycles, year := floorDiv(s.year(), cycleYears)
	month, day := s.field('-', 12), s.field('-', 31)
	start := time.Date(int(year), time.Month(month), day, 0, 0, 0, 0, time.UTC)
	s.failed = s.failed || month == 0 || day == 0 || day > 28 && start.Day() != day
	return cycles*cycleSeconds + start.Unix()
}

func (s *dateScanner) clock() (seconds int64, hasFraction bool) {
	seconds = int64(s.field('T', 24)*3600 + s.field(':', 59)*60 + s.field(':', 59))
	if after, ok := strings.CutPrefix(s.rest, "."); ok {
		var digits string
		digits, s.rest = cutDigits(after)
		s.failed = s.failed || digits == ""
		hasFraction = strings.TrimRight(digits, "0") != ""
	}
	s.failed = s.failed || seconds > secondsPerDay || seconds == secondsPerDay && hasFraction
	return seconds, hasFraction
}

func (s *dateScanner) zone() (minutes int) {
	if s.rest == "Z" {
		s.rest = ""
		return 0
	}
	sign, separator := 1, byte('+')
	if s.rest[0] == '-' {
		sign, separator = -1, '-'
	}
	minutes = s.field(separator, 14)*60 + s.field(':', 59)
	s.failed = s.failed || minutes > maxZone
	return sign * minutes
}

func parseTemporal(kind Kind, text string) Value {
	s := dateScanner{rest: text}
	v := Value{kind: kind, bits: s.date()}
	if kind == KindDateTime {
		seconds, hasFraction := s.clock()
		v.bits += seconds
		if hasFraction {
			v.flags |= fractional
		}
	}
	if s.rest != "" {
		v.flags |= zoned
		v.zone = int16(s.zone())
		v.bits -= int64(v.zone) * 60
	}
	if s.failed || s.rest != "" {
		return Value{}
	}
	return v
}

// fraction returns the digits after the point of a dateTime's seconds, without trailing zeros.
// They are read from the term, so that there can be any number of them.
func (v Value) fraction() string {
	if v.flags&fractional == 0 {
		return ""
	}
	_, after, _ := strings.Cut(v.term.Value(), ".")
	digits, _ := cutDigits(after)
	return strings.TrimRight(digits, "0")
}

// compareInstants compares a, moved by some seconds, with b.
func compareInstants(a Value, moved int64, b Value) int {
	if c := cmp.Compare(a.bits+moved, b.bits); c != 0 {
		return c
	}
	return strings.Compare(a.fraction(), b.fraction())
}

// compareTemporal follows https://www.w3.org/TR/xmlschema-2/#dateTime-order: against a value with a zone,
// one without is ordered only if every zone it might have gives the same answer.
func compareTemporal(a, b Value) Ordering {
	switch {
	case a.flags&zoned == b.flags&zoned:
		return Ordering(compareInstants(a, 0, b))
	case compareInstants(a, maxZone*60, b) < 0:
		return Less
	case compareInstants(a, -maxZone*60, b) > 0:
		return Greater
	}
	return Incomparable
}

// Civil is a date or dateTime as the calendar and clock of its own time zone show it.
// 24:00:00 shows as the start of the next day.
type Civil struct {
	Year                             int64
	Month, Day, Hour, Minute, Second int
	Zone                             string // as it is spelled, or "" if there is none
	ZoneMinutes                      int    // east of UTC
}

// Civil returns the fields of a date or dateTime.
func (v Value) Civil() (Civil, bool) {
	if !v.kind.temporal() {
		return Civil{}, false
	}
	cycles, seconds := floorDiv(v.bits+int64(v.zone)*60, cycleSeconds)
	t := time.Unix(seconds, 0).UTC()
	year, month, day := t.Date()
	c := Civil{Year: int64(year) + cycles*cycleYears, Month: int(month), Day: day, ZoneMinutes: int(v.zone)}
	c.Hour, c.Minute, c.Second = t.Clock()
	if text := v.term.Value(); strings.HasSuffix(text, "Z") {
		c.Zone = "Z"
	} else if v.flags&zoned != 0 {
		c.Zone = text[len(text)-len("+00:00"):]
	}
	return c, true
}

// Seconds returns the seconds field of a dateTime, with its fraction, as a decimal that has a point only if
// it needs one. A date gives zero.
func Seconds(v Value) Value {
	if !v.kind.temporal() {
		return Value{}
	}
	_, whole := floorDiv(v.bits, 60)
	return withoutPoint(Add(Int(whole), fromDigits(KindDecimal, false, "", v.fraction())))
}
