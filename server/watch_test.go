package server_test

import (
	"bufio"
	"io"
	"log/slog"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/server"
)

// eventStream is the answer to a live query.
type eventStream struct {
	*http.Response
	t     *testing.T
	lines *bufio.Reader
}

// open asks for a live query. headers are pairs of a name and a value.
func (e endpoint) open(t *testing.T, target string, headers ...string) eventStream {
	t.Helper()
	r, err := http.NewRequestWithContext(t.Context(), "GET", "http://"+e.addr+target, nil)
	require.NoError(t, err)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	response, err := e.client.Do(r)
	require.NoError(t, err)
	t.Cleanup(func() { _ = response.Body.Close() })
	return eventStream{response, t, bufio.NewReader(response.Body)}
}

var commitTime = regexp.MustCompile(`"time":"[^"]+Z",`)

// next returns the next event, without its time, or "" at the orderly end of the stream.
func (s eventStream) next() (event string) {
	s.t.Helper()
	require.Equal(s.t, http.StatusOK, s.StatusCode)
	for {
		line, err := s.lines.ReadString('\n')
		if err != nil {
			require.ErrorIs(s.t, err, io.EOF)
			return event
		}
		if line == "\n" && event != "" {
			return commitTime.ReplaceAllString(event, "")
		} else if line != "\n" && line[0] != ':' {
			event += line
		}
	}
}

const (
	rhine = `{"name":{"type":"literal","value":"Rhine"}}`
	aare  = `{"name":{"type":"literal","value":"Aare"}}`
)

func TestALiveQuerySendsItsAnswerAndThenEachChange(t *testing.T) {
	h := server.New(openRivers(t), server.Writable())
	e := serve(t, h)
	streams := []eventStream{e.open(t, "/watch?"+form(names)), e.open(t, "/sparql?"+form(names), "Accept", "text/event-stream")}
	expect(t, update(h, insertAare), http.StatusNoContent, "")
	expect(t, update(h, `INSERT DATA { <urn:x:a> <urn:x:b> 1 }`), http.StatusNoContent, "")
	expect(t, update(h, `CLEAR DEFAULT`), http.StatusNoContent, "")
	for _, s := range streams {
		assert.Equal(t, "text/event-stream", s.Header.Get("Content-Type"))
		assert.False(t, s.Uncompressed, "it was not compressed")
		assert.Equal(t, "id: 1\nevent: answer\n"+`data: {"commit":1,"initial":true,"vars":["name"],"added":[`+rhine+`],"removed":[]}`+"\n", s.next())
		assert.Equal(t, "id: 2\nevent: change\n"+`data: {"commit":2,"initial":false,"vars":["name"],"added":[`+aare+`],"removed":[]}`+"\n", s.next())
		assert.Regexp(t, `^id: 4\nevent: change\n.*"added":\[\],"removed":\[.*(Rhine.*Aare|Aare.*Rhine)`, s.next())
	}
	assert.Contains(t, e.open(t, "/watch?default-graph-uri=urn:x:fr&"+form(names)).next(), `"Rhin"`)
}

func TestALiveQueryResumes(t *testing.T) {
	db := openRivers(t)
	h := server.New(db, server.Writable())
	e, target := serve(t, h), "/watch?"+form(names)
	update(h, insertAare)
	update(h, `CLEAR DEFAULT`)
	assert.Regexp(t, "^id: 2\nevent: change", e.open(t, target+"&since=1").next())
	assert.Regexp(t, "^id: 3\nevent: change", e.open(t, target+"&since=1", "Last-Event-ID", "2").next())

	require.NoError(t, db.Prune(t.Context(), 3))
	expect(t, send(h, "GET", target+"&since=1", ""), http.StatusGone, "pruned")
	for _, lost := range []string{"1", "99"} {
		assert.Regexp(t, "^id: 3\nevent: answer", e.open(t, target, "Last-Event-ID", lost).next())
	}
}

func TestALiveQueryOfMergedStoresHasNoIDs(t *testing.T) {
	db := openRivers(t)
	h := server.ForDataset(sluice.Merge(db, openRivers(t)))
	s := serve(t, h).open(t, "/watch?"+form(names), "Last-Event-ID", "1")
	assert.Equal(t, "event: answer\n"+`data: {"initial":true,"vars":["name"],"added":[`+rhine+`],"removed":[]}`+"\n", s.next())
	_, err := db.Update(t.Context(), insertAare)
	require.NoError(t, err)
	assert.Regexp(t, "^event: change\n.*Aare", s.next())
}

func TestLiveQueriesThatAreRefused(t *testing.T) {
	h := server.New(openRivers(t))
	for target, want := range map[string]string{
		"":                          `no parameter "query"`,
		form("SELECT"):              "line 1",
		form(graph):                 "only a SELECT",
		form(names) + "&since=noon": "number of a commit",
		form(names) + "&since=7":    "there is no commit 7",
		form(names) + "&as-of=1":    `use "since"`,
	} {
		expect(t, send(h, "GET", "/watch?"+target, ""), http.StatusBadRequest, want)
	}
	expect(t, send(h, "HEAD", "/watch?"+form(names), ""), http.StatusOK, "")
	expect(t, send(h, "GET", "/watch?"+form(names), "", "Origin", "https://elsewhere.example"), http.StatusForbidden, "origin")
	expect(t, send(server.New(openRivers(t), server.Token("secret")), "GET", "/watch?"+form(names), ""), http.StatusUnauthorized, "")
}

func TestLiveQueriesHaveALimitOfTheirOwn(t *testing.T) {
	h := server.New(openRivers(t), server.MaxWatchers(2), server.MaxQueries(1))
	e, target := serve(t, h), "/watch?"+form(names)
	first := e.open(t, target)
	e.open(t, target)
	waitForMetric(t, h, "sluice_watchers 2")
	waitForMetric(t, h, "sluice_requests_running 0")
	refused := send(h, "GET", target, "")
	expect(t, refused, http.StatusServiceUnavailable, "limit of live queries, which is 2")
	assert.Equal(t, "1", refused.Header().Get("Retry-After"))

	require.NoError(t, first.Body.Close())
	waitForMetric(t, h, "sluice_watchers 1")
	assert.Contains(t, e.open(t, target).next(), "Rhine")
}

func TestTheTimeLimitHoldsForEachDelta(t *testing.T) {
	db := openRivers(t)
	h := server.New(db, server.Timeout(300*time.Millisecond))
	e := serve(t, h)
	lasting := e.open(t, "/watch?since=1&"+form(names))
	heavy := e.open(t, "/watch?since=1&"+form(strings.Replace(silent, "{", "{ <urn:x:aare> ?p ?o ", 1)))
	_, err := db.Update(t.Context(), insertAare)
	require.NoError(t, err)
	assert.Regexp(t, "^event: failure\n"+`data: {"message":".*time limit of 300ms","status":503}`, heavy.next())
	assert.Empty(t, heavy.next())

	_, err = db.Update(t.Context(), `CLEAR DEFAULT`)
	require.NoError(t, err)
	assert.Contains(t, lasting.next(), "id: 2")
	assert.Contains(t, lasting.next(), "id: 3")
}

func TestAClientThatDoesNotReadItsEventsIsDropped(t *testing.T) {
	var log logbook
	h := server.New(openRivers(t), server.ClientTimeout(100*time.Millisecond), log.at(slog.LevelWarn))
	large := `SELECT * { VALUES ?text { "` + strings.Repeat("x", 50_000) + `" }`
	for _, name := range []string{"a", "b", "c"} {
		large += " VALUES ?" + name + " { 0 1 2 3 4 5 6 7 8 9 }"
	}
	serve(t, h).open(t, "/watch?"+form(large+" }"))
	eventually(t, func() bool { return strings.Contains(log.String(), "dropped a slow client") })
	waitForMetric(t, h, "sluice_watchers 0")
}

func TestLiveQueriesEndInOrderWhenTheServerStops(t *testing.T) {
	e := serve(t, server.New(openRivers(t)))
	s := e.open(t, "/watch?"+form(names))
	s.next()
	e.stop()
	assert.Empty(t, s.next())
}
