package server_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/server"
)

const everything = `SELECT (COUNT(*) AS ?n) { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }`

func sendTurtle(h http.Handler, method, target, text string) *httptest.ResponseRecorder {
	return send(h, method, target, text, "Content-Type", "text/turtle")
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

// multipartOf returns a form of files, given as pairs of a name and a text, as a browser sends them.
func multipartOf(t *testing.T, files ...string) (body, contentType string) {
	var out bytes.Buffer
	w := multipart.NewWriter(&out)
	for i := 0; i < len(files); i += 2 {
		part, err := w.CreateFormFile("file", files[i])
		require.NoError(t, err)
		fmt.Fprint(part, files[i+1])
	}
	require.NoError(t, w.Close())
	return out.String(), w.FormDataContentType()
}

func TestLifeOfAGraph(t *testing.T) {
	h := server.New(openRivers(t), server.Writable())
	const name, direct = "http://localhost:7878/graphs/a%20b", "/graphs/a%20b"
	indirect := "/graphs?format=nt&graph=" + url.QueryEscape(name)
	expect(t, send(h, "GET", direct, ""), 404, name)
	expect(t, sendTurtle(h, "PUT", direct, ""), 204, "") // an empty graph is none
	expect(t, sendTurtle(h, "PUT", direct, `<#it> <urn:x:n> "1" .`), 201, "")
	expect(t, send(h, "POST", indirect, gzipped(`<urn:x:b> <urn:x:n> "2" .`), "Content-Type", "application/n-triples", "Content-Encoding", "gzip"), 204, "")
	assert.ElementsMatch(t, []string{`<` + name + `#it> <urn:x:n> "1" .`, `<urn:x:b> <urn:x:n> "2" .`, ""},
		strings.Split(send(h, "GET", indirect, "").Body.String(), "\n"))

	w := sendTurtle(h, "PUT", indirect, `<urn:x:c> <urn:x:n> "3" .`)
	expect(t, w, 204, "")
	assert.Equal(t, "4", w.Header().Get("Sluice-Commit"), "each request is one commit")
	expect(t, send(h, "HEAD", direct, ""), 200, "")
	expect(t, send(h, "DELETE", direct, ""), 204, "")
	expect(t, send(h, "DELETE", direct, ""), 404, name)
	expect(t, send(h, "HEAD", direct, ""), 404, "")
	assert.Equal(t, `<urn:x:c> <urn:x:n> "3" .`+"\n", send(h, "GET", indirect+"&as-of=4", "").Body.String())

	expect(t, send(h, "DELETE", "/graphs?default", ""), 204, "")
	expect(t, send(h, "GET", "/graphs?default", ""), 200, "")
	assert.Equal(t, []string{"2"}, csv(t, h, everything), "the other graphs are untouched")
}

func TestEveryGraphFormatGoesOutAndIn(t *testing.T) {
	h := server.New(openRivers(t), server.Writable())
	for _, format := range []string{"turtle", "ntriples", "nquads", "trig", "rdfxml", "jsonld", "n3"} {
		w := send(h, "GET", "/graphs?default&format="+format, "")
		expect(t, w, 200, "Rhine")
		expect(t, send(h, "PUT", "/graphs?graph=urn:x:"+format, w.Body.String(), "Content-Type", w.Header().Get("Content-Type")), 201, "")
		assert.Equal(t, []string{"2"}, csv(t, h, "SELECT (COUNT(*) AS ?n) { ?s ?p ?o GRAPH <urn:x:"+format+"> { ?s ?p ?o } }"), format)
	}
}

func TestWholeStore(t *testing.T) {
	from, to := server.New(openRivers(t)), server.New(openRivers(t), server.Writable())
	dump := send(from, "GET", "/graphs", "")
	expect(t, update(to, "CLEAR ALL"), 204, "")
	expect(t, send(to, "POST", "/graphs", dump.Body.String(), "Content-Type", dump.Header().Get("Content-Type")), 204, "")
	assert.ElementsMatch(t, strings.Split(dump.Body.String(), "\n"), strings.Split(send(to, "GET", "/graphs", "").Body.String(), "\n"))

	w := sendTurtle(to, "POST", "/graphs", `<urn:x:a> <urn:x:name> "New" .`)
	expect(t, w, 201, "")
	expect(t, send(to, "GET", w.Header().Get("Location"), ""), 200, "New")
	assert.Equal(t, []string{"5"}, csv(t, to, everything))
}

func TestEachDocumentHasItsOwnBlankNodes(t *testing.T) {
	h := server.New(openRivers(t), server.Writable())
	const text = "_:a <urn:x:knows> _:a .\n"
	body, contentType := multipartOf(t, "one.ttl", text, "two.NT", text)
	expect(t, send(h, "POST", "/graphs?default", body, "Content-Type", contentType), 204, "")
	expect(t, sendTurtle(h, "POST", "/graphs?default", text), 204, "")
	assert.Len(t, csv(t, h, "SELECT * { ?a <urn:x:knows> ?a }"), 3)
}

func TestRefusedWriteChangesNothing(t *testing.T) {
	h := server.New(openRivers(t), server.Writable())
	const good, de = "<urn:x:a> <urn:x:b> [] .\n", "/graphs?graph=urn:x:de"
	halfGood, formType := multipartOf(t, "good.ttl", good, "bad.ttl", "\n<urn:x:a> nonsense")
	unknown, unknownType := multipartOf(t, "good.ttl", good, "notes.doc", good)
	allGood, goodType := multipartOf(t, "good.ttl", good, "more.ttl", good)
	for _, c := range []struct {
		status                                     int
		message, method, target, contentType, body string
	}{
		{400, "body:3001:", "PUT", de, "text/turtle", strings.Repeat(good, 3000) + "nonsense"},
		{400, "bad.ttl:2:", "POST", de, formType, halfGood},
		{400, "multipart", "POST", de, goodType, allGood[:len(allGood)-10]},
		{400, "multipart", "PUT", de, goodType, ""},
		{400, "<urn:x:other>", "PUT", de, "application/trig", "<urn:x:other> { " + good + " }"},
		{400, "not absolute", "PUT", "/graphs?graph=de", "text/turtle", good},
		{400, "not absolute", "PUT", "/graphs?graph=", "text/turtle", good},
		{400, "no IRI may", "PUT", de + "%3E%3BDROP+ALL", "text/turtle", good},
		{400, "more than one graph", "PUT", de + "&default", "text/turtle", good},
		{400, "more than one graph", "PUT", "/graphs/a?graph=urn:x:de", "text/turtle", good},
		{400, "past", "PUT", de + "&as-of=1", "text/turtle", good},
		{405, "PUT", "PUT", "/graphs", "text/turtle", good},
		{405, "DELETE", "DELETE", "/graphs?grpah=urn:x:de", "", ""},
		{405, "PATCH", "PATCH", de, "text/turtle", good},
		{415, "text/turtle", "PUT", de, "", good},
		{415, "notes.doc", "POST", de, unknownType, unknown},
		{400, "operation 2", "POST", "/sparql", updateType, "CLEAR DEFAULT; CREATE GRAPH <urn:x:de>"},
		{400, "past", "POST", "/sparql?as-of=1", updateType, "CLEAR ALL"},
	} {
		expect(t, send(h, c.method, c.target, c.body, "Content-Type", c.contentType), c.status, c.message)
	}
	zipped := gzipped(good)
	expect(t, send(h, "PUT", de, zipped[:len(zipped)-4], "Content-Type", "text/turtle", "Content-Encoding", "gzip"), 400, "EOF")
	expect(t, send(h, "PUT", de, good, "Content-Type", "text/turtle", "Content-Encoding", "br"), 415, "gzip")
	waitForMetric(t, h, "sluice_store_commit 1")
}
