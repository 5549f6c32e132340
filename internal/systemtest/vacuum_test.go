package systemtest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// contents is all that a user can see of a store.
type contents struct {
	oldest, latest uint64
	commits        []sluice.Commit
	states         map[uint64]testkit.QuadSet
}

// contentsOf reads a store, which must pass its check.
func contentsOf(t *testing.T, dir string) contents {
	t.Helper()
	db, err := sluice.Open(dir, sluice.ReadOnly())
	require.NoError(t, err)
	defer db.Close()
	require.NoError(t, db.Check(t.Context()))
	stats := testkit.StatsOf(t, db)
	c := contents{oldest: stats.Oldest, latest: stats.Latest.T, states: map[uint64]testkit.QuadSet{}}
	for commit, err := range db.Commits(t.Context()) {
		require.NoError(t, err)
		c.commits = append(c.commits, commit)
	}
	for n := c.oldest; n <= c.latest; n++ {
		then, err := db.AsOf(t.Context(), n)
		require.NoError(t, err)
		c.states[n] = testkit.QuadsOf(t, then)
		require.NoError(t, then.Close())
	}
	return c
}

func (c contents) requireIn(t *testing.T, dir string) {
	t.Helper()
	got := contentsOf(t, dir)
	require.Equal(t, c.commits, got.commits)
	require.Equal(t, c.oldest, got.oldest)
	for n, want := range c.states {
		testkit.RequireSame(t, want, got.states[n], fmt.Sprint("commit ", n))
	}
}

// filesWith returns the files under dir that hold a text.
func filesWith(t *testing.T, dir, text string) (names []string) {
	require.NoError(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		if bytes.Contains(data, []byte(text)) {
			names = append(names, path)
		}
		return err
	}))
	return names
}

func termsIn(t *testing.T, dir string) int64 {
	db, err := sluice.Open(dir, sluice.ReadOnly())
	require.NoError(t, err)
	defer db.Close()
	return testkit.StatsOf(t, db).Terms
}

// secret does not repeat itself, so compression leaves its bytes as they are.
const secret = "Qz7#kW!v9^Lm2&Xp"

// storeWithSecret makes a store whose only unused terms are the secret, :secret and :vault.
func storeWithSecret(t *testing.T, others []rdf.Quad, compact bool) string {
	dir, hidden := t.TempDir(), testkit.Fact("n0", "secret", rdf.String(secret))
	hidden.Graph = testkit.X("vault")
	db := testkit.OnDisk(t, dir, sluice.NoSync())
	testkit.Change(t, db, []rdf.Quad{hidden}, nil)
	testkit.Load(t, db, others)
	if compact {
		require.NoError(t, db.Compact(t.Context()))
	}
	require.NoError(t, db.Prune(t.Context(), testkit.Change(t, db, nil, []rdf.Quad{hidden}).T))
	require.NoError(t, db.Close())
	return dir
}

func TestVacuumLeavesNoFileWithTheValue(t *testing.T) {
	for _, n := range []int{3, 3000} { // through the log, and by ingestion
		for _, compact := range []bool{false, true} {
			dir := storeWithSecret(t, testkit.Noise(0, n, 14), compact)
			require.NotEmpty(t, filesWith(t, dir, secret))
			before := contentsOf(t, dir)

			removed, err := sluice.Vacuum(t.Context(), dir)
			require.NoError(t, err)
			assert.EqualValues(t, 3, removed)
			assert.Empty(t, filesWith(t, dir, secret), "%d quads; compacted: %v", n, compact)
			assert.NoFileExists(t, filepath.Join(dir, "VACUUM"))
			assert.NoDirExists(t, filepath.Join(dir, "sluice-vacuum"))
			before.requireIn(t, dir)
		}
	}
}

func TestVacuumKeepsThePresentAndTheHistory(t *testing.T) {
	ctx, dir := t.Context(), t.TempDir()
	for n := uint64(1); n <= 24; {
		db := testkit.OnDisk(t, dir, testkit.BlockRows(16), sluice.NoSync())
		for end := n + 12; n < end; n++ { // so the second round writes to a vacuumed store
			require.NoError(t, errors.Join(ledgerWrite(ctx, db, n), ledgerTidy(ctx, db, n)))
		}
		require.NoError(t, db.Close())
		before, terms := contentsOf(t, dir), termsIn(t, dir)
		used := map[rdf.Term]bool{}
		for _, state := range before.states {
			for q := range state {
				used[q.Subject], used[q.Predicate], used[q.Object], used[q.Graph] = true, true, true, true
			}
		}
		delete(used, rdf.Term{})

		removed, err := sluice.Vacuum(ctx, dir, testkit.BlockRows(16), testkit.LoadBytes(1<<14))
		require.NoError(t, err)
		require.Positive(t, removed)
		require.EqualValues(t, len(used), terms-removed)
		require.EqualValues(t, len(used), termsIn(t, dir))
		before.requireIn(t, dir)
		require.NoError(t, readLedger(t, dir, n-1, sluice.MustExist()))
	}
}

func TestVacuumKeepsLabelsAndLoadsIntoAnEmptyStore(t *testing.T) {
	dir := t.TempDir()
	db := testkit.OnDisk(t, dir, sluice.NoSync())
	for _, text := range []string{testkit.Danube, `[] :in [ :named "x"@en-GB ] . _:g { [] :km 1.50 }`} {
		_, err := db.Load(t.Context(), testkit.TriG(text))
		require.NoError(t, err)
		_, err = db.Update(t.Context(), "CLEAR ALL")
		require.NoError(t, err)
	}
	testkit.Load(t, db, testkit.Ring(5))
	require.NoError(t, errors.Join(db.Prune(t.Context(), 2), db.Close()))
	empty := t.TempDir()
	require.NoError(t, testkit.OnDisk(t, empty).Close())

	for _, dir := range []string{dir, empty, testkit.CopyOf(t, filepath.Join("../../testdata/format1", disk.Name))} {
		before := contentsOf(t, dir)
		_, err := sluice.Vacuum(t.Context(), dir)
		require.NoError(t, err)
		before.requireIn(t, dir)
	}
}

func TestVacuumRaisesTheFormatIfItsRunsAreLarge(t *testing.T) {
	dir := storeWithSecret(t, testkit.Ring(200), false)
	before := contentsOf(t, dir)
	for range 2 { // the second time, it reads that format
		_, err := sluice.Vacuum(t.Context(), dir, smallPages)
		require.NoError(t, err)
		require.Equal(t, []string{filepath.Join(dir, "SLUICE")}, filesWith(t, dir, "format 2"))
		before.requireIn(t, dir)
	}
}

func TestEachStepOfAVacuumCanFailOrBeCancelled(t *testing.T) {
	origin := storeWithSecret(t, testkit.Ring(100), false)
	before, terms := contentsOf(t, origin), termsIn(t, origin)
	for step := int64(1); ; step++ {
		var steps atomic.Int64
		dir := testkit.CopyOf(t, origin)
		ctx, cancel := context.WithCancel(t.Context())
		failing := testkit.BeforeEachWrite(func() error {
			switch {
			case steps.Add(1) != step:
			case step%3 == 0:
				cancel()
			default:
				return syscall.ENOSPC
			}
			return nil
		})
		_, err := sluice.Vacuum(ctx, dir, testkit.WrapKV(failing))
		cancel()
		before.requireIn(t, dir)
		require.Contains(t, []int64{terms, terms - 3}, termsIn(t, dir))
		require.NoDirExists(t, filepath.Join(dir, "sluice-vacuum"))
		if err != nil {
			require.True(t, errors.Is(err, syscall.ENOSPC) || errors.Is(err, context.Canceled), "step %d: %v", step, err)
			if termsIn(t, dir) == terms {
				continue // it is the old store, as before
			}
			_, err = sluice.Vacuum(t.Context(), dir)
			require.NoError(t, err)
		}
		require.Empty(t, filesWith(t, dir, secret), "step %d", step)
		if steps.Load() < step {
			require.Greater(t, step, int64(10))
			return
		}
	}
}

func TestAWriterRemovesWhatACrashedVacuumLeft(t *testing.T) {
	dir := storeWithSecret(t, testkit.Ring(1), false)
	testkit.WriteFile(t, dir, "sluice-vacuum/000004.log", "half a store")
	testkit.OnDisk(t, dir)
	assert.NoDirExists(t, filepath.Join(dir, "sluice-vacuum"))

	_, err := sluice.Vacuum(t.Context(), dir)
	assert.ErrorIs(t, err, sluice.ErrLocked)
}
