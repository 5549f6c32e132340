package coalesce

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestCallersShareACallThatBeganAfterThem(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var c Calls
		var starts []time.Time
		failure := errors.New("no answer")
		call := func(context.Context) error {
			starts = append(starts, time.Now())
			time.Sleep(2 * time.Millisecond)
			if len(starts) == 1 {
				return nil
			}
			return failure
		}
		var callers sync.WaitGroup
		callers.Go(func() { assert.NoError(t, c.Do(t.Context(), call)) })
		time.Sleep(time.Millisecond)
		for range 100 {
			callers.Go(func() { assert.ErrorIs(t, c.Do(t.Context(), call), failure) })
		}
		callers.Wait()
		assert.Equal(t, []time.Time{starts[0], starts[0].Add(Gap)}, starts)
	})
}

func TestACallThatWasGivenUpIsNotShared(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var c Calls
		call := func(ctx context.Context) error {
			time.Sleep(time.Second)
			return ctx.Err()
		}
		assert.NoError(t, c.Do(t.Context(), func(context.Context) error { return nil }))
		hasty, stop := context.WithTimeout(t.Context(), 2*Gap)
		defer stop()
		var callers sync.WaitGroup
		callers.Go(func() { assert.ErrorIs(t, c.Do(hasty, call), context.DeadlineExceeded) })
		synctest.Wait()
		assert.NoError(t, c.Do(t.Context(), call))
		callers.Wait()
	})
}
