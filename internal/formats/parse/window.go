package parse

import (
	"io"
	"strings"
)

const (
	windowSize = 64 << 10

	// lookahead is more than a scan reads past the index that it returns, a run of dots apart.
	lookahead = 16
)

// window is a scanner over the part of a stream that is in memory. No byte of its buffer or its arena
// is ever overwritten, so tokens stay valid for as long as they are referred to.
type window struct {
	scanner
	r      io.Reader
	buf    []byte
	pos    int      // the first byte that is still needed
	origin position // of buf[0]
	ended  error    // why there is no more to read
}

// settled reports whether a scan that stopped at i would do the same if the window held more.
func (w *window) settled(i int) bool {
	for w.at(i) == '.' {
		i++
	}
	return len(w.text)-i > lookahead || IsEnd(w.ended) || strings.IndexByte(w.text[i:], '\n') >= 0
}

// extend reads more of the stream, or finds its end. It may move the text, and pos with it.
func (w *window) extend() error {
	if w.ended != nil {
		return w.ended
	}
	kept := len(w.buf) - w.pos
	if kept > maxToken {
		return w.errorAt(w.pos, tooLong("the token"))
	}
	// A token is scanned again after each call, so a long one must grow geometrically.
	want := 1
	if kept > firstBuffer {
		want = min(kept, maxToken+1-kept)
	}
	if cap(w.buf)-len(w.buf) < want {
		size := min(max(cap(w.buf)*bufferGrowth, firstBuffer), windowSize)
		w.origin = w.origin.advance(w.text[:w.pos])
		w.buf = append(make([]byte, 0, max(size, kept+want)), w.buf[w.pos:]...)
		w.pos = 0
	}
	for want > 0 && w.ended == nil {
		var n int
		n, w.ended = readSome(w.r, w.buf[len(w.buf):cap(w.buf)])
		w.buf = w.buf[:len(w.buf)+n]
		want -= n
	}
	w.text = view(w.buf)
	return nil
}

func (w *window) skipByteOrderMark() error {
	for len(w.text) < len(byteOrderMark) && !IsEnd(w.ended) {
		if err := w.extend(); err != nil {
			return err
		}
	}
	if strings.HasPrefix(w.text, byteOrderMark) {
		w.buf = w.buf[len(byteOrderMark):]
		w.text = view(w.buf)
	}
	return nil
}

// reserve makes room for n bytes in the arena. A full arena is replaced, not grown, so that the
// garbage collector frees it once its strings are out of use.
func (w *window) reserve(n int) {
	if cap(w.arena)-len(w.arena) < n {
		size := min(max(cap(w.arena)*bufferGrowth, firstBuffer), windowSize)
		w.arena = make([]byte, 0, max(size, n))
	}
}

func (w *window) concat(a, b string) string {
	w.reserve(len(a) + len(b))
	mark := len(w.arena)
	w.arena = append(append(w.arena, a...), b...)
	return view(w.arena[mark:])
}

func (w *window) errorAt(i int, cause error) error { return w.origin.advance(w.text[:i]).fail(cause) }
