package systemtest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// storeToDamage makes a store with two loads, deletions before and after a fold, and named graphs.
func storeToDamage(t *testing.T, compacted bool) (dir string, truth contents) {
	dir, quads := t.TempDir(), testkit.Noise(0, 2500, 14)
	named := testkit.Ring(40)
	for i := range named {
		named[i].Graph = testkit.X("g")
	}
	db := testkit.OnDisk(t, dir, sluice.NoSync(), testkit.BlockRows(256))
	testkit.Load(t, db, quads) // large enough to be ingested
	testkit.Change(t, db, testkit.Ring(20), quads[:10])
	testkit.Load(t, db, named)
	testkit.Change(t, db, testkit.Ring(30), slices.Concat(quads[1000:1010], named[:5]))
	testkit.Change(t, db, quads[:1], testkit.Ring(3))
	if compacted {
		require.NoError(t, db.Compact(t.Context()))
	}
	require.NoError(t, db.Close())
	return dir, contentsOf(t, dir)
}

// requireTrue fails unless the store in dir is sound, and a report says of it no more than is so.
func requireTrue(t *testing.T, report sluice.RepairReport, dir string, truth contents) {
	t.Helper()
	got := contentsOf(t, dir)
	saved := got.states[got.latest]
	require.Equal(t, got.latest, report.Commit)
	require.Equal(t, got.oldest, report.Oldest)
	require.EqualValues(t, len(saved), report.Quads)
	require.LessOrEqual(t, report.Commit+report.LostCommits, truth.latest)
	if !report.MaybeOlder {
		require.Equal(t, truth.latest, report.Commit+report.LostCommits)
	}
	if !report.LostHistory {
		require.LessOrEqual(t, report.Oldest, truth.oldest)
	}
	if report.Inexact {
		require.True(t, report.MaybeOlder)
		for _, state := range truth.states {
			saved = testkit.Minus(saved, state)
		}
		require.Empty(t, saved, "quads that the store never had")
		return
	}
	want := truth.states[report.Commit]
	require.Empty(t, testkit.Minus(saved, want), "quads that the commit did not have")
	require.EqualValues(t, len(want)-len(saved), report.LostQuads)
	for n := got.oldest; n < got.latest; n++ {
		testkit.RequireSame(t, truth.states[n], got.states[n], fmt.Sprint("commit ", n))
		require.Contains(t, truth.commits, got.commits[n+1-max(got.oldest, 1)])
	}
}

// repaired repairs a store, and verifies the report and that the store stays as it is.
func repaired(t *testing.T, dir string, truth contents) (sluice.RepairReport, error) {
	t.Helper()
	before, saved := testkit.Fingerprint(t, dir), filepath.Join(t.TempDir(), "saved")
	defer os.RemoveAll(saved)
	report, err := sluice.Repair(t.Context(), dir, saved)
	require.Equal(t, before, testkit.Fingerprint(t, dir))
	if err != nil {
		require.NoDirExists(t, saved)
	} else {
		t.Logf("%+v", report)
		requireTrue(t, report, saved, truth)
	}
	return report, err
}

func withDamage(t *testing.T, origin, name string, data []byte) string {
	dir := testkit.CopyOf(t, origin)
	require.NoError(t, os.Remove(filepath.Join(dir, name)))
	if data != nil {
		testkit.WriteFile(t, dir, name, string(data))
	}
	return dir
}

// repairAfterDamage repairs a store after some kinds of damage to each of its tables and logs, and to each other file.
func repairAfterDamage(t *testing.T, r *rand.Rand, origin string, truth contents, kindsForData, kindsForOthers int) {
	files, err := os.ReadDir(origin)
	require.NoError(t, err)
	for _, file := range slices.DeleteFunc(files, os.DirEntry.IsDir) {
		name := file.Name()
		data, err := os.ReadFile(filepath.Join(origin, name))
		require.NoError(t, err)
		all, isTable := damages(r, data), strings.HasSuffix(name, ".sst")
		holdsData := isTable || strings.HasSuffix(name, ".log")
		kinds := slices.Sorted(maps.Keys(all))
		r.Shuffle(len(kinds), func(i, j int) { kinds[i], kinds[j] = kinds[j], kinds[i] })
		if holdsData {
			kinds = kinds[:min(kindsForData, len(kinds))]
		} else {
			kinds = kinds[:kindsForOthers]
		}
		for _, how := range kinds {
			t.Run(name+" "+how, func(t *testing.T) {
				report, err := repaired(t, withDamage(t, origin, name, all[how]), truth)
				switch {
				case err != nil && name == "SLUICE":
					assert.ErrorIs(t, err, sluice.ErrVersion)
				case err != nil:
					assert.ErrorIs(t, err, sluice.ErrCorrupt)
					assert.True(t, isTable, "only a table holds all quads")
				case !holdsData:
					requireNoLoss(t, report, truth)
				}
			})
		}
	}
}

func requireNoLoss(t *testing.T, report sluice.RepairReport, truth contents) {
	t.Helper()
	require.Equal(t, sluice.RepairReport{
		Commit: truth.latest, Oldest: truth.oldest, Quads: int64(len(truth.states[truth.latest])),
		MaybeOlder: report.MaybeOlder, Damage: report.Damage,
	}, report)
}

func TestRepairTellsTheTruthAboutEachDamagedFile(t *testing.T) {
	testkit.EachSeed(t, 1, func(t *testing.T, r *rand.Rand) {
		origin, truth := storeToDamage(t, false)
		repairAfterDamage(t, r, origin, truth, 1, 0)
		origin, truth = storeToDamage(t, true)
		repairAfterDamage(t, r, origin, truth, 3, 1)
	})
}

// The files of an aged store hold several versions of its manifest and directories, and blocks that were replaced.
func TestRepairTellsTheTruthAboutAnAgedStore(t *testing.T) {
	if testing.Short() {
		t.Skip("it repairs a store for each of its files")
	}
	testkit.EachSeed(t, 1, func(t *testing.T, r *rand.Rand) {
		ctx, dir := t.Context(), t.TempDir()
		options := []sluice.Option{sluice.NoSync(), testkit.BlockRows(32), testkit.FoldAt(testkit.Pick(r, 100, 1<<20))}
		if r.IntN(2) == 0 {
			options = append(options, smallPages)
		}
		db := testkit.OnDisk(t, dir, options...)
		truth := contents{latest: 5 + r.Uint64N(12), states: map[uint64]testkit.QuadSet{0: {}}}
		for n := uint64(1); n <= truth.latest; n++ {
			require.NoError(t, ledgerWrite(ctx, db, n))
			if r.IntN(6) == 0 { // which folds, and unlike Compact leaves the older tables
				require.NoError(t, db.Prune(ctx, n-r.Uint64N(2)))
			}
			now, err := db.Snapshot()
			require.NoError(t, err)
			truth.commits, truth.states[n] = append(truth.commits, now.Commit()), testkit.QuadsOf(t, now)
			require.NoError(t, now.Close())
			if r.IntN(3) == 0 { // which moves the log to a table
				require.NoError(t, db.Close())
				db = testkit.OnDisk(t, dir, options...)
			}
		}
		truth.oldest = testkit.StatsOf(t, db).Oldest
		require.NoError(t, db.Close())
		repairAfterDamage(t, r, dir, truth, 1, 0)
	})
}

func TestRepairOfASoundStoreLosesNothing(t *testing.T) {
	origin, _ := storeToDamage(t, false)
	empty := t.TempDir()
	require.NoError(t, testkit.OnDisk(t, empty).Close())
	for _, dir := range []string{origin, empty, testkit.CopyOf(t, filepath.Join("../../testdata/format1", disk.Name))} {
		truth := contentsOf(t, dir)
		report, err := repaired(t, dir, truth)
		require.NoError(t, err)
		requireNoLoss(t, report, truth)
		assert.False(t, report.MaybeOlder)
		assert.Empty(t, report.Damage)
	}
}

// storedValue returns the value of the first key of a store in a range.
func storedValue(t *testing.T, dir string, from, to []byte) (first []byte) {
	store, err := disk.Open(dir, false, true)
	require.NoError(t, err)
	defer store.Close()
	require.NoError(t, store.Scan(from, to, func(_, value []byte) error {
		if first == nil {
			first = slices.Clone(value)
		}
		return nil
	}))
	return first
}

// withValueDamaged returns a copy of a store with a bit flipped wherever its files have some bytes.
func withValueDamaged(t *testing.T, origin string, value []byte) string {
	dir := testkit.CopyOf(t, origin)
	paths := filesWith(t, dir, string(value))
	require.NotEmpty(t, paths)
	flipped := slices.Clone(value)
	flipped[len(flipped)/2] ^= 1
	for _, path := range paths {
		data, err := os.ReadFile(path)
		require.NoError(t, errors.Join(err, os.WriteFile(path, bytes.ReplaceAll(data, value, flipped), 0o666)))
	}
	return dir
}

func TestRepairOfALoadedStore(t *testing.T) {
	origin := t.TempDir()
	db := testkit.OnDisk(t, origin, sluice.NoSync())
	quads := testkit.Noise(0, 3000, 14)
	testkit.Load(t, db, slices.Concat(quads, testkit.Ring(1500)))
	testkit.Change(t, db, testkit.Noise(1, 1, 1), quads[:5])
	testkit.Change(t, db, []rdf.Quad{testkit.Fact("n0", "secret", rdf.String(secret))}, quads[5:10])
	testkit.Change(t, db, testkit.Noise(2, 1, 1), quads[10:15])
	require.NoError(t, db.Close())
	truth := contentsOf(t, origin)

	t.Run("a block comes from another order", func(t *testing.T) {
		dir := withValueDamaged(t, origin, storedValue(t, origin, kv.SpaceBlock.Key(0, 3), kv.SpaceBlock.Key(1)))
		require.ErrorIs(t, readAll(t, dir, truth.states[4], sluice.ReadOnly()), sluice.ErrCorrupt)
		report, err := repaired(t, dir, truth)
		require.NoError(t, err)
		requireNoLoss(t, report, truth)
		assert.False(t, report.MaybeOlder)
		assert.Len(t, report.Damage, 1)
	})
	t.Run("a page of terms costs its quads", func(t *testing.T) {
		tag := byte(dictionary.TagString)
		page := storedValue(t, origin, kv.SpaceTermPage.Key(tag, 5), kv.SpaceTermPage.Key(tag+1))
		report, err := repaired(t, withValueDamaged(t, origin, page), truth)
		require.NoError(t, err)
		assert.EqualValues(t, 128, report.LostTerms)
		assert.InDelta(t, 128, report.LostQuads, 15) // that many quads were deleted
		assert.True(t, report.LostHistory)
		assert.False(t, report.MaybeOlder)
	})
	t.Run("a damaged commit ends the state", func(t *testing.T) {
		dir := withValueDamaged(t, origin, []byte(secret))
		report, err := repaired(t, dir, truth)
		require.NoError(t, err)
		assert.EqualValues(t, 2, report.Commit)
		assert.EqualValues(t, 2, report.LostCommits)
		assert.Zero(t, report.LostQuads)
	})
	t.Run("tables do without their footers and the manifest", func(t *testing.T) {
		dir := testkit.CopyOf(t, origin)
		tables, _ := filepath.Glob(filepath.Join(dir, "*.sst"))
		for _, table := range tables {
			info, err := os.Stat(table)
			require.NoError(t, errors.Join(err, os.Truncate(table, info.Size()-100)))
		}
		manifests, _ := filepath.Glob(filepath.Join(dir, "MANIFEST-*"))
		for _, path := range append(manifests, filepath.Join(dir, "SLUICE")) {
			require.NoError(t, os.Remove(path))
		}
		report, err := repaired(t, dir, truth)
		require.NoError(t, err)
		requireNoLoss(t, report, truth)
		assert.True(t, report.MaybeOlder)
	})
}

// smallPages makes a store of a few hundred quads keep its directories in pages, which is format 2.
var smallPages = testkit.TunedStore(func(s *tuning.Store) { s.BlockRows, s.PageBlocks = 2, 1 })

func TestRepairWithoutTheRootsOfTheDirectories(t *testing.T) {
	for format, option := range map[int]sluice.Option{1: testkit.BlockRows(256), 2: smallPages} {
		dir, quads := t.TempDir(), testkit.Ring(1000)
		db := testkit.OnDisk(t, dir, sluice.NoSync(), option)
		testkit.Load(t, db, quads)
		// Pruning folds these deletions, and in format 2 leaves them as flips beside their blocks.
		last := testkit.Change(t, db, nil, []rdf.Quad{quads[1], quads[1000], quads[2000]})
		require.NoError(t, db.Prune(t.Context(), last.T))
		require.Equal(t, format, testkit.StatsOf(t, db).Format)
		require.NoError(t, db.Close())
		truth := contentsOf(t, dir)

		store, err := disk.Open(dir, false, false)
		require.NoError(t, err)
		var roots kv.Batch
		require.NoError(t, store.Scan(kv.SpaceManifest.Key(0), kv.SpaceLooseTerm.Key(0), func(key, _ []byte) error { return roots.Delete(key) }))
		require.NoError(t, errors.Join(store.Apply(&roots, false), store.Compact(nil, nil), store.Close()))

		saved := filepath.Join(t.TempDir(), "saved")
		report, err := sluice.Repair(t.Context(), dir, saved)
		require.NoError(t, err)
		assert.True(t, report.Inexact)
		requireTrue(t, report, saved, truth)
		testkit.RequireSame(t, truth.states[last.T], contentsOf(t, saved).states[last.T], "the new store")
	}
}

func TestRepairRefuses(t *testing.T) {
	origin := storeWithSecret(t, testkit.Ring(3), false)
	unfinished := withDamage(t, origin, "SEAL", nil)
	testkit.WriteFile(t, unfinished, "VACUUM", "")
	manifests, _ := filepath.Glob(filepath.Join(unfinished, "MANIFEST-*"))
	require.NoError(t, os.Remove(manifests[len(manifests)-1]))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()

	for name, c := range map[string]struct {
		ctx         context.Context
		dir, newDir string
		want        error
	}{
		"an unknown format":        {dir: withDamage(t, origin, "SLUICE", []byte("sluice store\nformat 99\n")), want: sluice.ErrVersion},
		"no store":                 {dir: t.TempDir(), want: sluice.ErrNoStore},
		"other files":              {dir: filepath.Dir(testkit.WriteFile(t, t.TempDir(), "000001.log", "text")), want: sluice.ErrForeign},
		"an unfinished vacuum":     {dir: unfinished, want: sluice.ErrCorrupt},
		"a folder in the store":    {dir: origin, newDir: filepath.Join(origin, "a", "b"), want: sluice.ErrInvalid},
		"a folder that is in use":  {dir: origin, newDir: unfinished, want: sluice.ErrInvalid},
		"a context that has ended": {ctx: cancelled, dir: origin, want: context.Canceled},
	} {
		before, unused := testkit.Fingerprint(t, c.dir), filepath.Join(t.TempDir(), "saved")
		_, err := sluice.Repair(cmp.Or(c.ctx, t.Context()), c.dir, cmp.Or(c.newDir, unused))
		assert.ErrorIs(t, err, c.want, name)
		assert.Equal(t, before, testkit.Fingerprint(t, c.dir), name)
		assert.NoDirExists(t, unused, name)
	}
}
