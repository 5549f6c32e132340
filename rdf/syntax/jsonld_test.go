package syntax_test

import (
	"fmt"
	"io"
	"io/fs"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/rdf/syntax"
)

func TestJSONLD(t *testing.T) {
	assertReads(t, syntax.JSONLD, `{
		"@graph": [{"id": "s", "@type": "C", "list": [1, []], "parent": {"id": "_:a b"}}, {"id": "g", "@graph": {"q": true}}],
		"@context": {"@version": 1.1, "@vocab": "#", "id": "@id", "list": {"@container": "@list"}, "parent": {"@reverse": "child"}}}`,
		"_:hex-612062 <x:/dir/doc#child> <x:/dir/s>",
		"<x:/dir/s> <rdf:type> <x:/dir/doc#C>",
		"<x:/dir/s> <x:/dir/doc#list> _:anon-1", `_:anon-1 <rdf:first> "1"^^<xsd:integer>`, "_:anon-1 <rdf:rest> _:anon-2",
		"_:anon-2 <rdf:first> <rdf:nil>", "_:anon-2 <rdf:rest> <rdf:nil>",
		`_:anon-3 <x:/dir/doc#q> "true"^^<xsd:boolean> <x:/dir/g>`)
	assertReads(t, syntax.JSONLD, `{"@graph": [{"@id": "x:s", "x:p": "o"}], "@id": "x:g"}`, `<x:s> <x:p> "o" <x:g>`)
	assertReads(t, syntax.JSONLD, `{"@context": {"all": "@graph"}, "all": [{"@id": "x:s", "x:p": "o"}]}`, `<x:s> <x:p> "o"`)
	assertReads(t, syntax.JSONLD, `[]`)
}

func TestJSONLDKeepsItsTerms(t *testing.T) {
	for value, want := range map[string]string{
		`9007199254740993`:               `"9007199254740993"^^<xsd:integer>`,
		`123456789012345678901234567890`: `"123456789012345678901234567890"^^<xsd:integer>`,
		`0.30000000000000004`:            `"3.0000000000000004E-1"^^<xsd:double>`,
		`5.0`:                            `"5"^^<xsd:integer>`,
		`-0.0`:                           `"0"^^<xsd:integer>`,
		`1e21`:                           `"1.0E21"^^<xsd:double>`,
		`"~e9~ é \ud83d\ude00 \ufffd"`:   "\"~e9~ é 😀 \uFFFD\"",

		`{"@value": "a", "@language": "en-GB"}`:                                         `"a"@en-GB`,
		`{"@value": "007", "@type": "http://www.w3.org/2001/XMLSchema#integer"}`:        `"007"^^<xsd:integer>`,
		`{"@value": "{ b", "@type": "http://www.w3.org/1999/02/22-rdf-syntax-ns#JSON"}`: `"{ b"^^<rdf:JSON>`,
		`{"@value": {"é": [1.50, 1e21, null], "@language": "EN"}, "@type": "@json"}`:    `"{\"@language\":\"EN\",\"é\":[1.5,1e+21,null]}"^^<rdf:JSON>`,
		`{"@value": "a", "@type": "@json"}`:                                             `"\"a\""^^<rdf:JSON>`,
		`{"@id": "to/http://a//b"}`:                                                     `<x:/dir/to/http://a//b>`,
		`{"@context": {"@base": "tag:a/b"}, "@id": "c"}`:                                `<tag:a/c>`,
		`{"@id": "café#ü"}`:                                                             `<x:/dir/café#ü>`,
		`{"@id": "http://_a/100%"}`:                                                     `<http://_a/100%>`,
	} {
		assertReads(t, syntax.JSONLD, `{"@id": "x:s", "x:p": `+value+`}`, "<x:s> <x:p> "+want)
	}
}

func TestJSONLDErrorsNameTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		``:                                 "1:1: expected '{' or '['",
		`"https://example.org/"`:           "1:1: expected '{' or '['",
		"{\r\n\"x:p\": 1,\r\n}":            "3:1: expected a key",
		`[{"x:p": 1}`:                      "1:12: expected ',' or ']', found the end of the input",
		`{"x:p": 1} {"x:p": 2}`:            "1:12: expected the end of the input",
		`{"x:p": 01}`:                      `1:9: expected a value, found "01"`,
		`{"x:é": 1, "x:é": 2}`:             `1:12: the key "x:é" occurs twice`,
		"{\"x:p\": \"caf\xE9\"}":           "1:13: invalid UTF-8: byte 0xE9",
		`{"x:p": "\ud83d"}`:                `1:10: the escape \uD83D is not a Unicode character`,
		`{"x:p": 1e999}`:                   "1:1: the number 1e999 is too large",
		`{"name": "Aare"}`:                 "1:1: this is plain JSON",
		"[{},\n {\"@id\": 1}]":             "2:2: invalid @id value",
		`{"@id": "s", "x:p": 1}`:           "1:1: bad subject: the IRI <s> is not absolute",
		`{"x:p": {"@id": "x:a b"}}`:        `1:1: bad object: the IRI "x:a b" holds ' '`,
		`{"x:p": {"@list": [{"@id": 1}]}}`: "1:1: invalid @id value",
		`{"x:p": {"@set": [{"@id": 1}]}}`:  "1:1: invalid @id value",

		`{"@context": {"s": "@set"}, "x:p": {"s": {"@id": 1}}}`: "1:1: invalid @id value",
		`{"x:p": {"@value": "a", "@language": "en_GB"}}`:        `1:1: bad object: "en_GB" is not a well-formed language tag`,
		`{"@context": {"@protected": "yes"}}`:                   "1:1: a keyword has a value of the wrong type",
		`{"@context": "https://example.org/c"}`:                 "1:1: the remote context <https://example.org/c>: it is not fetched",
		strings.Repeat(`{"x:p":`, 10_001):                       "1:70001: nesting is deeper than the limit of 10000 levels",
	} {
		assertFails(t, syntax.JSONLD, text, want)
	}
	quads, err := read(t, syntax.JSONLD, strings.Repeat(`{"x:p":`, 10_000)+"1"+strings.Repeat("}", 10_000))
	require.NoError(t, err)
	assert.Len(t, quads, 10_000)
}

func TestJSONLDRemoteContexts(t *testing.T) {
	contexts := map[string]string{
		"x:/c/outer": `{"@context": ["inner", {"b": "x:b"}]}`,
		"x:/c/inner": `{"@context": {"a": "x:a"}}`,
		"x:/c/loop":  `{"@context": ["inner", "loop"]}`,
		"x:/c/wide":  `{"@context": [` + strings.Repeat(`"inner", `, 100) + `{}]}`,
		"x:/c/page":  `<html>`,
		"x:/c/bare":  `{"a": "x:a"}`,
	}
	var asked []string
	loader := syntax.WithContextLoader(func(iri string) (io.ReadCloser, error) {
		if asked = append(asked, iri); contexts[iri] == "" {
			return nil, fs.ErrNotExist
		}
		return io.NopCloser(strings.NewReader(contexts[iri])), nil
	})
	readAll := func(text string) (string, error) {
		asked = nil
		quads, err := collect(syntax.NewReader(strings.NewReader(text), syntax.JSONLD, loader))
		return fmt.Sprint(quads), err
	}

	got, err := readAll(`[{"@context": {"@import": "x:/c/inner", "a": "x:changed"}}, {"@context": "x:/c/outer", "@id": "x:s", "a": "1", "b": "2"}]`)
	require.NoError(t, err)
	assert.Equal(t, `[<x:s> <x:a> "1" . <x:s> <x:b> "2" .]`, got)
	assert.Equal(t, []string{"x:/c/inner", "x:/c/outer"}, asked)

	for context, want := range map[string]string{
		"x:/c/loop": "includes itself", "x:/c/wide": "limit of 100", "x:/c/page": "expected a value", "x:/c/bare": `no "@context"`,
	} {
		_, err = readAll(`{"@context": "` + context + `"}`)
		assert.ErrorContains(t, err, "<"+context+">")
		assert.ErrorContains(t, err, want)
	}
	_, err = readAll(`{"x:p": {"@list": {"@context": "x:/c/missing"}}}`)
	assert.ErrorIs(t, err, fs.ErrNotExist)
	_, err = readAll(`{"@context": "FILE:///context.jsonld"}`)
	assert.ErrorContains(t, err, "never read from a local file")
	assert.Empty(t, asked)
}
