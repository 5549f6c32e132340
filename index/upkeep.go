package index

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"

	"github.com/sourcegraph/conc"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/pipeline"
)

// upkeep runs a store's background work on one goroutine, which exists only while there is some.
type upkeep struct {
	garbage   atomic.Int64 // deleted blocks whose space has not been given back
	inherited atomic.Bool  // whether the overlay is from before the store was opened, and no writer has looked at it
	logger    *slog.Logger // may be nil
	done      conc.WaitGroup

	mu                      sync.Mutex
	running, again, stopped bool
	isLong                  bool          // whether the work that is running is too long to wait for
	waiter                  chan struct{} // closed when the work ends or becomes long
	failures                int64
	failure                 error // of the last work
}

// wake makes sure that work runs once more, from its start.
func (u *upkeep) wake(work func(context.Context) error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.again = true
	if u.running || u.stopped {
		return
	}
	u.running = true
	u.done.Go(func() {
		for u.next() {
			// Nothing is lost by a failure, or by a panic, which Run makes an error. The next commit tries again.
			u.report(pipeline.Run(context.Background(), work))
		}
	})
}

func (u *upkeep) next() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.running, u.again, u.isLong = u.again, false, false
	if !u.running {
		u.releaseWaiter()
	}
	return u.running
}

// becomeLong tells that the store is not to wait for the present work when it is closed.
func (u *upkeep) becomeLong() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.isLong = true
	u.releaseWaiter()
}

func (u *upkeep) releaseWaiter() {
	if u.waiter != nil {
		close(u.waiter)
		u.waiter = nil
	}
}

// stop refuses new work, and waits for what has been asked for, unless that is long.
func (u *upkeep) stop() {
	waiter := make(chan struct{})
	u.mu.Lock()
	u.stopped, u.waiter = true, waiter
	if !u.running || u.isLong {
		u.releaseWaiter()
	}
	u.mu.Unlock()
	<-waiter
}

// report notes how some work ended. The log is told only when that differs from the time before.
func (u *upkeep) report(err error) {
	u.mu.Lock()
	before := u.failure
	isCalledOff := errors.Is(err, fault.ErrClosed) || err != nil && u.stopped && u.isLong
	if !isCalledOff {
		u.failure = err
	}
	if !isCalledOff && err != nil {
		u.failures++
	}
	u.mu.Unlock()
	switch {
	case u.logger == nil || isCalledOff:
	case err != nil && (before == nil || before.Error() != err.Error()):
		u.logger.Error("background work failed; no commit is lost, and the next one tries again", "error", err)
	case err == nil && before != nil:
		u.logger.Info("background work succeeds again")
	}
}

func (u *upkeep) status() (failures int64, last error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.failures, u.failure
}
