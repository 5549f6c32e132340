package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const lakesFile = "testdata/clean/lakes.ttl"

var lakes = []string{
	`<urn:x:zurich> <urn:x:name> "Zürichsee"@de-CH .`,
	`<urn:x:zurich> <urn:x:area> "88.66"^^<http://www.w3.org/2001/XMLSchema#decimal> .`,
	`<urn:x:zurich> <urn:x:depth> "136"^^<http://www.w3.org/2001/XMLSchema#integer> .`,
	`<urn:x:zurich> <urn:x:note> "Long and narrow,\nwith Zürich at its end." .`,
	`<urn:x:geneva> <urn:x:name> "Léman"@fr .`,
	`<urn:x:geneva> <urn:x:area> "580.03"^^<http://www.w3.org/2001/XMLSchema#decimal> .`,
	`<urn:x:geneva> <urn:x:feeds> <urn:x:rhône> .`,
}

func glob(t *testing.T, pattern string) []string {
	paths, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	return paths
}

func TestFilesAsTheyAreSaved(t *testing.T) {
	for _, path := range append(glob(t, "testdata/saved/*"), glob(t, "testdata/clean/*.[tnj]*")...) {
		assert.ElementsMatch(t, lakes, lines(succeed(t, "convert", path)), path)
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		o := invoke(t, string(data), "query", "--format", "ntriples", "--data", "-", "CONSTRUCT WHERE { ?s ?p ?o }")
		assert.ElementsMatch(t, lakes, lines(o.stdout), "%s: %s", path, o.stderr)
	}
	for _, path := range glob(t, "testdata/cp1252/*") {
		assert.Regexp(t, `lakes\.\w+:\d+:\d+: invalid UTF-8: byte 0xFC; .* --encoding`, fail(t, exitFailure, "convert", path))
		assert.ElementsMatch(t, lakes, lines(succeed(t, "convert", "--encoding", "windows-1252", path)), path)
	}
}

func TestQueriesAsTheyAreSaved(t *testing.T) {
	want := []string{"<urn:x:zurich>"}
	for _, path := range glob(t, "testdata/queries/*.rq") {
		assert.Equal(t, want, rows(t, "--data", lakesFile, "--file", path), path)
	}
	const legacy = "testdata/queries/cp1252.sparql"
	assert.Regexp(t, `line 1, column 16: invalid UTF-8.* --encoding`, fail(t, exitFailure, "query", "--data", lakesFile, "--file", legacy))
	for _, path := range []string{legacy, "testdata/clean/lakes.rq"} {
		assert.Equal(t, want, rows(t, "--encoding", "cp1252", "--data", "testdata/cp1252/lakes.ttl", "--file", path), path)
	}

	workplace(t)
	var utf16 strings.Builder
	for _, c := range "\uFEFFINSERT DATA {\r\n<urn:x:a> <urn:x:name> '''é\r\n''' }" {
		utf16.Write([]byte{byte(c), byte(c >> 8)})
	}
	assert.Zero(t, invoke(t, utf16.String(), "update", "--db", "store", "--file", "-").status)
	assert.Contains(t, rows(t, "--db", "store", names), `"é\n"`)
}

func TestConvert(t *testing.T) {
	for _, to := range syntaxNames {
		o := invoke(t, succeed(t, "convert", "--to", to, lakesFile), "convert", "--format", to, "-")
		assert.ElementsMatch(t, lakes, lines(o.stdout), "%s: %s", to, o.stderr)
	}
	assert.Contains(t, fail(t, exitFailure, "convert", "--graph", "urn:g", "--to", "turtle", lakesFile), "cannot express the named graph")
	assert.Contains(t, fail(t, exitFailure, "convert", "--format", "nt", lakesFile), "lakes.ttl:2:1: expected an IRI")

	t.Chdir(t.TempDir())
	write(t, "a.ttl", "_:b <p> <#o> .")
	assert.Equal(t, "_:f1_b <x:/p> <x:/d#o> <urn:g> .\n_:f2_b <x:/p> <x:/d#o> <urn:g> .\n",
		succeed(t, "convert", "--base", "x:/d", "--graph", "<urn:g>", "a.ttl", "a.ttl"))
	write(t, "table", "name,depth\n")
	assert.Contains(t, fail(t, exitFailure, "convert", "table"), "was read as Turtle or TriG); --format names the syntax")
}

func TestLoadAFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	for path, text := range map[string]string{
		"a.TTL": "<x:a> a 1 .", "deep/er/b.nt": "<x:b> <x:p> <x:o> .",
		"README": "?", "catalog.xml": "?", "._a.ttl": "?", ".git/c.ttl": "?", "other/notes.txt": "?",
	} {
		write(t, "data/"+path, text)
	}
	require.NoError(t, os.Symlink("data", "link"))
	o := invoke(t, "", "load", "--db", "store", "link")
	assert.Contains(t, o.stdout, "Loaded 2 new statements from 2 files")
	assert.Equal(t, "sluice: in link, passed over ._a.ttl, .git, README, catalog.xml, other/notes.txt\n", o.stderr)
	assert.Contains(t, fail(t, exitFailure, "load", "--db", "store", "data/other"), "has no file with the extension")
}

func TestLoadLeniently(t *testing.T) {
	t.Chdir(t.TempDir())
	const text = "<s> <p> 1 .\n<s> <p> <a b> .\n<s> <p> 2 .\n"
	assert.Equal(t, exitFailure, invoke(t, text, "load", "--db", "store", "-").status)
	assert.NoDirExists(t, "store")

	o := invoke(t, text, "load", "--db", "store", "--lenient", "--base", "x:", "--graph", "urn:g", "-")
	assert.Regexp(t, `Loaded 2 new statements from 1 file in .*, and skipped 1 bad one;`, o.stdout)
	assert.Contains(t, o.stderr, "sluice: skipped standard input:2:11: an IRI may not hold ' '")
	assert.Equal(t, []string{"1", "2"}, rows(t, "--db", "store", "SELECT ?o { GRAPH <urn:g> { <x:s> <x:p> ?o } } ORDER BY ?o"))
}

func TestInterruptWhileReadingStandardInput(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, args := range [][]string{{"load", "--db", "new", "-"}, {"convert", "-"}, {"query", "--data", "-", every}} {
		ctx, interrupt := context.WithCancel(t.Context())
		stdin, keyboard := io.Pipe()
		go func() {
			_, _ = io.WriteString(keyboard, "<x:s> <x:p> <x:o> .\n") // it returns once the command has read it
			interrupt()
		}()
		assert.Equal(t, exitInterrupted, run(ctx, args, stdin, io.Discard, io.Discard), args)
		assert.NoDirExists(t, "new")
		require.NoError(t, keyboard.Close())
	}
}

func TestOnlyAllowedHostsAreAsked(t *testing.T) {
	var strays atomic.Int32
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { strays.Add(1) }))
	defer other.Close()
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/page":
			w.Header().Set("Link", `</context>; rel="alternate"; type="application/ld+json"`)
			fmt.Fprint(w, "<html></html>")
		case "/context":
			fmt.Fprint(w, `{"@context": {"@vocab": "urn:x:"}}`)
		case "/data":
			fmt.Fprint(w, `{"@context": "context", "name": "Inn"}`)
		case "/sparql":
			w.Header().Set("Content-Type", "application/sparql-results+json")
			fmt.Fprint(w, `{"head": {"vars": ["n"]}, "results": {"bindings": [{"n": {"type": "literal", "value": "Po"}}]}}`)
		default:
			http.Redirect(w, r, other.URL, http.StatusFound)
		}
	}))
	defer site.Close()
	workplace(t)
	allow := "--allow-host=" + site.Listener.Addr().String()
	withContext := func(context string) string {
		write(t, "a.jsonld", `{"@context": "`+context+`", "name": "Aare"}`)
		return "a.jsonld"
	}

	assert.Regexp(t, "context <"+site.URL+"/page>.* not allowed; see --allow-host", fail(t, exitFailure, "convert", withContext(site.URL+"/page")))
	assert.Equal(t, []string{`"Aare"`}, rows(t, allow, "--data", "a.jsonld", names))
	assert.Contains(t, succeed(t, "load", allow, "--db", "second", "a.jsonld"), "Loaded 1 new statement")
	assert.Contains(t, fail(t, exitFailure, "convert", allow, withContext(site.URL+"/away")), "not allowed")
	assert.Contains(t, fail(t, exitFailure, "convert", allow, withContext("rivers.ttl")), "never read from a local file")
	assert.Zero(t, strays.Load())

	assert.Contains(t, succeed(t, "update", allow, "--db", "store", "LOAD <"+site.URL+"/data>"), "Added 1 statement")
	service := "SELECT ?n { SERVICE <" + site.URL + "/sparql> { ?s ?p ?n } }"
	assert.Contains(t, fail(t, exitFailure, "query", "--db", "store", service), "see --allow-host")
	assert.Equal(t, []string{`"Po"`}, rows(t, allow, "--workers", "1", "--memory", "8M", "--cache-size", "1M", "--db", "store", service))
}
