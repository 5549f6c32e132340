package object

import (
	"context"
	"errors"
	"time"
)

// temporary marks an error after which the same request may succeed.
type temporary struct {
	error
	unreachable bool
}

func (t temporary) Unwrap() error { return t.error }

// Temporary marks the error of a [Store] as one after which the same request may succeed. [Retrying] repeats only those.
func Temporary(err error) error { return temporary{error: err} }

// Unreachable is [Temporary] for an error which says that nothing is there to ask, such as a refused connection.
// That is more often a wrong address than a passing fault, so [Retrying] gives up sooner.
func Unreachable(err error) error { return temporary{error: err, unreachable: true} }

// watchdog ends an attempt that has made no progress for too long.
type watchdog struct {
	timer *time.Timer
	limit time.Duration
}

type watchdogKey struct{}

// Progress tells [Retrying] that the request of this context has moved on by some kilobytes, which starts its time limit anew.
// Thus a large transfer may take long, and one that stalls is still noticed soon.
func Progress(ctx context.Context) {
	if w, ok := ctx.Value(watchdogKey{}).(*watchdog); ok {
		w.timer.Reset(w.limit)
	}
}

var errStalled = errors.New("stalled")

// attempt makes a request once, and cancels it when it has made no progress for the limit.
func attempt(ctx context.Context, limit time.Duration, request func(context.Context) error) (stalled bool, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	w := &watchdog{timer: time.AfterFunc(limit, func() { cancel(errStalled) }), limit: limit}
	defer w.timer.Stop()

	err = request(context.WithValue(ctx, watchdogKey{}, w))
	return !isAnswer(err) && errors.Is(context.Cause(ctx), errStalled), err
}

// isAnswer reports whether a request was served.
func isAnswer(err error) bool {
	return err == nil || errors.Is(err, ErrMissing) || errors.Is(err, ErrExists)
}
