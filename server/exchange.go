package server

import (
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

// exchange is one request and its answer. It is recycled, so nothing may keep it past [exchange.end].
type exchange struct {
	response
	*served
	h           *Handler
	body        body
	began       time.Time
	operation   operation
	status      int
	onLoopback  bool // whether it came by a loopback address, or not by the network at all
	crossOrigin bool // whether a page from another origin sent it
}

// aborted is the status of an answer that did not reach its end.
const aborted = 0

var exchanges = sync.Pool{New: func() any { return &exchange{response: response{buf: make([]byte, 0, piece)}} }}

var noSniffing = []string{"nosniff"}

func (h *Handler) begin(w http.ResponseWriter, r *http.Request) *exchange {
	x := exchanges.Get().(*exchange)
	x.h, x.served, x.began = h, h.current.Load(), time.Now()
	x.w, x.r, x.conn, x.patience = w, r, connOf(r.Context()), h.clientTimeout
	x.body.start(x)
	if r.Method != http.MethodPost { // no page can embed the answer to a POST
		w.Header()["X-Content-Type-Options"] = noSniffing
	}
	return x
}

func (x *exchange) end() {
	if x.complete {
		x.status = http.StatusOK
	}
	h, took := x.h, time.Since(x.began)
	h.metrics.observe(x.operation, x.status, took)
	if ctx := x.r.Context(); x.status != delegated && h.log.Enabled(ctx, slog.LevelDebug) {
		h.log.DebugContext(ctx, "request", "client", x.r.RemoteAddr, "method", x.r.Method, "path", x.r.URL.Path,
			"operation", operationNames[x.operation], "status", statusName(x.status), "took", took)
	}
	x.body.release()
	x.compressor.release()
	*x = exchange{response: response{buf: x.buf[:0]}}
	exchanges.Put(x)
}

// allow refuses a request that has none of some methods.
func (x *exchange) allow(methods ...string) error {
	if slices.Contains(methods, x.r.Method) {
		return nil
	}
	list := strings.Join(methods, ", ")
	x.w.Header().Set("Allow", list)
	return refuse(http.StatusMethodNotAllowed, "the method %.20s is not allowed here: use one of %s", x.r.Method, list)
}

// sendStatus begins an answer that does not go through the buffer of the response.
func (x *exchange) sendStatus(status int) {
	x.status = status
	x.setWriteDeadline(after(x.patience))
	x.w.WriteHeader(status)
}

func (x *exchange) sendWhole(contentType string, content []byte) error {
	x.w.Header().Set("Content-Type", contentType)
	if _, err := x.Write(content); err != nil {
		return err
	}
	return x.finish()
}

// delegated is the status of an answer that another handler gave, which is neither counted nor logged.
const delegated = -1

func (x *exchange) delegate(to http.Handler, r *http.Request) {
	x.status = delegated
	x.setWriteDeadline(after(x.patience))
	to.ServeHTTP(x.w, r)
}
