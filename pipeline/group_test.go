package pipeline_test

import (
	"context"
	"errors"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/pipeline"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var errBroken = errors.New("broken")

func untilCancelled(ctx context.Context) error {
	<-ctx.Done()
	return ctx.Err()
}

func TestRunReturnsTheErrorThatCameFirst(t *testing.T) {
	for range 100 {
		err := pipeline.Run(t.Context(), untilCancelled, func(context.Context) error { return errBroken }, untilCancelled)
		require.Same(t, errBroken, err)
	}
}

func TestRunReportsAPanicWithItsStack(t *testing.T) {
	bursts := func(context.Context) error { panic("burst") }
	for _, err := range []error{pipeline.Run(t.Context(), bursts), pipeline.Run(t.Context(), untilCancelled, bursts)} {
		require.ErrorIs(t, err, pipeline.ErrPanic)
		require.ErrorContains(t, err, "burst")
		require.ErrorContains(t, err, "group_test.go")
	}
}

func TestRunFailsWhenAStageExitsItsGoroutine(t *testing.T) {
	exits := func(context.Context) error { runtime.Goexit(); return nil }
	require.ErrorContains(t, pipeline.Run(t.Context(), exits, func(context.Context) error { return nil }), "Goexit")
}

func TestParallelRunsAllWorkersAtOnce(t *testing.T) {
	const n = 50
	ring := make([]chan int, n)
	for i := range ring {
		ring[i] = make(chan int)
	}
	var hops int
	err := pipeline.Parallel(t.Context(), n, func(ctx context.Context, i int) error {
		if i > 0 {
			return pipeline.Send(ctx, ring[(i+1)%n], <-ring[i]+1)
		}
		err := pipeline.Send(ctx, ring[1], 1)
		hops = <-ring[0]
		return err
	})
	require.NoError(t, err)
	require.Equal(t, n, hops)
}

func TestParallelWithoutWorkersDoesNothing(t *testing.T) {
	for _, n := range []int{0, -1} {
		require.NoError(t, pipeline.Parallel(t.Context(), n, func(context.Context, int) error { return errBroken }))
	}
}

func TestWithinEndsWithAnyContext(t *testing.T) {
	other, end := context.WithCancelCause(t.Context())
	ctx, cancel := pipeline.Within(t.Context(), t.Context(), other)
	defer cancel()
	require.NoError(t, ctx.Err())
	end(errBroken)
	require.Same(t, errBroken, pipeline.Send(ctx, make(chan int), 1))

	late, cancel := pipeline.Within(t.Context(), other)
	defer cancel()
	require.Same(t, errBroken, context.Cause(late), "a context that has ended shows at once")
}
