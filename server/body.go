package server

import (
	"errors"
	"io"
	"mime"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/klauspost/compress/gzip"
)

// bodiesAtOnce is how many bodies of the largest size may be in memory together.
const bodiesAtOnce = 4

// body reads the body of a request, within the limits on its size and on its sender's pace.
type body struct {
	x      *exchange
	unread bool
	size   int64 // so far
	held   int64 // its part of Handler.bodyBytes
}

// start sets the first deadline, which must also hold where net/http discards a body that nobody reads.
func (b *body) start(x *exchange) {
	b.x, b.unread = x, x.r.ContentLength != 0 && x.r.Body != nil
	if b.unread {
		b.setDeadline(after(x.patience))
	}
}

func (b *body) release() {
	if b.held > 0 {
		b.x.h.bodyBytes.Add(-b.held)
		b.held = 0
	}
}

func (b *body) setDeadline(t time.Time) {
	if b.x.conn != nil && !t.IsZero() {
		deadline := t
		b.x.conn.bodyDeadline.Store(&deadline)
		return
	}
	_ = http.NewResponseController(b.x.w).SetReadDeadline(t)
}

// Read reads the bytes as they were sent.
func (b *body) Read(p []byte) (int, error) {
	if !b.unread {
		return 0, io.EOF
	}
	n, err := b.x.r.Body.Read(p)
	before := b.size
	switch b.size += int64(n); {
	case b.size > b.x.h.maxBody:
		return n, b.x.h.bodyTooLarge()
	case err == io.EOF:
		b.unread = false
		b.setDeadline(time.Time{}) // from here on, it would cancel the request
	case errors.Is(err, os.ErrDeadlineExceeded):
		return n, refuse(http.StatusRequestTimeout, "the body came too slowly: the limit is %v for each 64 KiB", b.x.patience)
	case before/piece != b.size/piece:
		b.setDeadline(after(b.x.patience))
	}
	return n, err
}

func (h *Handler) bodyTooLarge() error {
	return refuse(http.StatusRequestEntityTooLarge, "the body of the request is over the limit of %d bytes", h.maxBody)
}

// readAll returns the content, decompressed. If it is small it lies in the buffer of the response, and is valid
// only until the answer is written. Past queryLimit, it is taken for a query that is too long.
func (b *body) readAll(queryLimit int64) ([]byte, error) {
	x, limit, tooLarge := b.x, b.x.h.maxBody, (*Handler).bodyTooLarge
	if queryLimit < limit {
		limit, tooLarge = queryLimit, (*Handler).queryTooLong
	}
	if x.r.ContentLength > limit {
		return nil, tooLarge(x.h)
	}
	source, err := b.decompressed()
	content := x.buf[:0]
	for err == nil {
		if len(content) == cap(content) {
			if content, err = b.grow(content, limit); err != nil {
				return nil, err
			}
		}
		var n int
		n, err = source.Read(content[len(content):cap(content)])
		if content = content[:len(content)+n]; int64(len(content)) > limit {
			return nil, tooLarge(x.h)
		}
	}
	if errors.Is(err, io.EOF) {
		return content, nil
	}
	if _, ok := errors.AsType[*refusal](err); !ok {
		err = refuse(http.StatusBadRequest, "reading the body of the request: %v", err)
	}
	return nil, err
}

// grow takes memory as the bytes arrive, and not on the word of a Content-Length.
func (b *body) grow(content []byte, limit int64) ([]byte, error) {
	h, size := b.x.h, min(2*int64(len(content)), limit+1)
	total := h.bodyBytes.Add(size - b.held)
	if b.held = size; total > bodiesAtOnce*(h.maxBody+1) {
		return nil, busy("the bodies of all requests together are at their limit of %d bytes", bodiesAtOnce*h.maxBody)
	}
	return append(make([]byte, 0, size), content...), nil
}

func (b *body) decompressed() (io.Reader, error) {
	switch coding := strings.ToLower(strings.Join(b.x.r.Header["Content-Encoding"], ", ")); coding {
	case "", "identity":
		return b, nil
	case "gzip", "x-gzip":
		r, err := gzip.NewReader(b)
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		return r, err
	default:
		return nil, refuse(http.StatusUnsupportedMediaType, "the Content-Encoding is %.40q, and must be gzip or none", coding)
	}
}

// postedType reads a Content-Type, whose charset must be UTF-8.
func postedType(contentType string) (mediaType string, params map[string]string, err error) {
	if contentType == formType || contentType == queryType || contentType == "" {
		return contentType, nil, nil
	}
	if mediaType, params, err = mime.ParseMediaType(contentType); err != nil {
		return "", nil, refuse(http.StatusUnsupportedMediaType, "the Content-Type %.200q cannot be read: %v", contentType, err)
	}
	switch charset := strings.ToLower(params["charset"]); charset {
	case "", "utf-8", "utf8", "us-ascii":
		return mediaType, params, nil
	default:
		return "", nil, refuse(http.StatusUnsupportedMediaType, "the charset is %.40q, and must be UTF-8", charset)
	}
}
