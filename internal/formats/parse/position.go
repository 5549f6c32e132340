package parse

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/sluicedb/sluice/internal/formats/chars"
	"github.com/sluicedb/sluice/internal/formats/charset"
)

const byteOrderMark = charset.Mark

// position counts the lines and characters of the text that has gone by. A line ends in LF, CRLF or CR.
type position struct {
	lines, columns int
	afterCR        bool
}

// advance returns the position after text, which must not end inside a character.
func (p position) advance(text string) position {
	if text == "" {
		return p
	}
	p.lines += strings.Count(text, "\n")
	if p.afterCR && text[0] == '\n' {
		p.lines--
	}
	last := strings.LastIndexByte(text, '\n')
	if crs := strings.Count(text, "\r"); crs > 0 {
		p.lines += crs - strings.Count(text, "\r\n")
		last = max(last, strings.LastIndexByte(text, '\r'))
	}
	if last >= 0 {
		p.columns = 0
	}
	p.columns += utf8.RuneCountInString(text[last+1:])
	p.afterCR = text[len(text)-1] == '\r'
	return p
}

func (p position) fail(cause error) *Error {
	return &Error{Line: p.lines + 1, Column: p.columns + 1, Err: cause}
}

// unexpected describes s[i], which stands where want should.
func unexpected(s string, i int, want string) error {
	switch r, _ := chars.RuneAt(s, i); {
	case i == len(s):
		return fmt.Errorf("expected %s, found the end of the input", want)
	case r < 0:
		return charset.Explain(s[i:])
	case r == '\n' || r == '\r':
		return fmt.Errorf("expected %s, found the end of the line", want)
	default:
		return fmt.Errorf("expected %s, found %q", want, r)
	}
}
