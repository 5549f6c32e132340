// Package iri resolves IRI references and converts between file paths and file: IRIs.
//
// Unlike net/url it never escapes, unescapes or changes letter case, because RDF compares IRIs
// character by character. Of Sluice it imports only internal/formats/chars.
package iri

import (
	"fmt"
	"strings"
)

// IsAbsolute reports whether s begins with a scheme. A fragment is allowed.
func IsAbsolute(s string) bool { return schemeLen(s) > 0 }

// schemeLen returns the length of the scheme of s with its colon, or 0 if there is none.
func schemeLen(s string) int {
	for i := range len(s) {
		switch c := s[i]; {
		case 'a' <= c|0x20 && c|0x20 <= 'z':
		case i == 0:
			return 0
		case c == ':':
			return i + 1
		case (c < '0' || c > '9') && c != '+' && c != '-' && c != '.':
			return 0
		}
	}
	return 0
}

// Resolve resolves ref against base by section 5.2 of RFC 3986. An absolute ref is returned as it
// is, dot segments included, and needs no base.
func Resolve(base, ref string) (string, error) {
	switch {
	case IsAbsolute(ref):
		return ref, nil
	case base == "":
		return "", fmt.Errorf("relative IRI <%s> with no base to resolve it against", ref)
	case !IsAbsolute(base):
		return "", fmt.Errorf("cannot resolve <%s>: the base <%s> is not absolute", ref, base)
	}
	b, r := split(base), split(ref)
	switch {
	case r.authority != "":
		b.authority, b.path = r.authority, removeDots(r.path)
	case r.path == "":
		if r.query == "" {
			r.query = b.query
		}
	case r.path[0] == '/':
		b.path = removeDots(r.path)
	case b.authority != "" && b.path == "":
		b.path = removeDots("/" + r.path)
	default:
		b.path = removeDots(b.path[:strings.LastIndexByte(b.path, '/')+1] + r.path)
	}
	return b.scheme + b.authority + b.path + r.query + r.fragment, nil
}

// parts keep their delimiters, so that an empty part differs from an absent one.
type parts struct {
	scheme, authority, path, query, fragment string
}

func split(s string) (p parts) {
	if i := strings.IndexByte(s, '#'); i >= 0 {
		s, p.fragment = s[:i], s[i:]
	}
	if i := strings.IndexByte(s, '?'); i >= 0 {
		s, p.query = s[:i], s[i:]
	}
	n := schemeLen(s)
	p.scheme, s = s[:n], s[n:]
	if strings.HasPrefix(s, "//") {
		n = segmentEnd(s, 2)
		p.authority, s = s[:n], s[n:]
	}
	p.path = s
	return p
}

// segmentEnd returns the index of the first slash in s[from:], or len(s).
func segmentEnd(s string, from int) int {
	if i := strings.IndexByte(s[from:], '/'); i >= 0 {
		return from + i
	}
	return len(s)
}

// removeDots is remove_dot_segments of section 5.2.4.
func removeDots(path string) string {
	if !strings.HasPrefix(path, ".") && !strings.Contains(path, "/.") {
		return path
	}
	var kept []string
	for path != "" {
		n := segmentEnd(path, 1)
		segment := path[:n]
		path = path[n:]
		switch segment {
		case ".", "..":
			path = strings.TrimPrefix(path, "/")
		case "/.", "/..":
			if segment == "/.." && len(kept) > 0 {
				kept = kept[:len(kept)-1]
			}
			if path == "" {
				path = "/"
			}
		default:
			kept = append(kept, segment)
		}
	}
	return strings.Join(kept, "")
}
