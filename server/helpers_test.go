package server_test

import (
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/server"
)

const (
	updateType = "application/sparql-update"
	insertAare = `INSERT DATA { <urn:x:aare> <urn:x:name> "Aare" }`
)

// silent works for longer than a test can wait, and gives no row.
var silent = strings.TrimSuffix(endless, "}") + "FILTER (?a+?b+?c+?d+?e+?f+?g+?h+?i+?j+?k+?l < 0) }"

// send makes a request without a socket. headers are pairs of a name and a value. "Host" sets the host,
// and "Via" the address of the server at which the request is said to have arrived.
func send(h http.Handler, method, target, body string, headers ...string) *httptest.ResponseRecorder {
	r := httptest.NewRequest(method, target, strings.NewReader(body))
	r.Host = "localhost:7878"
	local := "127.0.0.1"
	for i := 0; i < len(headers); i += 2 {
		switch name, value := headers[i], headers[i+1]; name {
		case "Host":
			r.Host = value
		case "Via":
			local = value
		default:
			r.Header.Set(name, value)
		}
	}
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.ParseIP(local)})))
	return w
}

func query(h http.Handler, text string, headers ...string) *httptest.ResponseRecorder {
	return send(h, "POST", "/sparql", form(text), append([]string{"Content-Type", formType}, headers...)...)
}

func update(h http.Handler, text string, headers ...string) *httptest.ResponseRecorder {
	return send(h, "POST", "/sparql", "update="+url.QueryEscape(text), append([]string{"Content-Type", formType}, headers...)...)
}

// csv returns the rows of a query that must succeed, without their header.
func csv(t *testing.T, h http.Handler, text string) []string {
	t.Helper()
	w := query(h, text, "Accept", "text/csv")
	expect(t, w, http.StatusOK, "")
	lines := strings.Split(w.Body.String(), "\r\n")
	return lines[1 : len(lines)-1]
}

func expect(t *testing.T, w *httptest.ResponseRecorder, status int, text string) {
	t.Helper()
	require.Equal(t, status, w.Code, "%.500s", w.Body)
	require.Contains(t, w.Body.String(), text)
}

// whole reads the answer to a query, as CSV.
func (e endpoint) whole(query string) (status int, body string, err error) {
	response, err := e.ask(query, "text/csv")
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	return response.StatusCode, string(content), err
}

// eventually waits for a condition, for far longer than it can take.
func eventually(t *testing.T, condition func() bool) {
	t.Helper()
	require.Eventually(t, condition, time.Minute, 5*time.Millisecond)
}

func waitForMetric(t *testing.T, h http.Handler, line string) {
	t.Helper()
	eventually(t, func() bool { return strings.Contains(send(h, "GET", "/metrics", "").Body.String(), "\n"+line+"\n") })
}

// logbook is a log that can be read while it is written.
type logbook struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *logbook) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logbook) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

func (l *logbook) at(level slog.Level) server.Option {
	return server.Logger(slog.New(slog.NewTextHandler(l, &slog.HandlerOptions{Level: level})))
}

var quiet = server.Logger(slog.New(slog.DiscardHandler))
