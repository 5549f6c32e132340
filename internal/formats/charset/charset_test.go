package charset

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestUnicodeNeedsNoName(t *testing.T) {
	text := strings.Repeat("# é 😀 \uFFFD\n", 1000)
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		utf32.UTF32(utf32.BigEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		data, err := e.NewEncoder().Bytes([]byte(text))
		require.NoError(t, err)
		r, err := NewReader(iotest.OneByteReader(bytes.NewReader(data)), "")
		require.NoError(t, err)
		got, err := io.ReadAll(r)
		require.NoError(t, err)
		assert.True(t, text == strings.TrimPrefix(string(got), Mark), "%v", e)
	}
}

func TestDecode(t *testing.T) {
	for _, c := range []struct{ data, name, want, fault string }{
		{data: "caf\xE9", name: "Latin-1", want: "café"},
		{data: "\x80", name: "cp1252", want: "€"},
		{data: "\x90\xEC", name: "shift_jis", want: "川"},
		{data: "\xDD\x5D", name: "utf-16le", want: "川"},
		{data: Mark + "é", name: "latin1", want: "é"},
		{data: "\xFF\xFE\xE9\x00", name: "latin1", want: "é"},
		{data: "a\r\né\xE9", fault: "line 2, column 2: invalid UTF-8: byte 0xE9"},
		{data: "a\x81", name: "cp1252", fault: "column 2: a character is not valid"},
		{data: "\xFF\xFEa\x00\x00\xD8b\x00", fault: "column 2: a character is not valid"},
		{data: "\xFF\xFEa\x00b", fault: "column 2: a character is not valid"},
	} {
		got, err := Decode([]byte(c.data), c.name)
		if assert.Equal(t, c.want, got); c.fault == "" {
			assert.NoError(t, err)
		} else {
			assert.ErrorIs(t, err, ErrInvalid)
			assert.ErrorContains(t, err, c.fault)
		}
	}
	assert.ErrorContains(t, Check("runes"), `"runes" is not supported`)
}
