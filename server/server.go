// Package server puts a store, or any other dataset, on HTTP, by the SPARQL 1.1 Protocol (https://www.w3.org/TR/sparql11-protocol/)
// and the Graph Store Protocol (https://www.w3.org/TR/sparql11-http-rdf-update/).
//
// Mount a [Handler] in a server of your own, under any prefix, or run it with [Handler.Serve]. Its routes are:
//
//	/sparql   queries, updates and the service description
//	/explain  the plan of a query
//	/watch    a live query, as server-sent events
//	/why      the proof of a derived fact, and at /contradictions those of contradictions
//	/graphs   the Graph Store Protocol
//	/prefixes the prefixes that queries need not declare
//	/health   whether the store is open, its background work succeeds, and it reaches its bucket
//	/metrics  figures for Prometheus
//	/         a console for people
//
// Results stream, and a client that leaves cancels its query. A query that fails after its first bytes were
// sent has its response aborted, so that a part never passes for the whole.
//
// Without options, nothing can be written, no request reaches a file or another host, and the pages of other
// origins are refused. See docs/server.md.
//
// It reaches a store only through the root package, and links no client of an object store.
package server

import (
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/server/internal/console"
)

// Handler is a SPARQL endpoint for one dataset. It is safe for concurrent use.
type Handler struct {
	settings
	current     atomic.Pointer[served]
	console     http.Handler
	metrics     *metrics
	gate        gate
	watchers    watchers
	overtime    error        // ends a request that is over its time
	bodyBytes   atomic.Int64 // in the large bodies that are being held
	lastAddress atomic.Pointer[address]
}

// New returns the endpoint for db, which it never closes.
func New(db *sluice.DB, options ...Option) *Handler { return ForDataset(db, options...) }

// ForDataset returns the endpoint for any dataset, such as a snapshot or a merge of stores, which it never closes.
// Only a [sluice.DB] has writes, history and figures of its own. For any other dataset the handler refuses
// writes, even if it is [Writable], and the parameter as-of.
func ForDataset(dataset sluice.Dataset, options ...Option) *Handler {
	h := &Handler{settings: defaults, console: console.Handler()}
	h.Replace(dataset)
	for _, option := range options {
		if option.apply != nil {
			option.apply(&h.settings)
		}
	}
	if h.log == nil {
		h.log = slog.Default()
	}
	h.gate.seats = int64(h.maxQueries)
	h.watchers.computing = make(chan struct{}, h.maxQueries)
	h.overtime = refuse(http.StatusServiceUnavailable, "the request was stopped at the time limit of %v", h.timeout)
	h.metrics = newMetrics(&h.current, &h.gate, &h.watchers, h.log)
	return h
}

// Replace makes the handler answer from another dataset, such as a replica that was opened again after
// [sluice.ErrReplaced]. Requests that have begun keep the old one, and get the status 503 if it is closed under them.
func (h *Handler) Replace(dataset sluice.Dataset) { h.current.Store(newServed(dataset)) }

// ServeHTTP answers a request. To abort a response it panics with [http.ErrAbortHandler], which any
// middleware that recovers from panics must pass on.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := h.begin(w, r)
	defer x.end()
	if err := x.route(); err != nil {
		x.fail(err)
	}
}

func (x *exchange) route() error {
	// A prefix may have been stripped with its last slash.
	path := strings.TrimPrefix(x.r.URL.Path, "/")
	var answer func(*exchange) error
	switch {
	case path == "sparql", path == "sparql/":
		x.operation, answer = opQuery, (*exchange).sparql
	case path == "explain":
		x.operation, answer = opExplain, (*exchange).explain
	case path == "why":
		x.operation, answer = opExplain, (*exchange).why
	case path == "contradictions":
		x.operation, answer = opExplain, (*exchange).contradictions
	case path == "watch":
		x.operation, answer = opWatch, (*exchange).watch
	case path == "graphs", strings.HasPrefix(path, "graphs/"):
		x.operation, answer = opGraphs, (*exchange).graphStore
	case path == "prefixes":
		answer = (*exchange).prefixes
	case path == "metrics":
		answer = (*exchange).scrape
	}
	if err := x.checkHost(); err != nil {
		return err
	}
	if answer == nil {
		return x.routeOpen(path)
	}
	if answered, err := x.checkOrigin(); answered || err != nil {
		return err
	}
	if err := x.checkToken(); err != nil {
		return err
	}
	return answer(x)
}

// routeOpen answers what tells nothing of the data, and so needs no token.
func (x *exchange) routeOpen(path string) error {
	if path != "" && path != "health" && !strings.HasPrefix(path, "console/") {
		return refuse(http.StatusNotFound, "there is nothing at %.200q: queries go to /sparql", x.r.URL.Path)
	}
	if err := x.allow(http.MethodGet, http.MethodHead); err != nil {
		return err
	}
	switch asked := requestPath(x.r); {
	case path == "health":
		return x.health()
	case path == "" && !strings.HasSuffix(asked, "/"): // the page's relative URLs need the slash
		x.w.Header().Set("Location", "./"+asked[strings.LastIndexByte(asked, '/')+1:]+"/")
		x.sendStatus(http.StatusTemporaryRedirect)
	default:
		inner := x.r.Clone(x.r.Context())
		inner.URL.Path, inner.URL.RawPath = "/"+path, ""
		x.delegate(x.h.console, inner)
	}
	return nil
}

// after returns the time at which a limit ends, which is the zero Time for no limit.
func after(limit time.Duration) time.Time {
	if limit == 0 {
		return time.Time{}
	}
	return time.Now().Add(limit)
}
