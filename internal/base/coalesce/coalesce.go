// Package coalesce lets many goroutines that each need something refreshed share the calls that refresh it.
//
// It imports nothing of Sluice.
package coalesce

import (
	"context"
	"sync"
	"time"
)

// Gap is the least time between the starts of two calls. So any number of callers make at most 40 calls a second.
const Gap = 25 * time.Millisecond

// Calls runs one call at a time. The zero value is ready for use.
type Calls struct {
	once sync.Once
	turn chan struct{} // its one token guards the rest

	began    time.Time // the last call
	finished bool      // whether that ran to its end, and was not given up by its caller
	err      error
}

// Do returns the result of a call that began after Do did, which may be another goroutine's. Unlike with singleflight,
// a call that is already running does not count, since it may have looked too early.
func (c *Calls) Do(ctx context.Context, call func(context.Context) error) error {
	asked := time.Now()
	c.once.Do(func() { c.turn = make(chan struct{}, 1) })
	select {
	case c.turn <- struct{}{}:
		defer func() { <-c.turn }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	if c.finished && c.began.After(asked) {
		return c.err
	}
	select {
	case <-time.After(time.Until(c.began.Add(Gap))):
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	c.began, c.finished = time.Now(), false
	c.err = call(ctx)
	c.finished = ctx.Err() == nil
	return c.err
}
