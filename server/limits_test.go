package server_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/server"
)

// dial sends some text on a new connection, and leaves it open.
func (e endpoint) dial(t *testing.T, format string, args ...any) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", e.addr)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	require.NoError(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	fmt.Fprintf(conn, format, args...)
	return conn
}

func expectReply(t *testing.T, conn net.Conn, status int, text string) {
	t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	assert.Equal(t, status, response.StatusCode)
	assert.Contains(t, string(body), text)
}

const postHeader = "POST /sparql HTTP/1.1\r\nHost: localhost\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n"

func padded(text string, length int) string { return text + strings.Repeat(" ", length-len(text)) }

func TestLimitOfBody(t *testing.T) {
	const limit, message = 200_000, "body of the request is over the limit of 200000 bytes"
	h := server.New(openRivers(t), server.Writable(), server.MaxBodyBytes(limit))
	expect(t, request{"POST", "/sparql", updateType, padded(insertAare, limit), ""}.to(h), 204, "")
	expect(t, request{"POST", "/sparql", updateType, padded(insertAare, limit+1), ""}.to(h), 413, message)
	expect(t, sendTurtle(h, "PUT", "/graphs?default", padded("", limit+1)), 413, message)
	expect(t, send(h, "PUT", "/graphs?default", gzipped(padded("", limit+1)), "Content-Type", "text/turtle", "Content-Encoding", "gzip"), 413, message)
	// The refusal does not wait for the body.
	expectReply(t, serve(t, h).dial(t, postHeader, updateType, limit+1), 413, message)
}

func TestLimitOfAllBodies(t *testing.T) {
	const limit = 200_000
	h := server.New(openRivers(t), server.MaxBodyBytes(limit))
	var running sync.WaitGroup
	var senders []*io.PipeWriter
	for range 4 {
		body, sender := io.Pipe()
		r := httptest.NewRequest("POST", "/sparql", body)
		r.Header.Set("Content-Type", queryType)
		running.Go(func() { h.ServeHTTP(httptest.NewRecorder(), r) })
		_, err := io.WriteString(sender, padded(names, limit))
		require.NoError(t, err)
		senders = append(senders, sender)
	}
	large := request{"POST", "/sparql", queryType, padded(names, limit), ""}
	expect(t, large.to(h), 503, "limit of 800000 bytes")
	expect(t, query(h, names), 200, "Rhine")
	for _, sender := range senders {
		require.NoError(t, sender.Close())
	}
	running.Wait()
	expect(t, large.to(h), 200, "Rhine")
}

func TestLimitOfQueryLength(t *testing.T) {
	const message = "query is over the limit of 100 bytes"
	db := openRivers(t)
	h := server.New(db, server.Writable(), server.MaxQueryBytes(100))
	expect(t, query(h, padded(names, 100)), 200, "Rhine")
	expect(t, query(h, padded(names, 101)), 413, message)
	expect(t, get(padded(names, 101), "").to(h), 413, message)
	expect(t, update(h, padded(insertAare, 101)), 204, "")
	expectReply(t, serve(t, h).dial(t, postHeader, queryType, 101), 413, message)
	expectReply(t, serve(t, server.New(db, server.MaxQueryBytes(100))).dial(t, postHeader, formType, 1<<20), 413, message)
}

func TestLimitOfTime(t *testing.T) {
	const message = "time limit of 50ms"
	db := openRivers(t)
	h := server.New(db, server.Writable(), server.Timeout(50*time.Millisecond), quiet)
	expect(t, query(h, silent), 503, message)
	expect(t, send(h, "GET", "/explain?analyze=true&"+form(silent), ""), 503, message)
	expect(t, update(h, insertAare+"; INSERT { <urn:x:a> <urn:x:b> ?a } WHERE { "+silent+" }"), 503, message)
	assert.Equal(t, []string{"Rhine"}, csv(t, server.New(db), names))

	e := serve(t, h)
	if status, body, err := e.whole(endless); err == nil { // it had not begun to answer
		assert.Equal(t, 503, status)
		assert.Contains(t, body, message)
	}
	// The limit also holds while the client takes nothing.
	h = server.New(db, server.Timeout(time.Second), server.ClientTimeout(0), quiet)
	e = serve(t, h)
	_, err := e.dial(t, "GET /sparql?%s HTTP/1.1\r\nHost: localhost\r\n\r\n", form(endless)).Read(make([]byte, 1))
	require.NoError(t, err)
	waitForMetric(t, h, "sluice_requests_running 0")
}

// Each request of a connection has the whole time, and one that is stopped does not harm the next.
func TestLimitOfTimeOnOneConnection(t *testing.T) {
	const limit = time.Second
	nap := sluice.Function("urn:x:nap", func([]rdf.Term) (rdf.Term, error) { time.Sleep(limit / 10); return rdf.Bool(true), nil })
	e := serve(t, server.New(openRivers(t), server.Timeout(limit), server.QueryOptions(nap), quiet))
	const slow = "SELECT ?name { ?s <urn:x:name> ?name FILTER <urn:x:nap>(?s) }"
	for _, text := range append(slices.Repeat([]string{slow}, 12), silent, slow) {
		status, body, err := e.whole(text)
		require.NoError(t, err)
		if text == silent {
			assert.Equal(t, 503, status)
			assert.Contains(t, body, "time limit of 1s")
		} else {
			assert.Equal(t, "name\r\nRhine\r\n", body)
		}
	}
}

func TestLimitOfQueriesAtOnce(t *testing.T) {
	const message = "limit of queries at once, which is 2"
	h := server.New(openRivers(t), server.Writable(), server.MaxQueries(2))
	ctx, leave := context.WithCancel(t.Context())
	var heavy sync.WaitGroup
	defer heavy.Wait()
	defer leave()
	for range 2 {
		heavy.Go(func() {
			h.ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(ctx, "GET", "/sparql?"+form(silent), nil))
		})
	}
	waitForMetric(t, h, "sluice_requests_running 2")

	expect(t, query(h, names), 200, "Rhine")
	expect(t, update(h, insertAare), 204, "")
	for _, text := range []string{silent, endless} {
		w := query(h, text)
		expect(t, w, 503, message)
		assert.NotEmpty(t, w.Header().Get("Retry-After"))
	}
	leave()
	heavy.Wait()
	assert.Len(t, csv(t, h, endless+" LIMIT 50000"), 50_000)
	waitForMetric(t, h, "sluice_requests_running 0")
}

func TestLimitOfSmallQueriesAtOnce(t *testing.T) {
	release := make(chan struct{})
	wait := sluice.Function("urn:x:wait", func([]rdf.Term) (rdf.Term, error) { <-release; return rdf.Bool(true), nil })
	h := server.New(openRivers(t), server.MaxQueries(1), server.QueryOptions(wait))
	var waiting sync.WaitGroup
	defer waiting.Wait()
	defer close(release)
	for range 1 + 256 {
		waiting.Go(func() { query(h, "ASK { ?s ?p ?o FILTER <urn:x:wait>(?s) }") })
	}
	waitForMetric(t, h, "sluice_requests_running 257")
	expect(t, query(h, names), 503, "limit of queries at once")
}

func TestLimitOfSlowClients(t *testing.T) {
	var log logbook
	h := server.New(openRivers(t), server.Writable(), server.ClientTimeout(300*time.Millisecond), log.at(slog.LevelInfo))
	e := serve(t, h)
	header := e.dial(t, "GET /sparql HTTP/1.1\r\nHost: localhost\r\n")
	body := e.dial(t, postHeader+"%s", updateType, 1000, insertAare)
	ignoredBody := e.dial(t, "GET /health HTTP/1.1\r\nHost: localhost\r\nContent-Length: 10\r\n\r\n")
	reader := e.dial(t, "GET /sparql?%s HTTP/1.1\r\nHost: localhost\r\n\r\n", form(endless))

	_, err := io.ReadAll(header)
	assert.NotErrorIs(t, err, os.ErrDeadlineExceeded, "the server must hang up")
	expectReply(t, body, 408, "300ms for each 64 KiB")
	_, err = io.ReadAll(ignoredBody)
	assert.NotErrorIs(t, err, os.ErrDeadlineExceeded, "the server must hang up")
	eventually(t, func() bool { return strings.Contains(log.String(), `slow client" client=`+reader.LocalAddr().String()) })
	_, err = io.Copy(io.Discard, reader)
	assert.ErrorIs(t, err, syscall.ECONNRESET)
	assert.Equal(t, []string{"Rhine"}, csv(t, h, names))
}

func TestSlowQueryIsNoSlowClient(t *testing.T) {
	const patience = 300 * time.Millisecond
	nap := sluice.Function("urn:x:nap", func([]rdf.Term) (rdf.Term, error) { time.Sleep(2 * patience); return rdf.Bool(true), nil })
	e := serve(t, server.New(openRivers(t), server.ClientTimeout(patience), server.QueryOptions(nap)))
	_, body, err := e.whole("SELECT ?name { ?s <urn:x:name> ?name FILTER <urn:x:nap>(?s) }")
	require.NoError(t, err)
	assert.Equal(t, "name\r\nRhine\r\n", body)
}

func TestPanicFailsOneQuery(t *testing.T) {
	var log logbook
	boom := sluice.Function("urn:x:boom", func([]rdf.Term) (rdf.Term, error) { panic("private detail") })
	h := server.New(openRivers(t), server.QueryOptions(boom), log.at(slog.LevelInfo))
	w := query(h, "ASK { ?s ?p ?o FILTER <urn:x:boom>(?s) }")
	expect(t, w, 500, "log")
	assert.NotContains(t, w.Body.String(), "private detail")
	assert.Contains(t, log.String(), "private detail")
	expect(t, query(h, names), 200, "Rhine")
}
