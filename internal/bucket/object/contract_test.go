package object_test

import (
	"bytes"
	"context"
	"fmt"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/buckettest"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/object/folder"
	"github.com/sluicedb/sluice/internal/bucket/object/memory"
	"github.com/sluicedb/sluice/internal/bucket/object/s3"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// eachStore runs a test on an empty store of each kind, with nothing that retries.
func eachStore(t *testing.T, test func(t *testing.T, s object.Store)) {
	run := func(t *testing.T, s object.Store, err error) {
		require.NoError(t, err)
		defer func() { require.NoError(t, s.Close()) }()
		test(t, s)
	}
	t.Run("memory", func(t *testing.T) { run(t, memory.New(), nil) })
	t.Run("folder", func(t *testing.T) {
		s, err := folder.Open("file://" + filepath.Join(t.TempDir(), "new", "folder"))
		run(t, s, err)
	})
	t.Run("s3", func(t *testing.T) {
		ceph := buckettest.Ceph(t)
		config := ceph.Config()
		s, err := s3.Open(t.Context(), ceph.URL(t), &config)
		run(t, s, err)
	})
}

func list(t *testing.T, s object.Store, folder, after string, limit int) []string {
	t.Helper()
	infos, err := s.List(t.Context(), folder, after, limit)
	require.NoError(t, err)
	return buckettest.Names(infos)
}

func TestAnObjectIsWrittenOnce(t *testing.T) {
	eachStore(t, func(t *testing.T, s object.Store) {
		ctx := t.Context()
		large := bytes.Repeat([]byte("0123456789"), 300_000)
		for name, data := range map[string][]byte{"TOP": []byte("small"), "log/empty": {}, "packs/large": large} {
			_, err := s.Get(ctx, name)
			require.ErrorIs(t, err, object.ErrMissing)
			require.NoError(t, s.Create(ctx, name, data))
			require.ErrorIs(t, s.Create(ctx, name, large[1:]), object.ErrExists)
			found, err := s.Get(ctx, name)
			require.NoError(t, err)
			require.True(t, bytes.Equal(data, found), name)
		}
	})
}

func TestOneOfManyWritersWins(t *testing.T) {
	eachStore(t, func(t *testing.T, s object.Store) {
		for round := range 5 {
			name := fmt.Sprint("log/", round)
			errs := make([]error, 8)
			var writers sync.WaitGroup
			for i := range errs {
				writers.Go(func() { errs[i] = object.Retrying(s, "").Create(t.Context(), name, []byte{byte(i)}) })
			}
			writers.Wait()
			winner, err := s.Get(t.Context(), name)
			require.NoError(t, err)
			for i, err := range errs {
				if i == int(winner[0]) {
					require.NoError(t, err)
				} else {
					require.ErrorIs(t, err, object.ErrExists)
				}
			}
		}
	})
}

func TestRanges(t *testing.T) {
	eachStore(t, func(t *testing.T, s object.Store) {
		ctx, data := t.Context(), []byte("0123456789")
		require.NoError(t, s.Create(ctx, "a", data))
		require.NoError(t, s.Create(ctx, "empty", nil))
		for _, r := range [][2]int64{{0, 1}, {0, 10}, {3, 4}, {9, 1}} {
			found, err := s.GetRange(ctx, "a", r[0], r[1])
			require.NoError(t, err)
			require.Equal(t, data[r[0]:r[0]+r[1]], found)
		}
		for _, r := range [][2]int64{{0, 11}, {9, 2}, {10, 1}, {50, 5}} {
			_, err := s.GetRange(ctx, "a", r[0], r[1])
			require.ErrorIs(t, err, fault.ErrCorrupt, r)
		}
		_, err := s.GetRange(ctx, "empty", 0, 1)
		require.ErrorIs(t, err, fault.ErrCorrupt)
		_, err = s.GetRange(ctx, "b", 0, 1)
		require.ErrorIs(t, err, object.ErrMissing)
	})
}

func TestListingAndDeleting(t *testing.T) {
	eachStore(t, func(t *testing.T, s object.Store) {
		ctx := t.Context()
		require.Empty(t, list(t, s, "", "", 0))
		all := []string{"TOP", "log-book", "log/1", "log/2", "log/3", "logs/1", "packs/a/b"}
		for _, i := range []int{3, 6, 0, 4, 2, 5, 1} {
			require.NoError(t, s.Create(ctx, all[i], []byte(all[i])))
		}
		require.Equal(t, all, list(t, s, "", "", 0))
		require.Equal(t, all[:3], list(t, s, "", "", 3))
		require.Equal(t, all[4:6], list(t, s, "", "log/2", 2))
		require.Equal(t, all[2:5], list(t, s, "log/", "", 9))
		require.Equal(t, all[3:4], list(t, s, "log/", "log/15", 1))
		require.Empty(t, list(t, s, "log/", "log/3", 0))
		require.Empty(t, list(t, s, "none/", "", 0))

		infos, err := s.List(ctx, "packs/", "", 0)
		require.NoError(t, err)
		require.EqualValues(t, len("packs/a/b"), infos[0].Size)
		require.WithinDuration(t, time.Now(), infos[0].Created, time.Hour)

		require.NoError(t, s.Delete(ctx, nil))
		require.NoError(t, s.Delete(ctx, []string{"log/1", "none/1", "log/3"}))
		require.Equal(t, []string{"log/2"}, list(t, s, "log/", "", 0))
		_, err = s.Get(ctx, "log/1")
		require.ErrorIs(t, err, object.ErrMissing)
	})
}

func TestAnEndedContext(t *testing.T) {
	eachStore(t, func(t *testing.T, s object.Store) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		require.ErrorIs(t, s.Create(ctx, "a", nil), context.Canceled)
		require.ErrorIs(t, s.Delete(ctx, []string{"a"}), context.Canceled)
		_, err := s.Get(ctx, "a")
		require.ErrorIs(t, err, context.Canceled)
		_, err = s.GetRange(ctx, "a", 0, 1)
		require.ErrorIs(t, err, context.Canceled)
		_, err = s.List(ctx, "", "", 0)
		require.ErrorIs(t, err, context.Canceled)
	})
}
