package server

import (
	"errors"
	"net/http"
	"strconv"
	"sync"
)

// responseBuffer is the size up to which an answer is sent whole, and that of the pieces of a larger one.
const responseBuffer = 64 << 10

// response is the body of a successful answer. It sends nothing until its buffer overflows or is flushed,
// so a small answer has a Content-Length, and an early error can still have its status.
type response struct {
	w       http.ResponseWriter
	conn    *conn // nil unless [Handler.Serve] accepted the connection
	buf     []byte
	started bool  // whether the status has been given to w
	err     error // of a write, which means that the client is gone
}

var responses = sync.Pool{New: func() any { return &response{buf: make([]byte, 0, responseBuffer)} }}

func newResponse(w http.ResponseWriter, r *http.Request) *response {
	out := responses.Get().(*response)
	out.w, out.conn = w, connOf(r.Context())
	return out
}

func (r *response) release() {
	*r = response{buf: r.buf[:0]}
	responses.Put(r)
}

func (r *response) Write(p []byte) (int, error) {
	if len(p) > cap(r.buf)-len(r.buf) {
		r.sendBuffer(false)
	}
	if len(p) > cap(r.buf) {
		r.send(p, false)
	} else {
		r.buf = append(r.buf, p...)
	}
	if r.err != nil {
		return 0, r.err
	}
	return len(p), nil
}

// Flush gets all that has been written to the client.
func (r *response) Flush() error {
	r.sendBuffer(true)
	return r.err
}

// finish sends the rest of a complete answer.
func (r *response) finish() error {
	if r.started {
		r.sendBuffer(false) // net/http flushes it with the mark that ends the body
		return r.err
	}
	r.w.Header()["Content-Length"] = []string{strconv.Itoa(len(r.buf))}
	// Left to itself, net/http would first wait for the goroutine that watches the connection.
	r.sendBuffer(r.conn != nil)
	return r.err
}

// abort breaks off an answer that has begun. It does not return.
func (r *response) abort() {
	if r.conn != nil {
		r.conn.reset()
	}
	panic(http.ErrAbortHandler)
}

func (r *response) sendBuffer(flush bool) {
	r.send(r.buf, flush)
	r.buf = r.buf[:0]
}

func (r *response) send(p []byte, flush bool) {
	if r.err != nil || len(p) == 0 && (!flush || !r.started) {
		return
	}
	r.started = true
	if r.conn != nil {
		r.conn.gather()
	}
	_, r.err = r.w.Write(p)
	if flush && r.err == nil {
		if err := http.NewResponseController(r.w).Flush(); !errors.Is(err, http.ErrNotSupported) {
			r.err = err
		}
	}
	if r.conn != nil {
		r.err = errors.Join(r.err, r.conn.release())
	}
}
