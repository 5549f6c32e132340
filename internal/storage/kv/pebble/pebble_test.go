package pebble

import (
	"bytes"
	"crypto/rand"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/staging"
	"github.com/sluicedb/sluice/internal/storage/kv/upkeep"
)

// The contract that all back ends share is tested in package kv. Here is what Pebble does not give by itself.
func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// step makes the n-th of a series of writes, which go through the log, ingestion and compaction in turn.
// Each adds one key and overwrites another, so that a state shows how many it holds, and whether it is whole.
func step(s kv.Store, n uint64) error {
	fill := func(w kv.Writer, size int) error {
		_ = w.Put(kv.SpaceManifest.Key(0), kv.SpaceBlock.Key(0, n))
		return w.Put(kv.SpaceBlock.Key(0, n), bytes.Repeat([]byte{byte(n)}, size))
	}
	if n%4 == 0 {
		if err := s.Compact(nil, nil); err != nil {
			return err
		}
	}
	if n%3 != 0 {
		var b kv.Batch
		_ = fill(&b, 100)
		return s.Apply(&b, n%2 == 0)
	}
	bulk, err := s.NewBulk()
	if err != nil {
		return err
	}
	defer bulk.Discard()
	if err := fill(bulk.Table(true), staging.TinyBytes); err != nil {
		return err
	}
	return bulk.Commit()
}

// steps returns how many steps r holds.
func steps(t *testing.T, r kv.Reader) (n uint64) {
	t.Helper()
	require.NoError(t, r.Scan(kv.SpaceBlock.Key(0), kv.SpaceBlock.Key(1), func(key, _ []byte) error {
		n++
		require.Equal(t, n, kv.Number(key, 0))
		return nil
	}))
	found, err := r.Get(kv.SpaceManifest.Key(0), func(last []byte) error {
		require.Equal(t, n, kv.Number(last, 0))
		return nil
	})
	require.NoError(t, err)
	require.Equal(t, n > 0, found)
	return n
}

func mustOpen(t *testing.T, dir string, readOnly bool) upkeep.Backend {
	t.Helper()
	s, err := Open(dir, !readOnly, readOnly)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	return s
}

func filled(t *testing.T, dir string, n uint64) kv.Store {
	s := mustOpen(t, dir, false)
	for i := range n {
		require.NoError(t, step(s, i+1))
	}
	return s
}

func TestOneWriterUnderAnyName(t *testing.T) {
	dir, link := t.TempDir(), filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.Symlink(dir, link))
	first := filled(t, dir, 1)
	for _, name := range []string{dir, dir + "/.", link} {
		_, err := Open(name, false, false)
		require.ErrorIs(t, err, fault.ErrLocked)
	}
	require.ErrorIs(t, step(mustOpen(t, dir, true), 2), fault.ErrReadOnly)
	require.NoError(t, first.Close())
	require.EqualValues(t, 1, steps(t, mustOpen(t, link, false)))
}

func TestAWriteThatIsNotSyncedHasLeftTheProcess(t *testing.T) {
	dir := t.TempDir()
	s := mustOpen(t, dir, false)
	for n := range byte(20) {
		var b kv.Batch
		_ = b.Put([]byte{n}, nil)
		require.NoError(t, s.Apply(&b, false))
		found, err := mustOpen(t, dir, true).Get([]byte{n}, func([]byte) error { return nil })
		require.NoError(t, err)
		require.True(t, found)
	}
}

func TestReadersBesideAWriterKeepTheirMoment(t *testing.T) {
	dir := t.TempDir()
	s := mustOpen(t, dir, false)
	const last = 60
	var done atomic.Uint64
	var writer sync.WaitGroup
	defer writer.Wait()
	writer.Go(func() {
		for n := uint64(1); n <= last && assert.NoError(t, step(s, n)); n++ {
			done.Store(n)
		}
	})
	seen := map[kv.Store]uint64{}
	for i := 0; i < 100 && done.Load() < last; i++ {
		before, r := done.Load(), mustOpen(t, dir, true)
		seen[r] = before
	}
	writer.Wait()
	require.NoError(t, s.Compact(nil, nil)) // the readers have read no table yet, and now all of theirs are gone
	for r, before := range seen {
		require.GreaterOrEqual(t, steps(t, r), before)
	}
}

func TestAFullDiskLosesNothingAndEndsNoProcess(t *testing.T) {
	const first, last = 2, 8
	changes := []errorfs.OpKind{
		errorfs.OpCreate, errorfs.OpLink, errorfs.OpRename, errorfs.OpFileWrite, errorfs.OpFileSync, errorfs.OpFileSyncData,
	}
	for room, n := int64(0), uint64(0); n < last; room++ {
		dir := t.TempDir()
		require.NoError(t, filled(t, dir, first).Close())
		var used atomic.Int64
		disk := errorfs.Wrap(vfs.Default, errorfs.InjectorFunc(func(op errorfs.Op) error {
			if slices.Contains(changes, op.Kind) && used.Add(1) > room {
				return syscall.ENOSPC
			}
			return nil
		}))

		n = first
		s, err := OpenOn(disk, dir, false, false)
		for err == nil && n < last {
			if err = step(s, n+1); err == nil {
				n++
			}
		}
		if n < last {
			require.ErrorIs(t, err, syscall.ENOSPC, "room for %d changes", room)
		}
		if s != nil {
			require.GreaterOrEqual(t, steps(t, s), n, "reads go on")
			if err := s.Close(); err != nil {
				require.ErrorIs(t, err, syscall.ENOSPC)
			}
		}

		s = mustOpen(t, dir, false)
		kept := steps(t, s) // a write that was whole when its sync failed may be there
		require.Contains(t, []uint64{n, n + 1}, kept, "room for %d changes", room)
		require.NoError(t, step(s, kept+1))
		require.NoError(t, s.Close())
	}
}

func TestDamageIsReportedAndATornLogIsNot(t *testing.T) {
	flip := func(at func(size int) int) func([]byte) []byte {
		return func(data []byte) []byte { data[at(len(data))] ^= 0x10; return data }
	}
	early, length := flip(func(int) int { return 30 }), flip(func(int) int { return 5 })
	for name, c := range map[string]struct {
		files  string
		change func([]byte) []byte // nil removes the file
		steps  uint64              // 0 if it is damage
	}{
		"a table":             {"*.sst", early, 0},
		"a short table":       {"*.sst", func(data []byte) []byte { return data[:len(data)/2] }, 0},
		"a missing table":     {"*.sst", nil, 0},
		"the manifest":        {"MANIFEST-*", flip(func(size int) int { return size - 3 }), 0},
		"a missing manifest":  {"MANIFEST-*", nil, 0},
		"a record of the log": {"*.log", early, 0},
		"a record's length":   {"*.log", length, 0},
		"a torn log":          {"*.log", func(data []byte) []byte { return data[:len(data)-40] }, 4},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			require.NoError(t, filled(t, dir, 5).Close())
			paths, _ := filepath.Glob(filepath.Join(dir, c.files))
			path := slices.Max(paths)
			data, err := os.ReadFile(path)
			require.NoError(t, err)
			if require.NoError(t, os.Remove(path)); c.change != nil {
				require.NoError(t, os.WriteFile(path, c.change(data), 0o666))
			}
			for _, readOnly := range []bool{true, false} {
				if c.steps > 0 {
					require.Equal(t, c.steps, steps(t, mustOpen(t, dir, readOnly)))
					continue
				}
				s, err := Open(dir, false, readOnly)
				if err == nil {
					err = s.Scan(nil, lastKey, func(_, _ []byte) error { return nil })
					require.NoError(t, s.Close())
				}
				require.ErrorIs(t, err, fault.ErrCorrupt)
			}
		})
	}
}

func TestOldLogsAreDeletedAndNotWrittenOver(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, filled(t, dir, 9).Compact(nil, nil))
	logs, _ := filepath.Glob(filepath.Join(dir, "*.log"))
	require.Len(t, logs, 1)
}

func TestCompactFreesWhatOnlyAReleasedSnapshotNeeded(t *testing.T) {
	dir := t.TempDir()
	s := mustOpen(t, dir, false)
	tableBytes := func() (sum int64) {
		require.NoError(t, s.Compact(nil, nil))
		paths, _ := filepath.Glob(filepath.Join(dir, "*.sst"))
		for _, path := range paths {
			info, err := os.Stat(path)
			require.NoError(t, err)
			sum += info.Size()
		}
		return sum
	}
	large := make([]byte, 1<<20)
	_, _ = rand.Read(large)
	var puts, deletion kv.Batch
	_, _ = puts.Put(kv.SpaceBlock.Key(0, 50, 0), large), deletion.Delete(kv.SpaceBlock.Key(0, 50, 0))
	for n := range uint64(100) { // so many that one deletion is not worth a compaction to Pebble
		_ = puts.Put(kv.SpaceBlock.Key(0, n+1), nil)
	}
	_ = puts.Put(kv.SpaceManifest.Key(0), kv.SpaceBlock.Key(0, 100))
	require.NoError(t, s.Apply(&puts, false))
	snapshot, err := s.Snapshot()
	require.NoError(t, err)
	require.NoError(t, s.Apply(&deletion, false))
	require.Greater(t, tableBytes(), int64(len(large)))
	snapshot.Release()
	require.Less(t, tableBytes(), int64(len(large)/10))
	require.EqualValues(t, 100, steps(t, s))
}
