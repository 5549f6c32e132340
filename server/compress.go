package server

import (
	"bytes"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"
)

// worthCompressing is about one packet. A smaller answer would arrive no sooner.
const worthCompressing = 1 << 10

// acceptsGzip reads the Accept-Encoding headers (RFC 9110, section 12.5.3).
func acceptsGzip(headers []string) (accepts bool) {
	for _, header := range headers {
		for item := range strings.SplitSeq(header, ",") {
			name, params, _ := strings.Cut(item, ";")
			if name = strings.TrimSpace(name); strings.EqualFold(name, "gzip") {
				return quality(params) > 0
			} else if name == "*" {
				accepts = quality(params) > 0
			}
		}
	}
	return accepts
}

// compressor turns the pieces of one answer into those of a gzip stream.
type compressor struct {
	gzip *gzip.Writer
	out  bytes.Buffer
}

var compressors = sync.Pool{New: func() any {
	w, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // it fails only for an unknown level
	return &compressor{gzip: w}
}}

func newCompressor() *compressor {
	c := compressors.Get().(*compressor)
	c.gzip.Reset(&c.out)
	return c
}

func (c *compressor) release() {
	if c != nil {
		compressors.Put(c)
	}
}

// compress returns what is to be sent for p, which is valid until the next call. Writing to memory cannot fail.
func (c *compressor) compress(p []byte, how sending) []byte {
	c.out.Reset()
	_, _ = c.gzip.Write(p)
	switch how {
	case flush:
		_ = c.gzip.Flush()
	case last:
		_ = c.gzip.Close()
	}
	return c.out.Bytes()
}
