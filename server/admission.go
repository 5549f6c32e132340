package server

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
)

const (
	// standingTime is how long a request may run without a seat.
	standingTime = time.Second
	// standingRoom is how many may do so at once.
	standingRoom = 256
)

// gate limits the work that runs at once. Nothing tells a small query from a heavy one but running it,
// so a request that finds no seat runs standing, and needs a seat only once it has proved heavy.
type gate struct {
	seats            int64
	seated, standing atomic.Int64
}

func takeOne(taken *atomic.Int64, limit int64) bool {
	for n := taken.Load(); n < limit; n = taken.Load() {
		if taken.CompareAndSwap(n, n+1) {
			return true
		}
	}
	return false
}

func (g *gate) full() error {
	return busy("the server is at its limit of queries at once, which is %d", g.seats)
}

// standing is a request that began without a seat. The nil standing has one.
type standing struct {
	gate *gate

	mu    sync.Mutex
	place *atomic.Int64 // the count of the gate that includes it, or nil once it has left
}

// sit returns nil if the request has a seat, or can take one now.
func (s *standing) sit() error {
	if s == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.place != &s.gate.standing {
		return nil
	}
	if !takeOne(&s.gate.seated, s.gate.seats) {
		return s.gate.full()
	}
	s.place.Add(-1)
	s.place = &s.gate.seated
	return nil
}

func (s *standing) leave() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.place.Add(-1)
	s.place = nil
}

// limited runs work on the store, within the limits on its time and on how much runs at once.
func (x *exchange) limited(work func(context.Context) error) error {
	ctx, g := x.r.Context(), &x.h.gate
	switch {
	case takeOne(&g.seated, g.seats):
		defer g.seated.Add(-1)
	case takeOne(&g.standing, standingRoom):
		s := &standing{gate: g, place: &g.standing}
		defer s.leave()
		limited, stop := context.WithCancelCause(ctx)
		defer stop(nil)
		defer time.AfterFunc(standingTime, func() {
			if err := s.sit(); err != nil {
				stop(err)
			}
		}).Stop()
		ctx, x.standing = limited, s
	default:
		return g.full()
	}
	switch x.deadline = after(x.h.timeout); {
	case x.deadline.IsZero():
	case x.conn != nil:
		x.conn.alarm.set(x.deadline, x.h.overtime)
		defer x.clearAlarm()
	default:
		limited, stop := context.WithDeadlineCause(ctx, x.deadline, x.h.overtime)
		defer stop()
		ctx = limited
	}
	err := work(ctx)
	if err != nil && !errors.Is(err, fault.ErrUnconfirmed) { // a write that has been made must not pass for one that was stopped
		// However the end of the context was reported, the client is to learn which limit it was.
		if limit, ok := errors.AsType[*refusal](context.Cause(ctx)); ok {
			return limit
		}
	}
	return err
}

func (x *exchange) clearAlarm() {
	if x.conn.alarm.clear() {
		x.w.Header().Set("Connection", "close")
		_ = x.conn.CloseRead() // for an answer whose header has gone out already
	}
}
