package iri

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestResolve(t *testing.T) {
	const base = "http://host/one/two/doc?q#f"
	for _, c := range [][3]string{
		{base, "", "http://host/one/two/doc?q"},
		{base, "#", "http://host/one/two/doc?q#"},
		{base, "?", "http://host/one/two/doc?"},
		{base, "é%7e", "http://host/one/two/é%7e"},
		{base, ".", "http://host/one/two/"},
		{base, "..", "http://host/one/"},
		{base, "../../../../x", "http://host/x"},
		{base, "a/./b/../c?../d#./e", "http://host/one/two/a/c?../d#./e"},
		{base, "..a/.b", "http://host/one/two/..a/.b"},
		{base, "/a//../b", "http://host/a/b"},
		{base, "//Other/a/../b", "http://Other/b"},
		{base, "HTTP://a/./b/../c", "HTTP://a/./b/../c"},
		{"http://host", "x", "http://host/x"},
		{"file:///a/b", "/c", "file:///c"},
		{"urn:a:b", "../c", "urn:c"},
		{"", "urn:x", "urn:x"},
	} {
		got, err := Resolve(c[0], c[1])
		require.NoError(t, err)
		assert.Equal(t, c[2], got, "<%s> against <%s>", c[1], c[0])
	}
	_, err := Resolve("", "x")
	assert.ErrorContains(t, err, "relative IRI <x> with no base")
	_, err = Resolve("a/b", "x")
	assert.ErrorContains(t, err, "not absolute")
}

func TestIsAbsolute(t *testing.T) {
	for s, want := range map[string]bool{
		"a:": true, "Z+9.-:x#y": true, "": false, ":a": false, "9a:b": false, "a/b:c": false, "abc": false, "_:a": false,
	} {
		assert.Equal(t, want, IsAbsolute(s), s)
	}
}

func TestPaths(t *testing.T) {
	const path = "/a b/100%/é#?<.ttl"
	u, err := FromPath(path)
	require.NoError(t, err)
	assert.Equal(t, "file:///a%20b/100%25/%C3%A9%23%3F%3C.ttl", u)
	back, err := ToPath(u + "#fragment")
	require.NoError(t, err)
	assert.Equal(t, path, back)
	for _, bad := range []string{"http://h/a", "file://other/a", "file:a", "file:///%zz", "/a"} {
		_, err := ToPath(bad)
		assert.Error(t, err, bad)
	}
}
