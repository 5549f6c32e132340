package pipeline_test

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/pipeline"
)

// count emits the numbers below n, or all of them if n is negative, and then returns what end does.
func count(n int, end func() error) pipeline.Producer[int] {
	return func(_ context.Context, emit func(int) error) error {
		for i := 0; i != n; i++ {
			if err := emit(i); err != nil {
				return err
			}
		}
		return end()
	}
}

func complete() error { return nil }

func TestStreamIsLazyAndHeldBackByItsReader(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var made atomic.Int64
		s := pipeline.New(t.Context(), 3, func(ctx context.Context, emit func(int) error) error {
			return count(-1, nil)(ctx, func(i int) error { made.Add(1); return emit(i) })
		})
		all := s.All()
		synctest.Wait()
		require.Zero(t, made.Load())
		for i := range all {
			synctest.Wait()
			require.EqualValues(t, i+1+3+1, made.Load(), "those read, those in the buffer, and one that waits")
			if i == 5 {
				break
			}
		}
		require.NoError(t, s.Err())
	})
}

func TestStreamGivesItsItemsAndThenItsError(t *testing.T) {
	for want, end := range map[string]func() error{
		"broken": func() error { return errBroken },
		"burst":  func() error { panic("burst") },
		"Goexit": func() error { runtime.Goexit(); return nil },
	} {
		s := pipeline.New(t.Context(), 1, count(3, end))
		require.Equal(t, []int{0, 1, 2}, slices.Collect(s.All()))
		require.ErrorContains(t, s.Err(), want)
	}
}

func TestCompleteStreamStaysCompleteAfterClose(t *testing.T) {
	for _, buffer := range []int{-1, 0, 10} {
		s := pipeline.New(t.Context(), buffer, count(3, complete))
		require.Equal(t, []int{0, 1, 2}, slices.Collect(s.All()))
		s.Close()
		require.NoError(t, s.Err())
		require.Empty(t, slices.Collect(s.All()))
	}
}

func TestEachStopsAtTheErrorOfItsReader(t *testing.T) {
	s := pipeline.New(t.Context(), 0, count(-1, nil))
	require.Same(t, errBroken, s.Each(func(int) error { return errBroken }))
}

func TestPanicOfTheReaderStopsTheProducer(t *testing.T) {
	ended := false
	s := pipeline.New(t.Context(), 0, func(ctx context.Context, emit func(int) error) error {
		defer func() { ended = true }()
		return count(-1, nil)(ctx, emit)
	})
	require.PanicsWithValue(t, "burst", func() { _ = s.Each(func(int) error { panic("burst") }) })
	require.True(t, ended)
}

func TestCancelledStreamReportsTheCause(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	s := pipeline.New(ctx, 0, func(ctx context.Context, _ func(int) error) error {
		cancel(errBroken)
		return untilCancelled(ctx)
	})
	require.Same(t, errBroken, s.Wait())
}

func TestStreamThatLostAnItemIsNeverComplete(t *testing.T) {
	s := pipeline.New(t.Context(), 0, func(ctx context.Context, emit func(int) error) error {
		_ = count(-1, nil)(ctx, emit)
		return nil
	})
	<-s.Chan()
	s.Close()
	require.ErrorIs(t, s.Err(), pipeline.ErrCutShort)
}

func TestLeavingALoopDoesNotCompleteTheStreamsThatFeedIt(t *testing.T) {
	var inner error
	outer := pipeline.New(t.Context(), 0, func(ctx context.Context, emit func(int) error) error {
		if err := emit(0); err != nil {
			return err
		}
		inner = pipeline.New(ctx, 0, count(-1, nil)).Each(func(int) error { return nil })
		return inner
	})
	for range outer.All() {
		break
	}
	require.Error(t, inner)
	require.NoError(t, outer.Err())
}

func TestClosingAnUnreadStreamRunsOnlyItsScope(t *testing.T) {
	var calls []string
	scope := func(ctx context.Context) (context.Context, func()) {
		calls = append(calls, "begin")
		return ctx, func() { calls = append(calls, "end") }
	}
	s := pipeline.NewWithin(t.Context(), scope, 0, count(0, func() error { calls = append(calls, "produce"); return nil }))
	s.Close()
	s.Close()
	require.Empty(t, slices.Collect(s.All()))
	require.Equal(t, []string{"begin", "end"}, calls)
	require.ErrorIs(t, s.Err(), pipeline.ErrCutShort)
}

func TestCloseRacesWithReaders(t *testing.T) {
	const n = 20
	for round := range 500 {
		var read, scopes atomic.Int64
		scope := func(ctx context.Context) (context.Context, func()) { return ctx, func() { scopes.Add(1) } }
		s := pipeline.NewWithin(t.Context(), scope, round%3, count(n, complete))
		var all sync.WaitGroup
		for range 2 {
			all.Go(func() {
				for range s.Chan() {
					read.Add(1)
				}
			})
			all.Go(func() {
				for range round % 40 {
					runtime.Gosched()
				}
				s.Close()
				assert.EqualValues(t, 1, scopes.Load(), "Close waits for the end")
			})
		}
		if all.Wait(); read.Load() < n {
			require.ErrorIs(t, s.Err(), pipeline.ErrCutShort)
		}
	}
}
