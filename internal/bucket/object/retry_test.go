package object_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/buckettest"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/object/memory"
)

// scripted is a store in memory whose reads and writes can be replaced. The times in these tests are those of synctest's clock.
type scripted struct {
	object.Store
	get    func(context.Context) ([]byte, error)
	create func(context.Context) error
}

func (s *scripted) Get(ctx context.Context, name string) ([]byte, error) {
	if s.get != nil {
		return s.get(ctx)
	}
	return s.Store.Get(ctx, name)
}

func (s *scripted) Create(ctx context.Context, _ string, _ []byte) error { return s.create(ctx) }

func sleep(ctx context.Context, duration time.Duration) error {
	select {
	case <-time.After(duration):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func TestWhenAReadIsGivenUp(t *testing.T) {
	cause := errors.New("the cause")
	for name, c := range map[string]struct {
		fail        func(context.Context) error
		least, most time.Duration
		message     string
	}{
		"throttled": {func(context.Context) error { return object.Temporary(cause) }, 10 * time.Second, 15 * time.Second, "the cause"},
		"refused":   {func(context.Context) error { return object.Unreachable(cause) }, time.Second, 5 * time.Second, "the cause"},
		"silent":    {func(ctx context.Context) error { return sleep(ctx, time.Hour) }, 10 * time.Second, 15 * time.Second, "no answer for 8s"},
	} {
		synctest.Test(t, func(t *testing.T) {
			b := object.Retrying(&scripted{get: func(ctx context.Context) ([]byte, error) { return nil, c.fail(ctx) }}, "s3://b/p/")
			start := time.Now()
			_, err := b.Get(t.Context(), "log/1")
			require.ErrorIs(t, err, fault.ErrUnavailable, name)
			require.NotErrorIs(t, err, context.Canceled, name)
			require.ErrorContains(t, err, "reading s3://b/p/log/1: ", name)
			require.ErrorContains(t, err, c.message, name)
			require.WithinRange(t, time.Now(), start.Add(c.least), start.Add(c.most), name)
			require.Less(t, b.Counts().Reads, int64(25), name)
			require.Equal(t, b.Counts().Reads, b.Counts().Failures, name)
		})
	}
}

func TestAnswersAndLastingErrorsAreNotRepeated(t *testing.T) {
	for cause, failures := range map[error]int64{object.ErrMissing: 0, errors.New("denied"): 1} {
		b := object.Retrying(&scripted{get: func(context.Context) ([]byte, error) { return nil, cause }}, "")
		_, err := b.Get(t.Context(), "a")
		require.ErrorIs(t, err, cause)
		require.NotErrorIs(t, err, fault.ErrUnavailable)
		require.Equal(t, object.Counts{Reads: 1, Failures: failures}, b.Counts())
	}
}

func TestTheCallersDeadlineEndsTheAttempts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
		defer cancel()
		b := object.Retrying(&scripted{get: func(ctx context.Context) ([]byte, error) { return nil, sleep(ctx, time.Hour) }}, "")
		_, err := b.Get(ctx, "a")
		require.ErrorIs(t, err, context.DeadlineExceeded)
		require.Equal(t, object.Counts{Reads: 2, Failures: 1}, b.Counts())
	})
}

func TestSlowTransfersAreGivenTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := object.Retrying(&scripted{
			get: func(ctx context.Context) ([]byte, error) {
				for range 60 {
					if err := sleep(ctx, time.Second); err != nil {
						return nil, err
					}
					object.Progress(ctx)
				}
				return []byte("abc"), nil
			},
			create: func(ctx context.Context) error { return sleep(ctx, 8*time.Second) },
		}, "")
		_, err := b.Get(t.Context(), "a")
		require.NoError(t, err)
		require.NoError(t, b.Create(t.Context(), "b", make([]byte, 4<<20)))
		require.Equal(t, object.Counts{Reads: 1, Writes: 1, BytesRead: 3, BytesWritten: 4 << 20}, b.Counts())
	})
}

func TestAWriteThatFindsItsObject(t *testing.T) {
	denied := errors.New("denied")
	for name, c := range map[string]struct {
		reads []any // each is the bytes or the error
		want  error
	}{
		"its own":                {[]any{"mine"}, nil},
		"its own, read damaged":  {[]any{"mane", "mine"}, nil},
		"another's":              {[]any{"other", "other"}, object.ErrExists},
		"deleted since":          {[]any{object.ErrMissing}, object.ErrExists},
		"whose cannot be learnt": {[]any{denied}, denied},
	} {
		b := object.Retrying(&scripted{
			create: func(context.Context) error { return object.ErrExists },
			get: func(context.Context) ([]byte, error) {
				next := c.reads[0]
				c.reads = c.reads[1:]
				if err, ok := next.(error); ok {
					return nil, err
				}
				return []byte(next.(string)), nil
			},
		}, "")
		err := b.Create(t.Context(), "a", []byte("mine"))
		require.ErrorIs(t, err, c.want, name)
		require.Equal(t, errors.Is(c.want, object.ErrExists), errors.Is(err, object.ErrExists), name)
		require.Empty(t, c.reads, name)
		require.EqualValues(t, 1, b.Counts().Writes, name)
	}
}

func TestLongListsGoByPages(t *testing.T) {
	b := object.Retrying(memory.New(), "")
	var names []string
	for i := range 2500 {
		names = append(names, fmt.Sprintf("log/%04d", i))
		require.NoError(t, b.Create(t.Context(), names[i], nil))
	}
	infos, err := b.List(t.Context(), "log/", "", 0)
	require.NoError(t, err)
	require.Equal(t, names, buckettest.Names(infos))
	require.EqualValues(t, 3, b.Counts().Lists)
	require.Equal(t, names[500:], list(t, b, "log/", names[499], 0))
	require.Equal(t, names[:1000], list(t, b, "log/", "", 1000))
	require.Equal(t, names[:1001], list(t, b, "log/", "", 1001))

	require.NoError(t, b.Delete(t.Context(), names[1:]))
	require.EqualValues(t, 3, b.Counts().Deletes)
	require.Equal(t, names[:1], list(t, b, "", "", 0))
}
