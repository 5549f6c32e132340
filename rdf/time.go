package rdf

import (
	"strconv"
	"strings"
	"time"

	"github.com/sluicedb/sluice/internal/formats/chars"
)

const (
	xsdDateTimeStamp = XSD + "dateTimeStamp"

	secondsPerDay = 24 * 60 * 60
	maxZoneOffset = 14 * 60 * 60
	maxYearDigits = 9 // well within both int and time.Time
)

// Time returns an xsd:dateTime with t's zone offset. If XSD cannot spell the offset, because it has
// seconds or is over 14 hours, the same instant is given in UTC.
func Time(t time.Time) Term {
	if _, offset := t.Zone(); offset%60 != 0 || offset < -maxZoneOffset || offset > maxZoneOffset {
		t = t.UTC()
	}
	return Typed(t.Format(time.RFC3339Nano), XSDDateTime)
}

// Time returns the value of an xsd:dateTime or an xsd:dateTimeStamp, or the start of an xsd:date. A value
// without a time zone is taken to be in UTC, and digits past nanoseconds are dropped. It fails for any
// other term and for a spelling that the type does not have. For a year of more than nine digits the
// error wraps [strconv.ErrRange].
func (t Term) Time() (time.Time, error) {
	datatype := t.Datatype()
	if datatype != XSDDate && datatype != XSDDateTime && datatype != xsdDateTimeStamp {
		return time.Time{}, t.misplaced("a date or a dateTime")
	}
	s := timeScanner{rest: t.value}
	digits := s.year()
	month, day := s.field('-', 1, 12), s.field('-', 1, 31)
	var clock time.Duration
	if datatype != XSDDate {
		clock = s.clock()
	}
	if datatype == xsdDateTimeStamp && s.rest == "" {
		s.bad = true
	}
	zone := s.zone()
	if s.bad || s.rest != "" {
		return time.Time{}, t.illTyped()
	}
	if len(strings.TrimPrefix(digits, "-")) > maxYearDigits {
		return time.Time{}, t.tooLarge("time.Time")
	}
	year, _ := strconv.Atoi(digits)
	midnight := time.Date(year, time.Month(month), day, 0, 0, 0, 0, zone)
	if midnight.Day() != day {
		return time.Time{}, t.illTyped()
	}
	return midnight.Add(clock), nil
}

// timeScanner reads the fragments of https://www.w3.org/TR/xmlschema11-2/#dateTime.
type timeScanner struct {
	rest string
	bad  bool
}

func (s *timeScanner) year() string {
	first := len(s.rest) - len(strings.TrimPrefix(s.rest, "-"))
	end := chars.DigitsEnd(s.rest, first)
	s.bad = end-first < 4 || end-first > 4 && s.rest[first] == '0'
	year := s.rest[:end]
	s.rest = s.rest[end:]
	return year
}

// field reads a mark and two digits.
func (s *timeScanner) field(mark byte, least, most int) int {
	if len(s.rest) < 3 || s.rest[0] != mark || chars.DigitsEnd(s.rest, 1) != 3 {
		s.bad = true
		return least
	}
	n := int(s.rest[1]-'0')*10 + int(s.rest[2]-'0')
	s.rest, s.bad = s.rest[3:], s.bad || n < least || n > most
	return n
}

func (s *timeScanner) clock() time.Duration {
	seconds := s.field('T', 0, 24)*3600 + s.field(':', 0, 59)*60 + s.field(':', 0, 59)
	var fraction string
	if strings.HasPrefix(s.rest, ".") {
		end := chars.DigitsEnd(s.rest, 1)
		fraction, s.rest, s.bad = strings.TrimRight(s.rest[1:end], "0"), s.rest[end:], s.bad || end == 1
	}
	// Hour 24 exists only as the very end of the day.
	if seconds > secondsPerDay || seconds == secondsPerDay && fraction != "" {
		s.bad = true
	}
	nanoseconds, _ := strconv.Atoi((fraction + "000000000")[:9])
	return time.Duration(seconds)*time.Second + time.Duration(nanoseconds)
}

func (s *timeScanner) zone() *time.Location {
	if s.rest == "" || s.rest == "Z" {
		s.rest = ""
		return time.UTC
	}
	mark, sign := byte('+'), 1
	if s.rest[0] == '-' {
		mark, sign = '-', -1
	}
	offset := s.field(mark, 0, 14)*3600 + s.field(':', 0, 59)*60
	s.bad = s.bad || offset > maxZoneOffset
	if offset == 0 {
		return time.UTC
	}
	return time.FixedZone("", sign*offset)
}
