package disk_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/storage/kv/staging"
)

// alone runs the calling test again in a process of its own, and reports whether this is that process.
func alone(t *testing.T) bool {
	const variable = "SLUICE_TEST_ALONE"
	if os.Getenv(variable) != "" {
		return true
	}
	command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=2m")
	command.Env = append(os.Environ(), variable+"=1")
	output, err := command.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return false
}

func TestAPileOfTablesIsReadAndCompactedUnderALowFileLimit(t *testing.T) {
	if !alone(t) {
		return
	}
	const loads, blocks, limit = 100, staging.TinyBytes / blockBytes, 64
	dir := t.TempDir()
	unkept, err := disk.OpenBackend(dir, true, false)
	require.NoError(t, err)
	for i := range uint64(loads) {
		load(t, unkept, 1, i*blocks, (i+1)*blocks)
	}
	require.NoError(t, unkept.Close())
	tables, _ := files(dir, "*.sst")
	require.Greater(t, len(tables), limit)

	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: limit, Max: limit}))
	reader, err := disk.Open(dir, false, true)
	require.NoError(t, err)
	require.Equal(t, loads*blocks, count(t, reader, kv.SpaceBlock))
	require.NoError(t, reader.Close())
	process(t, dir, func(store kv.Store) {
		require.NoError(t, store.Compact(nil, nil))
		require.Equal(t, loads*blocks, count(t, store, kv.SpaceBlock))
		tables, _ = files(dir, "*.sst")
		require.Less(t, len(tables), 5)
	})
}

// forbidLinks makes this process get the answer that a FAT file system gives to a request for a hard link.
func forbidLinks(t *testing.T) {
	const sysLinkOnAmd64 = 86 // the C library's call there; newer processors have only linkat
	link := uint32(unix.SYS_LINKAT)
	if runtime.GOARCH == "amd64" {
		link = sysLinkOnAmd64
	}
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS}, // the number of the call
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.SYS_LINKAT, Jt: 2},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: link, Jt: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ALLOW},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ERRNO | uint32(unix.EPERM)},
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	require.NoError(t, unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
	_, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, unix.SECCOMP_FILTER_FLAG_TSYNC, uintptr(unsafe.Pointer(&program)))
	require.Zero(t, errno)
}

func TestTablesAreIngestedWithoutHardLinks(t *testing.T) {
	if !alone(t) {
		return
	}
	forbidLinks(t)
	dir := t.TempDir()
	require.ErrorIs(t, os.Link(os.Args[0], filepath.Join(dir, "link")), syscall.EPERM)
	for i := range uint64(2) {
		process(t, dir, func(store kv.Store) { load(t, store, 2, i*300, (i+1)*300) })
	}
	process(t, dir, func(store kv.Store) { require.Equal(t, 2*2*300, count(t, store, kv.SpaceBlock)) })
}
