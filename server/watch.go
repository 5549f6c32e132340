package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/engine/live"
	"github.com/sluicedb/sluice/internal/formats/deltajson"
	"github.com/sluicedb/sluice/pipeline"
)

// A live query is sent as server-sent events (https://html.spec.whatwg.org/multipage/server-sent-events.html). The ID of an event is
// the number of its commit, so a client that connects again with Last-Event-ID resumes after the last event that it got whole.

const (
	eventStreamType = "text/event-stream"
	// heartbeat is how often a quiet stream is written to. Proxies commonly end one that is silent for a minute.
	heartbeat = 15 * time.Second
)

// watchers limits the live queries of a server. They take no seats at the gate, since they mostly wait.
type watchers struct {
	open      atomic.Int64
	computing chan struct{} // has a token for each that is working out a delta
}

// asksForEvents reports whether a request names server-sent events as a format that it accepts, as a browser's EventSource does.
func asksForEvents(r *http.Request) bool {
	accept := first(r.Header["Accept"])
	if !strings.Contains(accept, eventStreamType) {
		return false
	}
	l := likingFor(accept, eventStreamType)
	return l.precision == byName && l.quality == 1
}

// watch answers at the endpoint of live queries.
func (x *exchange) watch() error {
	var p parameters
	if err := x.readParameters(&p); err != nil {
		return err
	} else if p.queries == 0 {
		return errNoQuery
	}
	return x.sendEvents(&p)
}

func (x *exchange) sendEvents(p *parameters) error {
	x.operation = opWatch
	if p.asOf != "" {
		return refuse(http.StatusBadRequest, `a live query has no "as-of": use "since" for the changes after a commit`)
	}
	if !takeOne(&x.h.watchers.open, int64(x.h.maxWatchers)) {
		return busy("the server is at its limit of live queries, which is %d", x.h.maxWatchers)
	}
	defer x.h.watchers.open.Add(-1)
	ctx, stop := pipeline.Within(x.r.Context(), servingOf(x.r.Context()))
	defer stop()
	w, err := x.startWatcher(live.WithGuard(ctx, x.h.compute), p)
	if err != nil {
		return err
	}
	defer w.Close()
	x.body.release() // or a few large queries would keep all other bodies out for good

	header := x.w.Header()
	header.Set("Content-Type", eventStreamType)
	header.Set("Cache-Control", "no-store")
	header.Set("X-Accel-Buffering", "no") // asks nginx to pass each event on at once
	if x.r.Method == http.MethodHead {
		x.sendStatus(http.StatusOK)
		return nil
	}
	x.uncompressed = true // a compressor for each stream would take far more memory than its watcher
	if err := x.relay(w); err != nil {
		return err
	}
	if ctx.Err() == nil {
		x.sendFailure(w.Err())
	}
	if x.r.Context().Err() != nil { // leaving is how a client ends a stream
		x.complete = true
		return nil
	}
	return x.finish()
}

// startWatcher starts the live query of a request. A client that connects again and cannot resume gets the whole answer anew,
// since a browser would give up at an error. One that asks for "since" gets the error.
func (x *exchange) startWatcher(ctx context.Context, p *parameters) (*sluice.Watcher, error) {
	start := func(since ...sluice.QueryOption) (*sluice.Watcher, error) {
		x.w.Header().Del(warningHeader)
		options := append(x.optionsFor(p, p.from), sluice.OnWarning(x.warn))
		return x.dataset.Watch(ctx, p.text, append(options, since...)...)
	}
	name, text := `the parameter "since"`, p.since
	lastEvent := x.r.Header.Get("Last-Event-ID")
	if lastEvent != "" {
		name, text = "the header Last-Event-ID", lastEvent
	}
	if text == "" {
		return start()
	}
	t, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "%s is %.40q, and must be the number of a commit", name, text)
	}
	if x.isReplica { // the client may come from one that is further on
		if err := x.await(t); err != nil && lastEvent == "" {
			return nil, err
		}
	}
	w, err := start(sluice.Since(t))
	if lastEvent != "" && (errors.Is(err, sluice.ErrPruned) || errors.Is(err, sluice.ErrInvalid)) {
		return start()
	}
	return w, err
}

// compute runs one computation of a live query when its turn has come, within the time limit of a query.
func (h *Handler) compute(ctx context.Context, work func(context.Context) error) error {
	select {
	case h.watchers.computing <- struct{}{}:
		defer func() { <-h.watchers.computing }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	if h.timeout == 0 {
		return work(ctx)
	}
	ctx, stop := context.WithTimeoutCause(ctx, h.timeout, h.overtime)
	defer stop()
	err := work(ctx)
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// relay sends the deltas of a watcher until that ends. It fails if the client cannot be written to.
func (x *exchange) relay(w *sluice.Watcher) error {
	beats := time.NewTicker(heartbeat)
	defer beats.Stop()
	vars := w.Vars()
	_, err := io.WriteString(x, ":\n\n") // a comment, which takes the header along
	for err == nil && x.Flush() == nil {
		select {
		case <-beats.C:
			w.RequestProgress()
			_, err = io.WriteString(x, ":\n\n")
		case d, ok := <-w.Chan():
			if !ok {
				return nil
			}
			err = writeEvent(x, d, vars)
		}
	}
	return errors.Join(err, x.err)
}

// writeEvent writes a delta. An empty one has only an ID, which moves the place from which the client would resume.
func writeEvent(w io.Writer, d sluice.Delta, vars []string) (err error) {
	head, fields := deltajson.NewHead(d.Commit.T, d.Commit.Time, d.Initial, vars), ""
	if head.Commit != nil {
		fields = fmt.Sprintf("id: %d\n", d.Commit.T)
	}
	switch {
	case d.Initial:
		fields += "event: answer\n"
	case len(d.Added)+len(d.Removed) > 0:
		fields += "event: change\n"
	default:
		_, err = io.WriteString(w, fields+"\n")
		return err
	}
	if _, err = io.WriteString(w, fields+"data: "); err == nil {
		err = deltajson.Write(w, head, d.Added, d.Removed)
	}
	if err == nil {
		_, err = io.WriteString(w, "\n")
	}
	return err
}

// sendFailure tells the client why its live query has ended, with the status that a query would have got.
func (x *exchange) sendFailure(err error) {
	status, told := statusOf(err), inPlaceOf(err)
	if told != nil {
		x.h.log.ErrorContext(x.r.Context(), "a live query failed", "client", x.r.RemoteAddr, "error", err)
		err = told
	}
	data, _ := json.Marshal(map[string]any{"status": status, "message": err.Error()}) // numbers and strings cannot fail
	fmt.Fprintf(x, "event: failure\ndata: %s\n\n", data)
}

type servingKey struct{}

// servingOf returns a context that ends when [Handler.Serve] begins to stop, or never if a request came another way.
// A live query has no end to wait for.
func servingOf(request context.Context) context.Context {
	if serving, ok := request.Value(servingKey{}).(context.Context); ok {
		return serving
	}
	return context.Background()
}
