package server_test

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/server"
)

var soakTime = flag.Duration("soak", 3*time.Second, "how long TestSoak keeps its clients at work")

const (
	soakClients  = 64
	soakSubjects = 5000
	soakValues   = 50
	soakCache    = 16 << 20
	heapSlack    = 8 << 20
)

// soaker is one client. It alone changes its account, whose two sides always add up to zero.
type soaker struct {
	endpoint
	account string
	balance int
	random  *rand.Rand
}

// TestSoak has clients mix queries, updates and dropped connections, and checks every answer that arrives.
func TestSoak(t *testing.T) {
	dir := t.TempDir()
	db, err := sluice.Open(dir, sluice.NoSync(), sluice.CacheSize(soakCache))
	require.NoError(t, err)
	defer db.Close()
	var log logbook
	// The server learns late of a dropped connection, so a client can have several requests running.
	h := server.New(numbered(t, db, "urn:x:n", soakSubjects), server.Writable(), server.MaxQueries(8*soakClients), log.at(slog.LevelInfo))
	e := serve(t, h)
	e.client.Transport.(*http.Transport).MaxIdleConnsPerHost = soakClients
	var clients []*soaker
	for i := range soakClients {
		c := &soaker{endpoint: e, account: fmt.Sprint("<urn:x:account", i, ">"), random: rand.New(rand.NewPCG(uint64(i), 0))}
		expect(t, update(h, "INSERT DATA { "+c.account+" <urn:x:has> 0 ; <urn:x:owes> 0 }"), 204, "")
		clients = append(clients, c)
	}
	require.NoError(t, db.Compact(t.Context()))
	goroutines, files, heap := goleak.IgnoreCurrent(), openFiles(dir), liveHeap(t, db)

	ctx, stop := context.WithTimeout(t.Context(), *soakTime)
	defer stop()
	var running sync.WaitGroup
	var steps atomic.Int64
	for _, c := range clients {
		running.Go(func() {
			for ok := true; ok; ok = ctx.Err() == nil {
				if steps.Add(1); !assert.NoError(t, c.step(), c.account) {
					stop()
				}
			}
		})
	}
	running.Wait()

	e.client.CloseIdleConnections()
	waitForMetric(t, h, "sluice_requests_running 0")
	require.NoError(t, db.Compact(t.Context()))
	// Pebble replaces this goroutine with each new log. TestMain sees to it that none outlives the store.
	logWriter := goleak.IgnoreAnyFunction("github.com/cockroachdb/pebble/v2/record.(*LogWriter).flushLoop")
	eventually(t, func() bool { return goleak.Find(goroutines, logWriter) == nil })
	t.Logf("%d steps; open files from %d to %d; heap beside the cache from %d to %d KiB", steps.Load(), files, openFiles(dir), heap>>10, liveHeap(t, db)>>10)
	eventually(t, func() bool { return openFiles(dir) <= files })
	assert.Less(t, liveHeap(t, db), heap+heapSlack)
	assert.Empty(t, log.String())
	assert.NoError(t, db.Check(t.Context()))
}

func (c *soaker) step() error {
	i := c.random.IntN(soakSubjects)
	switch n := c.random.IntN(20); {
	case n < 6:
		return c.expect(fmt.Sprintf("SELECT ?x { <urn:x:s%d> <urn:x:n> ?x }", i), i)
	case n < 9:
		return c.expect("SELECT ?x { "+c.account+" <urn:x:has> ?x }", c.balance)
	case n < 11: // no query may see half of an update
		return c.expect("SELECT (COUNT(*) AS ?x) { ?c <urn:x:has> ?a ; <urn:x:owes> ?b FILTER (?a + ?b = 0) }", soakClients)
	case n < 12:
		return c.expect(fmt.Sprintf("SELECT (COUNT(*) AS ?x) { ?s <urn:x:n> ?a . ?t <urn:x:n> ?b FILTER (?a < %d && ?b < 20) }", i), i*20)
	case n < 13:
		return c.stream()
	case n < 17:
		return c.transfer(1 + i%soakValues)
	}
	return c.drop()
}

func (c *soaker) expect(query string, values ...int) error {
	var want strings.Builder
	want.WriteString("x\r\n")
	for _, value := range values {
		fmt.Fprintf(&want, "%d\r\n", value)
	}
	status, body, err := c.whole(query)
	if err == nil && (status != http.StatusOK || body != want.String()) {
		return fmt.Errorf("%s: got %d %.200q, and want %.200q", query, status, body, want.String())
	}
	return err
}

// stream reads an answer of several pieces.
func (c *soaker) stream() error {
	var values []int
	for i := range 4 * soakSubjects {
		values = append(values, i/4)
	}
	return c.expect("SELECT ?x { ?s <urn:x:n> ?x VALUES ?copy { 1 2 3 4 } } ORDER BY ?x", values...)
}

func (c *soaker) updateTo(balance int) string {
	return fmt.Sprintf("DELETE WHERE { %[1]s ?p ?o }; INSERT DATA { %[1]s <urn:x:has> %[2]d }; INSERT DATA { %[1]s <urn:x:owes> %[3]d }",
		c.account, balance, -balance)
}

func (c *soaker) transfer(balance int) error {
	response, err := c.client.Post("http://"+c.addr+"/sparql", updateType, strings.NewReader(c.updateTo(balance)))
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if c.balance = balance; response.StatusCode != http.StatusNoContent {
		body, _ := io.ReadAll(response.Body)
		return fmt.Errorf("an update got %s: %s", response.Status, body)
	}
	return nil
}

// drop leaves in the middle of a header, a body, a query, an update or an answer.
func (c *soaker) drop() error {
	conn, err := net.Dial("tcp", c.addr)
	if err != nil {
		return err
	}
	defer conn.Close()
	_ = conn.(*net.TCPConn).SetLinger(c.random.IntN(2) - 1) // by an orderly close, or by a reset
	post := func(contentType, text string, missing int) {
		_, err = fmt.Fprintf(conn, postHeader+"%s", contentType, len(text)+missing, text)
	}
	switch c.random.IntN(5) {
	case 0:
		_, err = io.WriteString(conn, "POST /sparql HTTP/1.1\r\nHo")
	case 1: // neither of these updates can ever end, so neither may show
		post(updateType, c.updateTo(-1), 1)
	case 2:
		post(updateType, c.updateTo(-1)+"; INSERT { <urn:x:a> <urn:x:b> ?a } WHERE { "+silent+" }", 0)
	case 3:
		post(queryType, silent, 0)
	default:
		if post(queryType, endless, 0); err == nil {
			_, err = io.CopyN(io.Discard, conn, 100_000)
		}
	}
	time.Sleep(time.Duration(c.random.IntN(5)) * time.Millisecond)
	return err
}

// openFiles leaves out one handle for each file in the store, since a back end opens its tables when it first reads them.
// It returns 0 on a system that does not list open files.
func openFiles(store string) int {
	entries, _ := os.ReadDir("/dev/fd")
	ofStore := map[string]bool{}
	for _, entry := range entries {
		path, _ := os.Readlink("/dev/fd/" + entry.Name())
		if _, err := os.Stat(path); err == nil && filepath.Dir(path) == store {
			ofStore[path] = true
		}
	}
	return len(entries) - len(ofStore)
}

// liveHeap leaves out the store's cache, which the clients fill up to its size.
func liveHeap(t *testing.T, db *sluice.DB) int64 {
	store, err := db.Stats()
	require.NoError(t, err)
	assert.LessOrEqual(t, store.CacheBytes, int64(soakCache))
	runtime.GC()
	runtime.GC() // pools are emptied in two steps
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc) - store.CacheBytes
}
