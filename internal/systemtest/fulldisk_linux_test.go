package systemtest

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

const aloneVariable = "SLUICE_TEST_ALONE"

// alone runs the calling test again in a process of its own, and reports whether this is that process.
// With a namespace of mounts, whatever the test mounts ends with it.
func alone(t *testing.T, namespaces uintptr) bool {
	if os.Getenv(aloneVariable) != "" {
		return true
	}
	command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$", "-test.v", "-test.timeout=2m",
		fmt.Sprint("-test.short=", testing.Short()))
	command.Env = append(os.Environ(), aloneVariable+"=1")
	command.SysProcAttr = &syscall.SysProcAttr{Unshareflags: namespaces}
	output, err := command.CombinedOutput()
	if _, ran := errors.AsType[*exec.ExitError](err); err != nil && !ran && namespaces != 0 {
		t.Skipf("this process may not mount a disk: %v", err)
	}
	require.NoError(t, err, "%s", output)
	t.Logf("%s", output)
	return false
}

// smallDisk is a file system of its own, in memory.
type smallDisk string

func mountSmallDisk(t *testing.T) smallDisk {
	dir := t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=48m"); err != nil {
		t.Skipf("this process may not mount a disk: %v", err)
	}
	t.Cleanup(func() { require.NoError(t, syscall.Unmount(dir, 0), "a file is still open") })
	return smallDisk(dir)
}

func (d smallDisk) path(name string) string { return filepath.Join(string(d), name) }

func (d smallDisk) freeBytes(t *testing.T) int64 {
	var disk syscall.Statfs_t
	require.NoError(t, syscall.Statfs(string(d), &disk))
	return int64(disk.Bavail * uint64(disk.Bsize))
}

// fill leaves so many bytes free, until the function that it returns is called. A back end writes and deletes files
// in the background, so fill corrects its ballast until the free space has stayed right for a moment.
func (d smallDisk) fill(t *testing.T, free int64) (empty func()) {
	ballast, err := os.Create(d.path("ballast"))
	require.NoError(t, err)
	defer ballast.Close()
	for tries := 0; d.freeBytes(t) != free; tries++ {
		require.Less(t, tries, 500, "the free space does not settle")
		info, err := ballast.Stat()
		require.NoError(t, err)
		size := info.Size() + d.freeBytes(t) - free
		if size < info.Size() {
			err = ballast.Truncate(size)
		} else {
			err = syscall.Fallocate(int(ballast.Fd()), 0, 0, size)
		}
		if err != nil {
			require.ErrorIs(t, err, syscall.ENOSPC)
		}
		time.Sleep(20 * time.Millisecond)
	}
	return func() { require.NoError(t, os.Remove(ballast.Name())) }
}

// A largeWork needs over a megabyte of disk, in a store that prepareLargeWork has filled.
type largeWork struct {
	adds []rdf.Quad
	run  func(t *testing.T, db *sluice.DB, dir string) error
}

func largeWorks() map[string]largeWork {
	more := testkit.Noise(1, 2000, 120)
	return map[string]largeWork{
		"commit": {more, func(t *testing.T, db *sluice.DB, _ string) error {
			_, err := db.Transact(t.Context(), func(tx *sluice.Tx) error { return tx.Assert(more...) })
			return err
		}},
		"load": {more, func(t *testing.T, db *sluice.DB, _ string) error {
			_, err := db.Load(t.Context(), testkit.Source(more))
			return err
		}},
		"fold": {nil, func(t *testing.T, db *sluice.DB, _ string) error { return db.Compact(t.Context()) }},
		"backup": {nil, func(t *testing.T, db *sluice.DB, dir string) error {
			err := db.Backup(t.Context(), dir+".copy")
			if err != nil {
				require.NoDirExists(t, dir+".copy")
			}
			return errors.Join(err, os.RemoveAll(dir+".copy"))
		}},
		"spill": {nil, func(t *testing.T, db *sluice.DB, _ string) error {
			query := "SELECT * { ?s :km ?km VALUES ?n { " + testkit.Repeated(30, "%[1]s", " ") + " } } ORDER BY ?km ?n"
			all, err := testkit.Ask(t, db, query, sluice.QueryMemory(1<<20)).Collect()
			if err == nil {
				require.Len(t, all, 30*6000)
			}
			return err
		}},
	}
}

// prepareLargeWork makes a store with tables, a log and an overlay.
func prepareLargeWork(t *testing.T) (dir string, quads []rdf.Quad) {
	dir, quads = t.TempDir(), testkit.Noise(0, 2000, 120)
	r := rand.New(rand.NewPCG(2, 0))
	for i := range 6000 {
		quads = append(quads, testkit.Fact(fmt.Sprint("n", i), "km", rdf.Int(r.Int64N(1<<56))))
	}
	db := testkit.OnDisk(t, dir)
	testkit.Load(t, db, quads[:4000])
	testkit.Change(t, db, quads[4000:], nil)
	require.NoError(t, db.Close())
	return dir, quads
}

func requireHolds(t *testing.T, db *sluice.DB, parts ...[]rdf.Quad) {
	t.Helper()
	got, n := testkit.QuadsOf(t, db), 0
	for _, part := range parts {
		for _, q := range part {
			if n++; !got[q] {
				t.Fatalf("%.100v is lost", q)
			}
		}
	}
	require.Equal(t, n, len(got))
	require.NoError(t, db.Check(t.Context()))
}

func TestAFullDiskFailsTheWorkAndTheStoreGoesOnOnceThereIsRoom(t *testing.T) {
	if !alone(t, syscall.CLONE_NEWNS) {
		return
	}
	origin, quads := prepareLargeWork(t)
	for name, work := range largeWorks() {
		t.Run(name, func(t *testing.T) {
			disk := mountSmallDisk(t)
			dir := disk.path("store")
			require.NoError(t, os.CopyFS(dir, os.DirFS(origin)))
			db := testkit.OnDisk(t, dir)
			for _, free := range []int64{0, 100 << 10, 1 << 20} {
				empty := disk.fill(t, free)
				err := work.run(t, db, dir)
				require.Error(t, err, "with %d bytes free", free)
				if name != "fold" { // RocksDB does not say why a compaction failed
					require.ErrorIs(t, err, syscall.ENOSPC)
				}
				requireHolds(t, db, quads)
				empty()
			}
			require.NoError(t, work.run(t, db, dir))
			last := testkit.Ring(1)[:1]
			testkit.Change(t, db, last, nil)
			require.NoError(t, db.Close())
			requireHolds(t, testkit.OnDisk(t, dir), quads, work.adds, last)
		})
	}

	t.Run("closing and opening", func(t *testing.T) {
		disk := mountSmallDisk(t)
		dir := disk.path("store")
		require.NoError(t, os.CopyFS(dir, os.DirFS(origin)))
		for _, free := range []int64{0, 4 << 10, 12 << 10, 40 << 10} {
			db, last := testkit.OnDisk(t, dir), testkit.Noise(uint64(free+2), 30, 120)
			testkit.Change(t, db, last, nil)
			quads = append(quads, last...)
			empty := disk.fill(t, free)
			if err := db.Close(); err != nil {
				require.ErrorIs(t, err, syscall.ENOSPC)
			}
			fresh := disk.path(fmt.Sprint("new", free))
			for _, dir := range []string{dir, fresh} {
				if db, err := sluice.Open(dir); err != nil {
					require.ErrorIs(t, err, syscall.ENOSPC, "with %d bytes free", free)
				} else if err := db.Close(); err != nil {
					require.ErrorIs(t, err, syscall.ENOSPC)
				}
			}
			reader := testkit.OnDisk(t, dir, sluice.ReadOnly())
			requireHolds(t, reader, quads)
			require.NoError(t, reader.Close())
			empty()
			require.NoError(t, testkit.StoreIn(t, fresh).Close())
		}
		requireHolds(t, testkit.OnDisk(t, dir), quads)
	})
}

// A limit on the size of files cannot be foreseen, so here the writes fail inside the back end.
func TestAWriteThatFailsHalfwayLosesNothing(t *testing.T) {
	if !alone(t, 0) {
		return
	}
	signal.Ignore(syscall.SIGXFSZ)
	var usual syscall.Rlimit
	require.NoError(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	origin, quads := prepareLargeWork(t)
	for name, work := range largeWorks() {
		t.Run(name, func(t *testing.T) {
			for _, size := range []uint64{0, 100, 10 << 10} {
				dir := testkit.CopyOf(t, origin)
				db := testkit.OnDisk(t, dir)
				require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: size, Max: usual.Max}))
				failure := work.run(t, db, dir)
				require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual))
				require.Error(t, failure, "with files of %d bytes", size)
				require.NotErrorIs(t, failure, sluice.ErrCorrupt)
				requireHolds(t, db, quads)

				if err := work.run(t, db, dir); err != nil {
					require.ErrorIs(t, err, kv.ErrStopped)
					require.ErrorContains(t, failure, "the store must be opened again")
					require.Contains(t, []string{"commit", "fold"}, name)
					require.NoError(t, db.Close())
					db = testkit.OnDisk(t, dir)
					requireHolds(t, db, quads)
					require.NoError(t, work.run(t, db, dir))
				}
				require.NoError(t, db.Close())
				requireHolds(t, testkit.OnDisk(t, dir, sluice.ReadOnly()), quads, work.adds)
			}
		})
	}
}
