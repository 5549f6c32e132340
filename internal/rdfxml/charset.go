package rdfxml

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/sluicedb/sluice/internal/parse"
)

// charset turns the bytes of a document into characters. It never puts U+FFFD for what it cannot decode.
type charset struct {
	r       *bufio.Reader
	sniffed bool
	fixed   bool             // the first bytes gave the encoding, whatever the declaration says
	order   binary.ByteOrder // of UTF-16
	legacy  string           // the declared encoding, from which r converts
	ioErr   error            // set when the fault is the reader's and not the document's
}

func (c *charset) sniff() error {
	c.sniffed = true
	first, err := c.r.Peek(3)
	if err != nil && !parse.IsEnd(err) {
		return c.failed(err)
	}
	for _, mark := range []struct {
		bytes string
		skip  int
		order binary.ByteOrder
	}{
		{"\xEF\xBB\xBF", 3, nil},
		{"\xFF\xFE", 2, binary.LittleEndian},
		{"\xFE\xFF", 2, binary.BigEndian},
		{"<\x00", 0, binary.LittleEndian},
		{"\x00<", 0, binary.BigEndian},
	} {
		if strings.HasPrefix(string(first), mark.bytes) {
			c.fixed, c.order = true, mark.order
			_, err = c.r.Discard(mark.skip)
			return err
		}
	}
	return nil
}

// declare switches to the encoding that the XML declaration names.
func (c *charset) declare(name string) error {
	// A declaration that was readable as single bytes is not in UTF-16, though some tools write so.
	if upper := strings.ToUpper(name); c.fixed || upper == "UTF8" || strings.HasPrefix(upper, "UTF-16") {
		return nil
	}
	encoding, err := ianaindex.IANA.Encoding(name)
	if err != nil || encoding == nil {
		if encoding, err = htmlindex.Get(name); err != nil {
			return fmt.Errorf("the encoding %.40q is not supported", name)
		}
	}
	c.r, c.legacy, c.fixed = bufio.NewReader(encoding.NewDecoder().Reader(c.r)), name, true
	return nil
}

func (c *charset) next() (rune, error) {
	if !c.sniffed {
		if err := c.sniff(); err != nil {
			return 0, err
		}
	}
	if c.order != nil {
		return c.nextUTF16()
	}
	r, size, err := c.r.ReadRune()
	switch {
	case err != nil:
		return 0, c.failed(err)
	case r != utf8.RuneError:
	case c.legacy != "":
		return 0, fmt.Errorf("invalid %s", c.legacy)
	case size == 1:
		// A character may look invalid only because a failed read cut it short.
		if _, err := c.r.Peek(utf8.UTFMax); err != nil && !parse.IsEnd(err) {
			return 0, c.failed(err)
		}
		return 0, errors.New("invalid UTF-8")
	}
	return r, nil
}

var errUTF16 = errors.New("invalid UTF-16")

func (c *charset) nextUTF16() (rune, error) {
	high, err := c.unit()
	if err != nil || !utf16.IsSurrogate(high) {
		return high, err
	}
	low, err := c.unit()
	if r := utf16.DecodeRune(high, low); r != utf8.RuneError || c.ioErr != nil {
		return r, err
	}
	return 0, errUTF16
}

func (c *charset) unit() (rune, error) {
	b, err := c.r.Peek(2)
	if parse.IsEnd(err) && len(b) > 0 {
		return 0, errUTF16
	}
	if err != nil {
		return 0, c.failed(err)
	}
	r := rune(c.order.Uint16(b))
	_, err = c.r.Discard(2)
	return r, err
}

func (c *charset) failed(err error) error {
	if !parse.IsEnd(err) {
		c.ioErr = err
	}
	return err
}
