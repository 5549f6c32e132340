// Package charset turns text into UTF-8, going by its first bytes or by the name of an encoding.
//
// It never puts U+FFFD for what it cannot decode. It puts bytes that are not UTF-8 either, so that the
// parser which meets them reports their line and column, with the cause that [Explain] gives.
//
// It imports no other package of Sluice.
package charset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/transform"
)

// Mark is the byte-order mark in UTF-8.
const Mark = "\uFEFF"

// undecodable stands for what a decoder refused. UTF-8 never uses its first byte, and no real text has all three.
const undecodable = "\xC1\x01\xC1"

// ErrInvalid matches the errors of [Explain].
var ErrInvalid = errors.New("the text is in another encoding")

type invalid string

func (e invalid) Error() string      { return string(e) }
func (invalid) Is(target error) bool { return target == ErrInvalid }

// Explain returns the cause of the fault at the start of s, which is not UTF-8 there.
func Explain(s string) error {
	if strings.HasPrefix(s, undecodable) {
		return invalid("a character is not valid in the encoding that the text was read in")
	}
	return invalid(fmt.Sprintf("invalid UTF-8: byte 0x%02X", s[0]))
}

// Check returns an error unless name is empty or that of a known encoding.
func Check(name string) error {
	_, err := lookUp(name)
	return err
}

// lookUp returns the decoder of an encoding, which is nil for UTF-8.
func lookUp(name string) (transform.Transformer, error) {
	switch strings.NewReplacer("-", "", "_", "").Replace(strings.ToLower(name)) {
	case "", "utf8":
		return nil, nil
	case "utf16", "utf16le":
		return wide{size: 2}, nil
	case "utf16be":
		return wide{size: 2, bigEndian: true}, nil
	case "utf32", "utf32le":
		return wide{size: 4}, nil
	case "utf32be":
		return wide{size: 4, bigEndian: true}, nil
	case "latin1":
		name = "latin1"
	}
	encoding, err := ianaindex.IANA.Encoding(name)
	if err != nil || encoding == nil {
		if encoding, err = htmlindex.Get(name); err != nil {
			return nil, fmt.Errorf("the encoding %.40q is not supported", name)
		}
	}
	return strict{encoding.NewDecoder()}, nil
}

// strict replaces each U+FFFD that a decoder of x/text writes. The replacement has the same length.
type strict struct{ transform.Transformer }

func (s strict) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	written, read, err = s.Transformer.Transform(dst, src, atEOF)
	for rest := dst[:written]; ; {
		i := bytes.Index(rest, []byte("\uFFFD"))
		if i < 0 {
			return written, read, err
		}
		rest = rest[i+copy(rest[i:], undecodable):]
	}
}

// NewReader returns the text of r in UTF-8. A byte-order mark gives its encoding, or else name does, or else
// the zero bytes of UTF-16 and UTF-32 do. The result starts with one [Mark] if any of them did, and is otherwise
// r as it is. It reads at most four bytes before it returns.
func NewReader(r io.Reader, name string) (io.Reader, error) {
	decoder, err := lookUp(name)
	if err != nil {
		return nil, err
	}
	start, err := io.ReadAll(io.LimitReader(r, 4))
	if err != nil {
		return nil, err
	}
	if len(start) < 4 {
		r = strings.NewReader("") // a terminal would wait for a second end
	}
	switch w, mark := recognise(string(start)); {
	case bytes.HasPrefix(start, []byte(Mark)):
		decoder, name = nil, ""
	case mark > 0 || w.size > 0 && decoder == nil:
		decoder, start = w, start[mark:]
	}
	r = io.MultiReader(bytes.NewReader(start), r)
	if decoder != nil {
		r = transform.NewReader(r, decoder)
	} else if name == "" {
		return r, nil
	}
	return io.MultiReader(strings.NewReader(Mark), r), nil
}

// Declared is [NewReader] for the rest of a text whose start named its encoding.
func Declared(r io.Reader, name string) (io.Reader, error) {
	decoder, err := lookUp(name)
	// A name that was readable as single bytes is not in UTF-16, though some tools write so.
	if _, isWide := decoder.(wide); isWide || decoder == nil {
		return r, err
	}
	return transform.NewReader(r, decoder), nil
}

// Decode returns a whole text in UTF-8 and without a mark. Its error for a bad character names the line and column.
func Decode(data []byte, name string) (string, error) {
	r, err := NewReader(bytes.NewReader(data), name)
	if err == nil {
		data, err = io.ReadAll(r)
	}
	text := strings.TrimPrefix(string(data), Mark)
	if err != nil || utf8.ValidString(text) {
		return text, err
	}
	line, column, rest := 1, 1, text
	for {
		r, size := utf8.DecodeRuneInString(rest)
		if r == utf8.RuneError && size == 1 {
			return "", fmt.Errorf("line %d, column %d: %w", line, column, Explain(rest))
		}
		if rest, column = rest[size:], column+1; r == '\n' || r == '\r' && !strings.HasPrefix(rest, "\n") {
			line, column = line+1, 1
		}
	}
}
