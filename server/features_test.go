package server_test

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/server"
)

func TestAsOf(t *testing.T) {
	db := openRivers(t)
	h := server.New(db, server.Writable())
	stats, err := db.Stats()
	require.NoError(t, err)
	assert.Equal(t, "2", update(h, insertAare).Header().Get("Sluice-Commit"))
	for asOf, want := range map[string]string{
		"0": "", "1": "Rhine", "2": "Aare Rhine", "": "Aare Rhine", "2001-01-01": "", "2999-01-01T00:00:00": "Aare Rhine",
		stats.Latest.Time.In(time.FixedZone("", 3600)).Format(time.RFC3339Nano): "Rhine",
	} {
		w := send(h, "GET", "/sparql?format=csv&as-of="+asOf+"&"+form(names), "")
		assert.Equal(t, strings.Fields("name "+want), strings.Fields(w.Body.String()), asOf)
	}
	require.NoError(t, db.Prune(t.Context(), 2))
	expect(t, send(h, "GET", "/sparql?as-of=1&"+form(names), ""), 410, "pruned")
}

func TestFormatParameter(t *testing.T) {
	h := server.New(openRivers(t))
	const formula = `SELECT ("=1+1" AS ?x) {}`
	for _, c := range []struct{ query, format, contentType, text string }{
		{formula, "csv", "text/csv", "\n=1+1"},
		{formula, "spreadsheet", "text/csv", "'=1+1"},
		{names, "TSV", "text/tab-separated-values", "Rhine"},
		{names, "xml", "application/sparql-results+xml", "Rhine"},
		{names, "application/sparql-results+xml", "application/sparql-results+xml", "Rhine"},
		{graph, "xml", "application/rdf+xml", "Rhine"},
		{graph, "other&format=nt", "application/n-triples", "Rhine"},
		{graph, "json-ld", "application/ld+json", "Rhine"},
		{graph, "csv", "text/turtle", "Rhine"},
	} {
		w := send(h, "GET", "/sparql?format="+c.format+"&"+form(c.query), "", "Accept", "application/json, text/turtle")
		expect(t, w, 200, c.text)
		assert.Contains(t, w.Header().Get("Content-Type"), c.contentType)
	}
}

func TestErrorAsJSON(t *testing.T) {
	h := server.New(openRivers(t))
	w := query(h, "SELECT *\n{ ?s x:p ?o }", "Accept", "text/turtle, application/json;q=0.1")
	expect(t, w, 400, "")
	assert.Equal(t, "application/json", w.Header().Get("Content-Type"))
	var problem map[string]any
	require.NoError(t, json.Unmarshal(w.Body.Bytes(), &problem))
	assert.Equal(t, map[string]any{"message": problem["message"], "line": 2.0, "column": 6.0}, problem)
	assert.Contains(t, problem["message"], "prefix")
	assert.Contains(t, query(h, "SELECT", "Accept", "*/*").Header().Get("Content-Type"), "text/plain")
}

func TestExplain(t *testing.T) {
	h := server.New(openRivers(t))
	for parameters, rows := range map[string]int64{"": 0, "analyze=true": 1, "analyze=true&default-graph-uri=urn:x:de&default-graph-uri=urn:x:fr": 2} {
		w := send(h, "POST", "/explain", parameters+"&"+form(names), "Content-Type", formType)
		expect(t, w, 200, "")
		var plan sluice.Plan
		require.NoError(t, json.Unmarshal(w.Body.Bytes(), &plan))
		assert.NotEmpty(t, plan.Root.Operator)
		assert.Equal(t, rows > 0, plan.Analyzed)
		assert.Equal(t, rows, plan.Rows)
	}
}

func TestCompression(t *testing.T) {
	h := server.New(openRivers(t))
	for _, rows := range []int{100, 50_000} {
		text := endless + " LIMIT " + strconv.Itoa(rows)
		w := query(h, text, "Accept", "text/csv", "Accept-Encoding", "br, GZIP;q=0.5")
		require.Equal(t, "gzip", w.Header().Get("Content-Encoding"))
		r, err := gzip.NewReader(w.Body)
		require.NoError(t, err)
		plain, err := io.ReadAll(r)
		require.NoError(t, err)
		assert.Equal(t, 1+rows, strings.Count(string(plain), "\r\n"))
		for _, accepted := range []string{"", "identity", "*, gzip;q=0"} {
			assert.Empty(t, query(h, text, "Accept-Encoding", accepted).Header().Get("Content-Encoding"), accepted)
		}
	}
	expect(t, query(h, names, "Accept-Encoding", "gzip"), 200, "Rhine") // too small to gain
}

func TestUnderAPrefix(t *testing.T) {
	db := openRivers(t)
	for _, prefix := range []string{"/my/rdf", "/my/rdf/"} {
		h := http.StripPrefix(prefix, server.New(db, server.Writable()))
		const root = "http://localhost:7878/my/rdf/"
		expect(t, send(h, "GET", "/my/rdf/sparql", ""), 200, "sd:endpoint <"+root+"sparql>")
		expect(t, send(h, "GET", "/my/rdf/sparql?"+form("SELECT (<a> AS ?x) {}"), ""), 200, root+"a")
		expect(t, send(h, "GET", "/my/rdf/", ""), 200, "Sluice")
		expect(t, send(h, "GET", "/my/rdf/health", ""), 200, "ok")
		expect(t, sendTurtle(h, "PUT", "/my/rdf/graphs/g", "[] a [] ."), 201, "")
		expect(t, send(h, "DELETE", "/my/rdf/graphs?graph="+root+"graphs/g", ""), 204, "")
	}
	assert.Equal(t, "./rdf/", send(http.StripPrefix("/my/rdf", server.New(db)), "GET", "/my/rdf", "").Header().Get("Location"))

	h := server.New(db, server.PublicURL(&url.URL{Scheme: "https", Host: "example.org", Path: "/data"}))
	expect(t, send(h, "GET", "/sparql", ""), 200, "sd:endpoint <https://example.org/data/sparql>")
}

func TestDescriptionTellsOfUpdates(t *testing.T) {
	db := openRivers(t)
	assert.NotContains(t, send(server.New(db), "GET", "/sparql", "").Body.String(), "SPARQL11Update")
	expect(t, send(server.New(db, server.Writable()), "GET", "/sparql", ""), 200, "SPARQL11Update")
}

func TestFailingBackgroundWorkShowsInHealthAndMetrics(t *testing.T) {
	var writes atomic.Int64
	db := testkit.InMemory(t, testkit.FoldAt(1), testkit.WrapKV(testkit.BeforeEachWrite(func() error {
		if writes.Add(1) == 3 { // after the creation and the commit
			return errors.New("/a/private/path")
		}
		return nil
	})))
	h := server.New(db, server.Writable())
	update(h, insertAare)
	require.Eventually(t, func() bool { return db.BackgroundError() != nil }, time.Minute, time.Millisecond)
	health := send(h, "GET", "/health", "")
	expect(t, health, 200, "degraded")
	assert.NotContains(t, health.Body.String(), "private")
	expect(t, send(h, "GET", "/metrics", ""), 200, "\nsluice_store_background_failing 1\n")

	require.NoError(t, db.Compact(t.Context()))
	assert.Equal(t, "ok\n", send(h, "GET", "/health", "").Body.String())
	for _, line := range []string{"background_failing 0", "background_failures_total 1", "unfolded_changes 0"} {
		expect(t, send(h, "GET", "/metrics", ""), 200, "\nsluice_store_"+line+"\n")
	}
}

func TestHealthMetricsAndLogs(t *testing.T) {
	db := openRivers(t)
	var requests, failures logbook
	h := server.New(db, server.Writable(), requests.at(slog.LevelDebug))
	query(h, names)
	query(h, "SELECT")
	update(h, insertAare)
	metrics := send(h, "GET", "/metrics", "")
	for _, line := range []string{
		`sluice_requests_total{operation="query",status="200"} 1`, `sluice_requests_total{operation="query",status="400"} 1`,
		`sluice_requests_total{operation="update",status="204"} 1`, `sluice_request_duration_seconds_count{operation="query"} 2`,
		"sluice_requests_running 0", "sluice_store_statements 5", "sluice_store_commit 2",
	} {
		expect(t, metrics, 200, "\n"+line+"\n")
	}
	assert.Contains(t, requests.String(), "path=/sparql operation=update status=204")
	query(server.New(db, failures.at(slog.LevelInfo)), "SELECT")
	assert.Empty(t, failures.String())

	expect(t, send(h, "GET", "/health", ""), 200, "ok")
	require.NoError(t, db.Close())
	expect(t, send(h, "GET", "/health", ""), 503, "closed")
}
