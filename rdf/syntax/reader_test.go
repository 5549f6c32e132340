package syntax_test

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

func collect(r *syntax.Reader) (quads []rdf.Quad, err error) {
	for q, err := range r.All() {
		if err != nil {
			return quads, err
		}
		quads = append(quads, q)
	}
	return quads, nil
}

// read parses text whole and a byte at a time, and requires the same outcome.
func read(t require.TestingT, f syntax.Format, text string, opts ...syntax.Option) ([]rdf.Quad, error) {
	quads, err := collect(syntax.NewReader(strings.NewReader(text), f, opts...))
	slow, slowErr := collect(syntax.NewReader(iotest.DataErrReader(iotest.OneByteReader(strings.NewReader(text))), f, opts...))
	require.Equal(t, quads, slow)
	require.Equal(t, err == nil, slowErr == nil)
	if !strings.Contains(text, "@context") { // json-gold reports any one of a context's faults
		require.Equal(t, fmt.Sprint(err), fmt.Sprint(slowErr))
	}
	return quads, err
}

// assertReads compares a document with N-Quads in which the RDF and XSD namespaces are shortened.
func assertReads(t *testing.T, f syntax.Format, text string, want ...string) {
	t.Helper()
	quads, err := read(t, f, text, syntax.WithBase("x:/dir/doc"))
	require.NoError(t, err, text)
	var got []string
	for _, q := range quads {
		got = append(got, strings.NewReplacer(rdf.RDF, "rdf:", rdf.XSD, "xsd:").Replace(strings.TrimSuffix(q.String(), " .")))
	}
	assert.Equal(t, want, got, text)
}

func assertFails(t *testing.T, f syntax.Format, text, want string) {
	t.Helper()
	_, err := read(t, f, text, syntax.WithName("doc"))
	assert.ErrorIs(t, err, syntax.ErrSyntax, "%v %.200q", f, text)
	assert.ErrorContains(t, err, "doc:"+want, "%v %.200q", f, text)
}

var textFormats = []syntax.Format{syntax.NTriples, syntax.NQuads, syntax.Turtle, syntax.TriG}

func TestTermsKeepTheirSpelling(t *testing.T) {
	for _, f := range textFormats {
		assertReads(t, f, "\uFEFF# é\r\n<X:/a/../%7e><x:\\u00E9>\"\\t\\U0001F600\"@EN-gb.#\r_:a.b <x:p> \"007\" ^^ <"+rdf.XSDInteger+"> .",
			`<X:/a/../%7e> <x:é> "\t😀"@EN-gb`, `_:a.b <x:p> "007"^^<xsd:integer>`)
		assertReads(t, f, "")
		assertReads(t, f, "\uFEFF")
	}
	assertReads(t, syntax.NQuads, "<x:s> <x:p> _:o _:g.\n<x:s> <x:p> _:o.", "<x:s> <x:p> _:o _:g", "<x:s> <x:p> _:o")
}

func TestTurtle(t *testing.T) {
	assertReads(t, syntax.Turtle, `@prefix : <#> . :s a :a\.b%41, <../o> ;; :p +01, 1.50, 1.e0, true, """a"
b""". base <y:/> PREFIX : <n> : :p....................q 1.`,
		"<x:/dir/doc#s> <rdf:type> <x:/dir/doc#a.b%41>", "<x:/dir/doc#s> <rdf:type> <x:/o>",
		`<x:/dir/doc#s> <x:/dir/doc#p> "+01"^^<xsd:integer>`, `<x:/dir/doc#s> <x:/dir/doc#p> "1.50"^^<xsd:decimal>`,
		`<x:/dir/doc#s> <x:/dir/doc#p> "1.e0"^^<xsd:double>`, `<x:/dir/doc#s> <x:/dir/doc#p> "true"^^<xsd:boolean>`,
		`<x:/dir/doc#s> <x:/dir/doc#p> "a\"\nb"`, `<y:/n> <y:/np....................q> "1"^^<xsd:integer>`)
	assertReads(t, syntax.Turtle, `_:anon-1 <x:p> ('a' [<x:q> ()]), _:anon-2 .`,
		"_:anon-1 <x:p> _:anon-2", `_:anon-2 <rdf:first> "a"`, "_:anon-2 <rdf:rest> _:anon-3", "_:anon-3 <rdf:first> _:anon-4",
		"_:anon-4 <x:q> <rdf:nil>", "_:anon-3 <rdf:rest> <rdf:nil>", "_:anon-1 <x:p> _:anon--2")
	assertReads(t, syntax.TriG, `<x:g> { <x:s> <x:p> "a" } graph [] { [ <x:p> "b" ] } { <x:s> <x:p> "c" . }`,
		`<x:s> <x:p> "a" <x:g>`, `_:anon-2 <x:p> "b" _:anon-1`, `<x:s> <x:p> "c"`)
}

func TestErrorsNameTheirPlace(t *testing.T) {
	for _, f := range textFormats {
		for text, want := range map[string]string{
			"\n\r\n\r<x:é> <x:a b> <x:o> .": `4:11: an IRI may not hold ' '`,
			"\uFEFF<x:\\u003E>":             `1:4: an IRI may not hold '>', even as an escape`,
			"<x:s> <x:p> \"é\xC3\" .":       "1:15: invalid UTF-8: byte 0xC3",
			"# é\xE2\x82":                   "1:4: invalid UTF-8",
			"\xFF\xFE<\x00\x00\xD8>\x00":    "1:2: a character is not valid in the encoding",
			`<x:s> <x:p> "\uD800" .`:        `1:14: the escape \uD800 is not a Unicode character`,
			`<x:s> <x:p> "\u+123" .`:        `1:14: the escape \u needs 4 hexadecimal digits`,
			"<x:s> <x:p> \"a\n\" .":         `1:15: expected " to close the string, found the end of the line`,
			"<x:s> \"p\" <x:o> .":           "1:7: expected a",
			"<x:s> <x:p> <o> .":             "1:13: ",
			"<x:s> <x:p> <x:o>":             "1:18: expected ",
			strings.Repeat("<x:s> <x:p> \"é\" .\r\n", 5000) + "  ?": "5001:3: expected ",
		} {
			assertFails(t, f, text, want)
		}
	}
	assertFails(t, syntax.NTriples, "<x:s> <x:p> <x:o> <x:g> .", "1:19: expected '.'")
	assertFails(t, syntax.NTriples, "<x:s> <x:p> <x:o> . <x:s>", "1:21: expected the end of the line")
	assertFails(t, syntax.Turtle, "<x:s> no:p 1 .", `1:7: the prefix "no:" is not declared`)
	assertFails(t, syntax.Turtle, "<x:s> <x:p> '''a\n\nb", "1:13: the string that starts here is never closed")
	assertFails(t, syntax.Turtle, "<x:g> { }", `1:7: expected a predicate, found "{"`)
	assertFails(t, syntax.Turtle, "<x:s> <x:p> "+strings.Repeat(`"é", `, 20_000)+"?", "1:100013: expected an object")
	assertFails(t, syntax.TriG, "{ <x:s> <x:p> 1 .", "1:18: expected a subject or '}', found the end of the input")
}

func TestNestingLimit(t *testing.T) {
	_, err := read(t, syntax.Turtle, strings.Repeat("[a ", 10_000)+"1"+strings.Repeat("]", 10_000)+".")
	require.NoError(t, err)
	assertFails(t, syntax.Turtle, strings.Repeat("(", 20_000), "1:10002: nesting is deeper than the limit of 10000")
}

func TestFailedReadIsNeitherAnEndNorASyntaxError(t *testing.T) {
	documents := map[syntax.Format]string{
		syntax.NTriples: "<x:s> <x:p> \"é\" .\n",
		syntax.Turtle:   "<x:s> <x:p> 12, 'é' . # é\n",
		syntax.RDFXML:   `<a xmlns="x:"><p>é</p></a>`,
		syntax.JSONLD:   `[{"@id": "x:s", "x:p": ["é", 12]}]`,
	}
	for f, text := range documents {
		whole, err := read(t, f, text)
		require.NoError(t, err)
		for size := range len(text) + 1 {
			broken := io.MultiReader(strings.NewReader(text[:size]), iotest.ErrReader(io.ErrUnexpectedEOF))
			quads, err := collect(syntax.NewReader(broken, f))
			assert.ErrorIs(t, err, io.ErrUnexpectedEOF, text[:size])
			assert.NotErrorIs(t, err, syntax.ErrSyntax)
			assert.Subset(t, whole, quads)
		}
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestReadDoesNotWaitForMoreThanALine(t *testing.T) {
	for _, f := range textFormats {
		tooFar := readerFunc(func([]byte) (int, error) {
			t.Errorf("%v read past a whole statement", f)
			return 0, io.EOF
		})
		_, err := syntax.NewReader(io.MultiReader(strings.NewReader("<x:s> <x:p> \"o\" .\n"), tooFar), f).Read()
		assert.NoError(t, err)
	}
}

func TestQuadsOutliveTheBuffers(t *testing.T) {
	var text strings.Builder
	var want []rdf.Quad
	for i := range 8000 {
		node := rdf.IRI(fmt.Sprint("x:", i/3))
		want = append(want, rdf.Quad{Subject: node, Predicate: node, Object: rdf.Typed(fmt.Sprint("\n", i), node.Value())})
		fmt.Fprintln(&text, want[i])
	}
	for _, f := range []syntax.Format{syntax.NTriples, syntax.Turtle} {
		got, err := read(t, f, text.String())
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestOpen(t *testing.T) {
	path := filepath.Join(t.TempDir(), "my data.TTL")
	file, err := os.Create(path)
	require.NoError(t, err)
	gz := gzip.NewWriter(file)
	_, err = io.WriteString(gz, "<> <x:p> 1 .\n?")
	require.NoError(t, errors.Join(err, gz.Close(), file.Close()))

	r, err := syntax.Open(path)
	require.NoError(t, err)
	q, err := r.Read()
	require.NoError(t, err)
	assert.Regexp(t, `^file:///.*/my%20data\.TTL$`, q.Subject.Value())
	for range 2 {
		_, err = r.Read()
		fault, ok := errors.AsType[*syntax.Error](err)
		require.True(t, ok)
		assert.Equal(t, []any{path, 2, 1}, []any{fault.File, fault.Line, fault.Column})
	}
	require.NoError(t, errors.Join(r.Close(), r.Close()))
	_, err = r.Read()
	assert.ErrorIs(t, err, fs.ErrClosed)

	_, err = syntax.Open(path + ".nt")
	assert.ErrorIs(t, err, fs.ErrNotExist)
}

func TestBadArguments(t *testing.T) {
	_, err := read(t, 200, "")
	assert.ErrorContains(t, err, "unknown RDF format")
	_, err = read(t, syntax.Turtle, "", syntax.WithBase("x:a b"))
	assert.ErrorContains(t, err, "bad base")
}

func TestFormatLookups(t *testing.T) {
	format := func(f syntax.Format, ok bool) syntax.Format {
		assert.Equal(t, f != 0, ok)
		return f
	}
	for _, f := range allFormats {
		assert.Equal(t, f, format(syntax.FormatByName(f.String())))
		assert.Equal(t, f, format(syntax.FormatByMediaType(strings.ToUpper(f.MediaType())+" ; charset=utf-8")))
	}
	for name, want := range map[string]syntax.Format{
		"a.b/c.NQ.Zst": syntax.NQuads, "x.owl": syntax.RDFXML, "x.trig.bz2": syntax.TriG, "nt": 0, "x.JSONLD.xz": syntax.JSONLD, "x.gz": 0, "": 0,
	} {
		assert.Equal(t, want, format(syntax.FormatOf(name)), name)
	}
}
