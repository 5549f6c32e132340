package dictionary

import "time"

// Dates and dateTimes of the years 1 to 9999 count from 1970, in UTC if they have a zone:
//
//	TagDate           | days: 58                                             |
//	TagZonedDate      | quarter hours at its start: 51             | zone: 7 |
//	TagDateTime       | milliseconds: 56                 | digits after ".": 2 |
//	TagZonedDateTime  | milliseconds: 49       | zone: 7 | digits after ".": 2 |
//
// A zone is "Z" (0), or 57 plus its offset in quarter hours.
const (
	zoneBits      = 7
	zoneBias      = 57
	subsecondBits = 2
	quarterHour   = 15 * 60
	day           = 24 * 60 * 60
)

// number reads the digits of text[from:to]. Other characters give a value that is spelled differently.
func number(text string, from, to int) (n int) {
	for i := from; i < to; i++ {
		n = n*10 + int(text[i]-'0')%10
	}
	return n
}

// parseDay reads the date at the start of text, as seconds.
func parseDay(text string) (seconds int64, ok bool) {
	if len(text) < len("2006-01-02") {
		return 0, false
	}
	year := number(text, 0, 4)
	return time.Date(year, time.Month(number(text, 5, 7)), number(text, 8, 10), 0, 0, 0, 0, time.UTC).Unix(), year > 0
}

func parseZone(text string) (zone uint64, offset int64, ok bool) {
	if len(text) != len("+07:00") {
		return 0, 0, text == "Z"
	}
	quarters := int64(number(text, 1, 3)*4 + number(text, 4, 6)/15)
	if text[0] == '-' {
		quarters = -quarters
	}
	return uint64(quarters + zoneBias), quarters * quarterHour, quarters > -zoneBias && quarters < zoneBias
}

func encodeDate(text string) ID {
	seconds, ok := parseDay(text)
	if !ok {
		return Unbound
	}
	id, _ := TagDate.pack(seconds/day, 0, 0)
	if rest := text[len("2006-01-02"):]; rest != "" {
		zone, offset, ok := parseZone(rest)
		if !ok {
			return Unbound
		}
		id, _ = TagZonedDate.pack((seconds-offset)/quarterHour, zoneBits, zone)
	}
	return id
}

func encodeDateTime(text string) ID {
	seconds, ok := parseDay(text)
	end := len("2006-01-02T15:04:05")
	if !ok || len(text) < end {
		return Unbound
	}
	millis := 1000 * (seconds + int64(number(text, 11, 13)*3600+number(text, 14, 16)*60+number(text, 17, 19)))
	digits := 0
	if len(text) > end && text[end] == '.' {
		for end++; end < len(text) && text[end]-'0' < 10 && digits < 3; end++ {
			digits++
		}
		millis += int64(number(text, end-digits, end)) * powersOfTen[3-digits]
	}
	id, _ := TagDateTime.pack(millis, subsecondBits, uint64(digits))
	if rest := text[end:]; rest != "" {
		zone, offset, ok := parseZone(rest)
		if !ok {
			return Unbound
		}
		id, _ = TagZonedDateTime.pack(millis-1000*offset, zoneBits+subsecondBits, zone<<subsecondBits|uint64(digits))
	}
	return id
}

// Time returns the value of an inline date or dateTime: the milliseconds from 1970 to its start, in UTC if it
// has a zone, and that zone's offset in seconds.
func (id ID) Time() (millis int64, offset int, ok bool) {
	millis, zone, _, ok := unpackTime(id)
	return millis, zoneOffset(zone), ok
}

func zoneOffset(zone uint64) int {
	if zone == 0 {
		return 0
	}
	return (int(zone) - zoneBias) * quarterHour
}

func unpackTime(id ID) (millis int64, zone uint64, digits int, ok bool) {
	switch id.Tag() {
	case TagDate:
		return id.Int() * day * 1000, 0, 0, true
	case TagZonedDate:
		quarters, zone := id.unpack(zoneBits)
		return quarters * quarterHour * 1000, zone, 0, true
	case TagDateTime:
		millis, digits := id.unpack(subsecondBits)
		return millis, 0, int(digits), true
	case TagZonedDateTime:
		millis, spelling := id.unpack(zoneBits + subsecondBits)
		return millis, spelling >> subsecondBits, int(spelling & (1<<subsecondBits - 1)), true
	}
	return 0, 0, 0, false
}

func appendTime(dst []byte, id ID) []byte {
	millis, zone, digits, _ := unpackTime(id)
	offset, tag := zoneOffset(zone), id.Tag()
	local := time.UnixMilli(millis + 1000*int64(offset)).UTC()
	year, month, date := local.Date()
	dst = appendPair(appendPair(appendPadded(dst, int64(year), 4), '-', int(month)), '-', date)
	if tag == TagDateTime || tag == TagZonedDateTime {
		hour, minute, second := local.Clock()
		dst = appendPair(appendPair(appendPair(dst, 'T', hour), ':', minute), ':', second)
		if digits > 0 {
			dst = appendPadded(append(dst, '.'), int64(local.Nanosecond())/powersOfTen[9-digits], digits)
		}
	}
	switch {
	case tag == TagDate || tag == TagDateTime:
		return dst
	case zone == 0:
		return append(dst, 'Z')
	case offset < 0:
		return appendPair(appendPair(dst, '-', -offset/3600), ':', -offset/60%60)
	}
	return appendPair(appendPair(dst, '+', offset/3600), ':', offset/60%60)
}

func appendPair(dst []byte, before byte, n int) []byte {
	return append(dst, before, byte('0'+n/10), byte('0'+n%10))
}
