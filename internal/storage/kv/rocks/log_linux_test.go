//go:build cgo

package rocks

import (
	"crypto/rand"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// smallDisk returns a file system in memory. The test runs again in a process with mounts of its own,
// and in the first process the result is "".
func smallDisk(t *testing.T) string {
	const variable = "SLUICE_TEST_ALONE"
	if os.Getenv(variable) == "" {
		command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=2m")
		command.Env = append(os.Environ(), variable+"=1")
		command.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
		output, err := command.CombinedOutput()
		if _, ran := errors.AsType[*exec.ExitError](err); err != nil && !ran {
			t.Skipf("this process may not mount a disk: %v", err)
		}
		require.NoError(t, err, "%s", output)
		return ""
	}
	dir := t.TempDir()
	require.NoError(t, syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=64m"))
	t.Cleanup(func() { require.NoError(t, syscall.Unmount(dir, 0), "a file is still open") })
	return dir
}

func put(s kv.Store, key byte, size int) error {
	var b kv.Batch
	value := make([]byte, size)
	_, _ = rand.Read(value)
	_ = b.Put([]byte{key}, value)
	return s.Apply(&b, true)
}

func TestALogThatMeetsAFullDiskEndsNoProcessAndResumes(t *testing.T) {
	if testing.Short() {
		t.Skip("RocksDB looks for room only every five seconds")
	}
	disk := smallDisk(t)
	if disk == "" {
		return
	}
	dir, ballast := filepath.Join(disk, "store"), filepath.Join(disk, "ballast")
	require.NoError(t, os.Mkdir(dir, 0o777))
	s, err := Open(dir, true, false)
	require.NoError(t, err)
	s.(*store).room = nil // as if the disk filled just after it was asked
	overflow := func() {
		require.ErrorIs(t, os.WriteFile(ballast, make([]byte, 64<<20), 0o666), syscall.ENOSPC)
		err := put(s, 9, 20<<20) // more than RocksDB sets aside for a log
		require.ErrorIs(t, err, syscall.ENOSPC)
		require.ErrorContains(t, err, "writing resumes")
		require.ErrorIs(t, s.Compact(nil, nil), kv.ErrStopped)
	}

	require.NoError(t, put(s, 1, 100))
	require.NoError(t, s.Compact(nil, nil)) // so the first failure meets an empty memtable, and the second does not
	overflow()
	require.NoError(t, os.Remove(ballast))
	require.Eventually(t, func() bool { return put(s, 2, 100) == nil }, time.Minute, 50*time.Millisecond)

	overflow()
	require.ErrorContains(t, s.Close(), "stays locked")
	_, err = Open(dir, false, false)
	require.ErrorIs(t, err, syscall.ENOSPC)
	require.NoError(t, os.Remove(ballast))
	require.Eventually(t, func() bool { s, err = Open(dir, false, false); return err == nil }, time.Minute, 50*time.Millisecond)
	_, err = Open(dir, false, false)
	require.ErrorIs(t, err, fault.ErrLocked)

	var keys []byte
	require.NoError(t, s.Scan([]byte{0}, []byte{0xff}, func(key, _ []byte) error { keys = append(keys, key...); return nil }))
	require.Equal(t, []byte{1, 2}, keys)
	require.NoError(t, s.Close())
}
