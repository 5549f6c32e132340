package server_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf/syntax"
	"github.com/sluicedb/sluice/server"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	rivers = `@prefix : <urn:x:> .
		:rhine :name "Rhine" ; :mouth :northSea .
		:de { :rhine :name "Rhein" } :fr { :rhine :name "Rhin" }`
	names = `SELECT ?name { ?river <urn:x:name> ?name } ORDER BY ?name`
	graph = `CONSTRUCT WHERE { ?river <urn:x:name> ?name }`

	formType  = "application/x-www-form-urlencoded"
	queryType = "application/sparql-query"
)

func openRivers(t testing.TB) *sluice.DB {
	t.Helper()
	db, err := sluice.OpenMemory()
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	_, err = db.Load(t.Context(), sluice.Reader("rivers", strings.NewReader(rivers), syntax.TriG))
	require.NoError(t, err)
	return db
}

func form(query string) string { return "query=" + url.QueryEscape(query) }

type request struct{ method, target, contentType, body, accept string }

func get(query, accept string) request {
	return request{method: "GET", target: "/sparql?" + form(query), accept: accept}
}

func (r request) to(h http.Handler) *httptest.ResponseRecorder {
	// The reader hides its length, as a chunked request does.
	req := httptest.NewRequest(r.method, r.target, io.MultiReader(strings.NewReader(r.body)))
	req.Header.Set("Content-Type", r.contentType)
	req.Header.Set("Accept", r.accept)
	w := httptest.NewRecorder()
	h.ServeHTTP(w, req)
	return w
}

func TestWaysToAsk(t *testing.T) {
	h := server.New(openRivers(t))
	for _, r := range []request{
		get(names, ""),
		{"POST", "/sparql", formType, form(names), ""},
		{"POST", "/sparql", formType + "; charset=UTF-8", "other=1&default-graph-uri=&" + form(names), ""},
		{"POST", "/sparql", formType, "query=SELECT ?name { ?r <urn:x:name> ?name ; <urn:x:mouth> ?sea }", ""},
		{"POST", "/sparql", queryType, names + strings.Repeat(" ", 100_000), ""},
	} {
		w := r.to(h)
		require.Equal(t, http.StatusOK, w.Code, w.Body)
		assert.Equal(t, "application/sparql-results+json", w.Header().Get("Content-Type"))
		assert.JSONEq(t, `{"head":{"vars":["name"]},"results":{"bindings":[{"name":{"type":"literal","value":"Rhine"}}]}}`, w.Body.String())
	}
}

func TestHeaders(t *testing.T) {
	h := server.New(openRivers(t))
	w := get(graph, "").to(h)
	assert.Equal(t, http.Header{
		"Content-Type":           {"text/turtle; charset=utf-8"},
		"Content-Length":         {strconv.Itoa(w.Body.Len())},
		"Vary":                   {"Accept, Accept-Encoding"},
		"X-Content-Type-Options": {"nosniff"},
	}, w.Header())

	w = request{method: "HEAD", target: "/sparql?" + form(endless)}.to(h)
	assert.Equal(t, http.StatusOK, w.Code)
	assert.Zero(t, w.Body.Len())
}

func TestGraphsOfTheRequest(t *testing.T) {
	h := server.New(openRivers(t))
	const both = "default-graph-uri=urn:x:de&default-graph-uri=urn:x:fr"
	assert.Equal(t, "name\r\nRhein\r\nRhin\r\n", request{"POST", "/sparql?" + both, queryType, names, "text/csv"}.to(h).Body.String())

	// The request's graphs replace those of the query.
	body := "named-graph-uri=urn:x:fr&" + form(`SELECT ?o FROM NAMED <urn:x:de> { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }`)
	assert.Equal(t, "o\r\nRhin\r\n", request{"POST", "/sparql", formType, body, "text/csv"}.to(h).Body.String())
}

func TestNegotiation(t *testing.T) {
	h := server.New(openRivers(t))
	for _, c := range []struct{ query, accept, contentType, text string }{
		{names, "*/*", "application/sparql-results+json", `"Rhine"`},
		{names, "text/html, *; q=.2, */*; q=.2", "application/sparql-results+json", `"Rhine"`},
		{names, "application/json", "application/json", `"Rhine"`},
		{names, "*/*, Text/CSV", "text/csv; charset=utf-8", "name\r\nRhine\r\n"},
		{names, "text/csv;q=0.5, application/sparql-results+xml;q=0.8", "application/sparql-results+xml", "<literal>Rhine<"},
		{names, "text/*", "text/tab-separated-values; charset=utf-8", "?name\n\"Rhine\"\n"},
		{names, "text/*, text/tab-separated-values; q=0", "text/csv; charset=utf-8", "Rhine"},
		{"ASK {}", "", "application/sparql-results+json", `"boolean":true`},
		{graph, "*/*", "text/turtle; charset=utf-8", `"Rhine"`},
		{graph, "application/sparql-results+json, application/n-triples;q=0.1", "application/n-triples", `"Rhine" .`},
		{"DESCRIBE <urn:x:rhine>", "application/rdf+xml", "application/rdf+xml", ">Rhine<"},
	} {
		w := get(c.query, c.accept).to(h)
		assert.Equal(t, c.contentType, w.Header().Get("Content-Type"), c.accept)
		assert.Contains(t, w.Body.String(), c.text, c.accept)
	}
}

func TestRefusals(t *testing.T) {
	h := server.New(openRivers(t), server.MaxBodyBytes(1000))
	for _, c := range []struct {
		status  int
		message string
		request request
	}{
		{400, "line 1, column 8", get("SELECT {", "")},
		{400, `no parameter "query"`, request{"POST", "/sparql", formType, "other=1", ""}},
		{400, `no parameter "query"`, request{method: "GET", target: "/explain"}},
		{400, `"analyze"`, request{method: "GET", target: "/explain?analyze=maybe&" + form(names)}},
		{400, `"as-of"`, request{method: "GET", target: "/sparql?as-of=yesterday&" + form(names)}},
		{400, "99", request{method: "GET", target: "/sparql?as-of=99&" + form(names)}},
		{405, "POST", request{method: "GET", target: "/sparql?update=CLEAR+ALL"}},
		{406, "json, xml, tsv", request{method: "GET", target: "/sparql?format=pdf&" + form(names)}},
		{400, "2 queries", request{"POST", "/sparql?" + form(names), queryType, names, ""}},
		{400, "not URL-encoded", request{"POST", "/sparql", formType, "query=%zz", ""}},
		{403, "no updates", request{"POST", "/sparql", formType, "update=CLEAR+ALL", ""}},
		{403, "no updates", request{"POST", "/sparql", "application/sparql-update", "CLEAR ALL", ""}},
		{404, "/sparql", request{method: "GET", target: "/query"}},
		{405, "PUT", request{"PUT", "/sparql", queryType, names, ""}},
		{406, "text/csv", get(names, "text/turtle")},
		{406, "text/turtle", get(graph, "text/csv")},
		{413, "1000 bytes", request{"POST", "/sparql", queryType, names + strings.Repeat(" ", 1000), ""}},
		{415, queryType, request{"POST", "/sparql", "text/plain", names, ""}},
		{415, queryType, request{"POST", "/sparql", "", names, ""}},
		{415, "UTF-8", request{"POST", "/sparql", queryType + "; charset=UTF-16", names, ""}},
	} {
		w := c.request.to(h)
		assert.Equal(t, c.status, w.Code, c.message)
		assert.Contains(t, w.Body.String(), c.message)
		assert.Equal(t, "text/plain; charset=utf-8", w.Header().Get("Content-Type"))
	}
}

func TestClosedStore(t *testing.T) {
	db := openRivers(t)
	require.NoError(t, db.Close())
	assert.Equal(t, http.StatusServiceUnavailable, get(names, "").to(server.New(db)).Code)
}
