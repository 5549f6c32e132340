// Package server answers SPARQL queries over HTTP, as the SPARQL 1.1 Protocol describes
// (https://www.w3.org/TR/sparql11-protocol/#query-operation).
//
// Mount a [Handler] in a server of your own, or run it with [Handler.Serve]. Queries go to /sparql, by GET,
// as a posted form, or posted as application/sparql-query. Results stream, and a client that leaves cancels
// its query. A query that fails after its first bytes were sent has its response aborted, so that a part
// never passes for the whole.
//
// It imports the root package, algebra, and the packages of syntaxes and result formats.
package server

import (
	"log/slog"
	"net/http"

	"github.com/sluicedb/sluice"
)

// Handler is a SPARQL endpoint for one store. It is safe for concurrent use.
type Handler struct {
	db      *sluice.DB
	maxBody int64
	log     *slog.Logger
}

// Option is a setting of [New].
type Option struct{ apply func(*Handler) }

// MaxBodyBytes sets the size past which the body of a request is refused. The default is 16 MiB.
func MaxBodyBytes(n int64) Option { return Option{func(h *Handler) { h.maxBody = max(n, 0) }} }

// Logger sets where to report the failures that a client is not told about. The default is [slog.Default].
func Logger(log *slog.Logger) Option { return Option{func(h *Handler) { h.log = log }} }

// New returns the endpoint for db, which it never closes.
func New(db *sluice.DB, options ...Option) *Handler {
	h := &Handler{db: db, maxBody: 16 << 20}
	for _, option := range options {
		if option.apply != nil {
			option.apply(h)
		}
	}
	if h.log == nil {
		h.log = slog.Default()
	}
	return h
}

// ServeHTTP answers a request. To abort a response it panics with [http.ErrAbortHandler], which any
// middleware that recovers from panics must pass on.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	out := newResponse(w, r)
	defer out.release()
	var err error
	switch r.URL.Path {
	case "/sparql":
		err = h.query(out, r)
	default:
		err = refuse(http.StatusNotFound, "there is nothing at %q: queries go to /sparql", r.URL.Path)
	}
	if err != nil {
		h.fail(out, r, err)
	}
}
