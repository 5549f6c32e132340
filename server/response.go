package server

import (
	"errors"
	"net/http"
	"strconv"
	"time"
)

// piece is the size up to which an answer is sent whole, and that of the parts of a larger one.
const piece = 64 << 10

// response is the body of a successful answer. It sends nothing until its buffer overflows or is flushed,
// so a small answer has a Content-Length, and an early error can still have its status.
type response struct {
	w            http.ResponseWriter
	r            *http.Request
	conn         *conn // nil unless [Handler.Serve] accepted the connection
	buf          []byte
	compressor   *compressor
	standing     *standing     // set if the request began without a seat
	patience     time.Duration // for each piece
	deadline     time.Time     // for the whole, if not zero
	started      bool          // whether the status has been given to w
	complete     bool
	uncompressed bool  // whether it is sent as it is, whatever the client accepts
	err          error // of a write, which means that the client is gone
}

// sending tells what is to become of the bytes that are sent.
type sending uint8

const (
	more  sending = iota // they may wait for those that follow
	flush                // the client is to get them now
	last                 // they end the answer
)

func (r *response) Write(p []byte) (int, error) {
	if !r.started && len(p) > piece-len(r.buf) {
		if err := r.standing.sit(); err != nil {
			return 0, err
		}
	}
	if len(r.buf) > 0 && len(p) > piece-len(r.buf) {
		r.sendBuffer(more)
	}
	rest := p
	for len(rest) > piece {
		n := len(rest) / (len(rest) / piece) // less than two pieces, and no small remainder
		r.send(rest[:n], more)
		rest = rest[n:]
	}
	if r.err != nil {
		return 0, r.err
	}
	r.buf = append(r.buf, rest...)
	return len(p), nil
}

// Flush gets all that has been written to the client, unless the request may yet be refused.
func (r *response) Flush() error {
	if (r.started || len(r.buf) > 0) && r.standing.sit() == nil {
		r.sendBuffer(flush)
	}
	return r.err
}

// finish sends the rest of a complete answer.
func (r *response) finish() error {
	r.sendBuffer(last)
	r.complete = r.err == nil
	return r.err
}

// abort breaks off an answer that has begun. It does not return.
func (r *response) abort() {
	if r.conn != nil {
		reset(r.conn)
	} else if !r.r.ProtoAtLeast(1, 1) {
		if c, _, err := http.NewResponseController(r.w).Hijack(); err == nil {
			reset(c)
		}
	}
	panic(http.ErrAbortHandler)
}

func (r *response) sendBuffer(how sending) {
	r.send(r.buf, how)
	r.buf = r.buf[:0]
}

func (r *response) send(p []byte, how sending) {
	if r.err != nil {
		return
	}
	whole := !r.started && how == last
	if !r.started && !r.uncompressed && (!whole || len(p) >= worthCompressing) && acceptsGzip(r.r.Header["Accept-Encoding"]) {
		r.w.Header().Set("Content-Encoding", "gzip")
		r.compressor = newCompressor()
	}
	if r.started = true; r.compressor != nil {
		p = r.compressor.compress(p, how)
	}
	if whole {
		r.w.Header()["Content-Length"] = []string{strconv.Itoa(len(p))}
	}
	deadline := after(r.patience)
	if !whole && !r.deadline.IsZero() && (deadline.IsZero() || r.deadline.Before(deadline)) {
		deadline = r.deadline
	}
	r.setWriteDeadline(deadline)
	// Left to flush a whole answer itself, net/http would first wait for the goroutine that watches the connection.
	r.write(p, how == flush || whole && r.conn != nil)
	if how != last && r.err == nil {
		r.setWriteDeadline(time.Time{}) // in HTTP/2 it would strike between writes too
	}
}

func (r *response) write(p []byte, now bool) {
	if r.conn != nil {
		r.conn.gather()
	}
	_, r.err = r.w.Write(p)
	if now && r.err == nil {
		if err := http.NewResponseController(r.w).Flush(); !errors.Is(err, http.ErrNotSupported) {
			r.err = err
		}
	}
	if r.conn != nil {
		r.err = errors.Join(r.err, r.conn.release())
	}
}

// setWriteDeadline does nothing under a middleware that hides the connection.
func (r *response) setWriteDeadline(t time.Time) {
	_ = http.NewResponseController(r.w).SetWriteDeadline(t)
}
