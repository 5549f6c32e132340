package server

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"
)

const (
	idleTimeout = 5 * time.Minute
	gracePeriod = 5 * time.Second
)

// Serve answers requests on a listener until ctx ends. Then it closes the listener, ends the live queries, gives the other
// requests five seconds, breaks off those that are left, and returns nil.
//
// For TLS, give it a listener from [crypto/tls.NewListener].
// It sends an answer in fewer system calls than an [http.Server] of your own can.
func (h *Handler) Serve(ctx context.Context, listener net.Listener) error {
	requests, cancelRequests := context.WithCancel(context.WithValue(context.WithoutCancel(ctx), servingKey{}, ctx))
	defer cancelRequests()
	open := connections{set: map[net.Conn]struct{}{}}
	server := &http.Server{
		Handler:           h,
		BaseContext:       func(net.Listener) context.Context { return requests },
		ConnContext:       withConn,
		ConnState:         open.track,
		ReadHeaderTimeout: h.clientTimeout,
		IdleTimeout:       idleTimeout,
		ErrorLog:          slog.NewLogLogger(h.log.Handler(), slog.LevelWarn),
	}
	stopped := make(chan error, 1)
	go func() { stopped <- server.Serve(gatheringListener{listener}) }()

	var err error
	select {
	case err = <-stopped:
	case <-ctx.Done():
		grace, cancel := context.WithTimeout(requests, gracePeriod)
		defer cancel()
		_ = server.Shutdown(grace) // whatever outlasts it is broken off below
		err = <-stopped
	}
	open.breakOff()
	cancelRequests()
	open.running.Wait()
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// connections is the open connections of a server, which [http.Server.Close] would not wait for.
type connections struct {
	running sync.WaitGroup
	mu      sync.Mutex
	set     map[net.Conn]struct{}
}

func (cs *connections) track(c net.Conn, state http.ConnState) {
	if state == http.StateActive || state == http.StateIdle {
		return
	}
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if state == http.StateNew {
		cs.set[c] = struct{}{}
		cs.running.Add(1)
	} else {
		if own, ok := c.(*conn); ok {
			own.alarm.close()
		}
		delete(cs.set, c)
		cs.running.Done()
	}
}

func (cs *connections) breakOff() {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	for c := range cs.set {
		reset(c)
	}
}
