package iri

import (
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
)

// FromPath returns the file: URL of a path, which is first made absolute. Bytes that a URL's path
// cannot hold are percent-encoded.
func FromPath(path string) (string, error) {
	abs, err := filepath.Abs(path)
	if err != nil {
		return "", fmt.Errorf("making a URL of %s: %w", path, err)
	}
	abs = filepath.ToSlash(abs)
	if !strings.HasPrefix(abs, "/") { // a drive letter
		abs = "/" + abs
	}
	return (&url.URL{Scheme: "file", Path: abs}).String(), nil
}

// ToPath returns the local path that a file: IRI names. A query or a fragment is dropped.
func ToPath(s string) (string, error) {
	p := split(s)
	if !strings.EqualFold(p.scheme, "file:") || !strings.HasPrefix(p.path, "/") {
		return "", fmt.Errorf("<%s> is not the IRI of a file", s)
	}
	if len(p.authority) > len("//") && !strings.EqualFold(p.authority, "//localhost") {
		return "", fmt.Errorf("<%s> names a file on another host", s)
	}
	path, err := url.PathUnescape(p.path)
	if err != nil {
		return "", fmt.Errorf("<%s> is not the IRI of a file: %w", s, err)
	}
	if strings.HasSuffix(filepath.VolumeName(path[1:]), ":") {
		path = path[1:]
	}
	return filepath.FromSlash(path), nil
}
