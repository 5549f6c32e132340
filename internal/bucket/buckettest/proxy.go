package buckettest

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
)

// Traffic is what has passed a [Proxy]. Bytes are those of the bodies, as the client sent and received them.
type Traffic struct {
	Requests, Reads, Writes, Lists, Deletes int64
	Faults                                  int64 // requests for which the rule chose one
	BytesUp, BytesDown                      int64
}

// Proxy stands between a client and a service. Its Service is the same bucket, reached through the proxy.
type Proxy struct {
	Service
	target    string // the service's host and port
	transport *http.Transport
	ctx       context.Context // ends with the test
	late      sync.WaitGroup

	mu      sync.Mutex
	latency time.Duration
	rule    Rule
	traffic Traffic
}

// Proxy starts a proxy on loopback, which passes all requests on until it is told otherwise, and stops with the test.
func (s Service) Proxy(t testing.TB) *Proxy {
	ctx, cancel := context.WithCancel(context.Background())
	p := &Proxy{
		Service:   s,
		target:    strings.TrimPrefix(s.Endpoint, "http://"),
		transport: &http.Transport{MaxIdleConnsPerHost: 64, DisableCompression: true},
		ctx:       ctx,
	}
	server := httptest.NewServer(http.HandlerFunc(p.serve))
	p.Endpoint = server.URL
	t.Cleanup(func() {
		cancel()
		server.Close()
		p.late.Wait()
		p.transport.CloseIdleConnections()
	})
	return p
}

// SetLatency adds a time to each later request.
func (p *Proxy) SetLatency(latency time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.latency = latency
}

// SetRule chooses the faults of later requests. With nil there are none.
func (p *Proxy) SetRule(rule Rule) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.rule = rule
}

// Traffic returns what has passed since the start, or since the last call of Reset.
func (p *Proxy) Traffic() Traffic {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.traffic
}

// Reset sets the traffic to nothing.
func (p *Proxy) Reset() { p.count(func(t *Traffic) { *t = Traffic{} }) }

func (p *Proxy) count(change func(*Traffic)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.traffic)
}

func isListing(r *http.Request) bool { return r.URL.Query().Has("list-type") }

// admit counts a request, delays it, and chooses its fault.
func (p *Proxy) admit(r *http.Request, size int) Fault {
	p.mu.Lock()
	p.traffic.Requests++
	p.traffic.BytesUp += int64(size)
	switch {
	case isListing(r):
		p.traffic.Lists++
	case r.Method == http.MethodGet:
		p.traffic.Reads++
	case r.Method == http.MethodPut:
		p.traffic.Writes++
	default:
		p.traffic.Deletes++
	}
	latency, rule := p.latency, p.rule
	p.mu.Unlock()

	time.Sleep(latency)
	if rule == nil {
		return None
	}
	fault := rule(r)
	if fault != None {
		p.count(func(t *Traffic) { t.Faults++ })
	}
	return fault
}

func (p *Proxy) serve(w http.ResponseWriter, r *http.Request) {
	upload, err := io.ReadAll(r.Body)
	if err != nil {
		cut()
	}
	fault := p.admit(r, len(upload))
	isWrite := r.Method == http.MethodPut
	out := p.outgoing(r, upload, fault)

	switch {
	case fault == CutBefore:
		cut()
	case fault == FailBefore:
		refuse(w, http.StatusInternalServerError, "InternalError")
	case fault == SlowDown:
		refuse(w, http.StatusServiceUnavailable, "SlowDown")
	case fault == TooManyRequests:
		w.WriteHeader(http.StatusTooManyRequests)
	case fault == Conflict && isWrite:
		refuse(w, http.StatusConflict, "ConditionalRequestConflict")
	case fault == RefuseCondition && isWrite:
		refuse(w, http.StatusNotImplemented, "NotImplemented")
	case fault == Stall:
		p.stall(r)
	case fault == ArriveLate && r.Method != http.MethodGet:
		p.late.Go(func() {
			p.sleep(rand.N(time.Second))
			if answer, err := p.transport.RoundTrip(out); err == nil {
				answer.Body.Close()
			}
		})
		cut()
	case fault == Delay:
		p.sleep(rand.N(200 * time.Millisecond))
		fallthrough
	default:
		p.forward(w, r, out, fault)
	}
}

// outgoing makes the request for the service. It outlives the client's, as a request that is on the wire does.
func (p *Proxy) outgoing(r *http.Request, upload []byte, fault Fault) *http.Request {
	out := r.Clone(p.ctx) // It keeps the header Host, which is signed.
	out.RequestURI, out.URL.Scheme, out.URL.Host = "", "http", p.target
	out.Header.Del("Expect")
	out.Body = http.NoBody
	if len(upload) > 0 {
		out.Body = io.NopCloser(bytes.NewReader(upload))
	}

	switch {
	case fault == DamageUpload && r.Method == http.MethodPut:
		flipBit(upload)
		// As over TLS, the signature leaves the body out, so that only the upload's checksum can show the damage.
		out.Header.Set("X-Amz-Content-Sha256", "UNSIGNED-PAYLOAD")
	case fault == IgnoreCondition:
		out.Header.Del("If-None-Match")
	case fault == IgnoreRange:
		out.Header.Del("Range")
	case fault == ShortPages && isListing(r):
		query := out.URL.Query()
		if query.Get("max-keys") != "1" {
			query.Set("max-keys", "2")
		}
		out.URL.RawQuery = query.Encode()
	default:
		return out
	}

	// The request has changed, so it is signed again. That fails only for a context that has ended, and then so does sending it.
	signer := v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true })
	_ = signer.SignHTTP(p.ctx, p.credentials(), out, out.Header.Get("X-Amz-Content-Sha256"), "s3", region, time.Now())
	return out
}

// forward sends a request to the service, and its answer to the client.
func (p *Proxy) forward(w http.ResponseWriter, r, out *http.Request, fault Fault) {
	answer, err := p.transport.RoundTrip(out)
	if err != nil {
		cut()
	}
	defer answer.Body.Close()
	var buffer bytes.Buffer
	buffer.Grow(int(max(answer.ContentLength, 0)) + bytes.MinRead)
	if _, err := buffer.ReadFrom(answer.Body); err != nil || fault == CutAfter {
		cut()
	}
	if fault == FailAfter {
		refuse(w, http.StatusInternalServerError, "InternalError")
		return
	}
	body := buffer.Bytes()
	maps.Copy(w.Header(), answer.Header)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(answer.StatusCode)

	isObject := r.Method == http.MethodGet && !isListing(r) && answer.StatusCode/100 == 2
	partial := (fault == CutBody || fault == StallBody) && len(body) > 0
	if fault == DamageBody && isObject {
		flipBit(body)
	}
	if partial {
		body = body[:len(body)/2]
	}
	p.count(func(t *Traffic) { t.BytesDown += int64(len(body)) })
	_, _ = w.Write(body) // The client may be gone.
	if !partial {
		return
	}
	_ = http.NewResponseController(w).Flush()
	if fault == StallBody {
		p.stall(r)
	}
	cut()
}

func (p *Proxy) sleep(duration time.Duration) {
	select {
	case <-time.After(duration):
	case <-p.ctx.Done():
	}
}

// stall waits until the client gives up, and does not return.
func (p *Proxy) stall(r *http.Request) {
	select {
	case <-r.Context().Done():
	case <-p.ctx.Done():
	}
	cut()
}

// cut closes the connection of the handler that calls it, and does not return.
func cut() { panic(http.ErrAbortHandler) }

func refuse(w http.ResponseWriter, status int, code string) {
	w.WriteHeader(status)
	fmt.Fprintf(w, "<Error><Code>%s</Code></Error>", code)
}

func flipBit(data []byte) {
	if len(data) > 0 {
		data[rand.IntN(len(data))] ^= 1 << rand.IntN(8)
	}
}
