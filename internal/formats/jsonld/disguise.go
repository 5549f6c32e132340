package jsonld

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sluicedb/sluice/internal/formats/iri"
)

// json-gold resolves relative IRIs with net/url, which escapes all that is not ASCII, drops what is empty, adds
// an authority and refuses some IRIs; and it writes language tags in lower case. So it is given such characters as ~e9~, and marks that
// stand for nothing, both of which it leaves alone. Every string is disguised alike, so that terms still match.
const (
	nothing     = "~~"
	noAuthority = "//~-~"
	noRoot      = "//~_~/"
)

var withoutAuthorities = strings.NewReplacer(noAuthority, "", noRoot, "")

// appendDisguised appends c to the start of a string.
func appendDisguised(dst []byte, c rune) []byte {
	if last := len(dst) - 1; c == '/' && last > 0 && dst[last] == '/' && bytes.IndexByte(dst, '/') < last {
		dst = append(dst, nothing...)
	}
	if c < '~' && c != '%' && (!strings.ContainsRune(":@[]", c) || !endsInAuthority(dst)) {
		return append(dst, byte(c))
	}
	return appendCode(dst, c)
}

// endsInAuthority reports whether the start of an IRI has come as far as its host, of which net/url is critical.
func endsInAuthority(start []byte) bool {
	const longest = 512
	if len(start) > longest {
		return false
	}
	slash := bytes.IndexByte(start, '/')
	return slash > 0 && bytes.HasPrefix(start[slash-1:], []byte("://")) && !bytes.ContainsAny(start[slash+2:], "/?#")
}

func appendCode(dst []byte, c rune) []byte {
	return append(strconv.AppendInt(append(dst, '~'), int64(c), 16), '~')
}

func disguise(s string) string {
	var dst []byte
	for _, c := range s {
		dst = appendDisguised(dst, c)
	}
	return string(dst)
}

func withAuthority(base string) string {
	switch scheme, rest, _ := strings.Cut(base, ":"); {
	case !iri.IsAbsolute(base) || strings.HasPrefix(rest, "//"):
		return base
	case strings.HasPrefix(rest, "/"):
		return scheme + ":" + noAuthority + rest
	default:
		return scheme + ":" + noRoot + rest
	}
}

// disguiseMember does what depends on a value's key.
func disguiseMember(key string, value any) any {
	text, isText := value.(string)
	switch {
	case key == "@version" && value == json.Number("1.1"):
		return 1.1 // the one number that the library looks at
	case key == "@vocab" && strings.HasSuffix(text, "#") && !strings.Contains(text, ":"):
		return text + nothing
	case key == "@base" && isText:
		return withAuthority(text)
	case key == "@language" && isText:
		var dst []byte
		for _, c := range text {
			if 'A' <= c && c <= 'Z' {
				dst = appendCode(dst, c)
			} else {
				dst = append(dst, byte(c))
			}
		}
		return string(dst)
	}
	return value
}

// reveal undoes a disguise. It leaves a tilde that starts no code, as the library's messages may have.
func reveal(s string) string {
	if strings.IndexByte(s, '~') < 0 {
		return s
	}
	s = withoutAuthorities.Replace(s)
	dst := make([]byte, 0, len(s))
	for {
		before, after, found := strings.Cut(s, "~")
		if dst = append(dst, before...); !found {
			return string(dst)
		}
		code, rest, closed := strings.Cut(after, "~")
		switch c, err := strconv.ParseInt(code, 16, 32); {
		case closed && code == "":
			s = rest
		case closed && err == nil:
			dst, s = utf8.AppendRune(dst, rune(c)), rest
		default:
			dst, s = append(dst, '~'), after
		}
	}
}
