package charset

import (
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/transform"
)

// wide decodes UTF-16 and UTF-32. The decoders of x/text do not tell a U+FFFD of the text from one of their own.
type wide struct {
	transform.NopResetter
	size      int // of a code unit
	bigEndian bool
}

// recognise returns the encoding that the first four bytes of a text show, if any, and the length of its mark.
// Without a mark it relies on the text starting with an ASCII character, as all of our syntaxes do in practice.
func recognise(start string) (w wide, mark int) {
	switch {
	case start == "\xFF\xFE\x00\x00":
		return wide{size: 4}, 4
	case start == "\x00\x00\xFE\xFF":
		return wide{size: 4, bigEndian: true}, 4
	case strings.HasPrefix(start, "\xFF\xFE"):
		return wide{size: 2}, 2
	case strings.HasPrefix(start, "\xFE\xFF"):
		return wide{size: 2, bigEndian: true}, 2
	case len(start) < 4:
	case isASCII(start[0]) && start[1:] == "\x00\x00\x00":
		return wide{size: 4}, 0
	case isASCII(start[3]) && start[:3] == "\x00\x00\x00":
		return wide{size: 4, bigEndian: true}, 0
	case isASCII(start[0]) && start[0] != '#' && start[1] == 0, start[:2] == "#\x00" && start[3] == 0:
		return wide{size: 2}, 0 // a comment in UTF-8 may hold a zero byte
	case isASCII(start[1]) && start[0] == 0:
		return wide{size: 2, bigEndian: true}, 0
	}
	return wide{}, 0
}

func isASCII(c byte) bool { return c > 0 && c < utf8.RuneSelf }

func (w wide) Transform(dst, src []byte, atEOF bool) (written, read int, _ error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		r, size := w.decode(src[read:])
		if size == 0 {
			if !atEOF {
				return written, read, transform.ErrShortSrc
			}
			r, size = -1, len(src)-read
		}
		if read += size; utf8.ValidRune(r) {
			written += utf8.EncodeRune(dst[written:], r)
		} else {
			written += copy(dst[written:], undecodable)
		}
	}
	return written, read, nil
}

// decode returns the first character of src, which may be invalid. Its size is 0 if src ends within it.
func (w wide) decode(src []byte) (r rune, size int) {
	if len(src) < w.size {
		return 0, 0
	}
	if r = w.unit(src); w.size == 4 || !utf16.IsSurrogate(r) {
		return r, w.size
	}
	if len(src) < 4 {
		return 0, 0
	}
	if pair := utf16.DecodeRune(r, w.unit(src[2:])); pair != utf8.RuneError {
		return pair, 4
	}
	return r, 2
}

func (w wide) unit(src []byte) (r rune) {
	for i := range w.size {
		if !w.bigEndian {
			i = w.size - 1 - i
		}
		r = r<<8 | rune(src[i])
	}
	return r
}
