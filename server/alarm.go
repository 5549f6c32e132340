package server

import (
	"context"
	"sync"
	"time"
)

// alarm ends the context of a connection when one of its requests is over its time. A context and a timer
// for each request would add a twentieth to a small query, so one timer is left running from request
// to request, and looks at the present deadline when it rings.
type alarm struct {
	cancel context.CancelCauseFunc

	mu       sync.Mutex
	timer    *time.Timer // nil unless it is running
	deadline time.Time
	cause    error // nil between requests
	rung     bool
}

// set starts a request, whose deadline must not be earlier than that of the one before.
func (a *alarm) set(deadline time.Time, cause error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.deadline, a.cause = deadline, cause; a.timer == nil {
		a.timer = time.AfterFunc(time.Until(deadline), a.ring)
	}
}

func (a *alarm) ring() {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch left := time.Until(a.deadline); {
	case a.timer == nil || a.cause == nil:
		a.timer = nil
	case left > 0:
		a.timer.Reset(left)
	default:
		a.rung, a.timer = true, nil
		a.cancel(a.cause)
	}
}

// clear ends a request, and reports whether the context has been ended, which spoils it for further ones.
func (a *alarm) clear() (rung bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.cause = nil
	return a.rung
}

// close frees the context and the timer, once the connection has no more requests.
func (a *alarm) close() {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.cancel(nil); a.timer != nil {
		a.timer.Stop()
		a.timer = nil
	}
}
