package systemtest

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// damages returns what a file may turn into, by name. Nil is no file.
func damages(r *rand.Rand, data []byte) map[string][]byte {
	all := map[string][]byte{"removed": nil, "emptied": {}, "zeroed": make([]byte, len(data))}
	if n := len(data); n > 0 {
		// Lengths and footers, which no checksum may cover, lie near the ends.
		for _, at := range []int{n - 1, r.IntN(n), r.IntN(n), r.IntN(min(n, 8)), n - 1 - r.IntN(min(n, 60))} {
			bit := r.IntN(8)
			flipped := slices.Clone(data)
			flipped[at] ^= 1 << bit
			all[fmt.Sprintf("with bit %d of byte %d flipped", bit, at)] = flipped
		}
		for _, at := range []int{n - 1, r.IntN(n)} {
			all[fmt.Sprintf("cut to %d of %d bytes", at, n)] = data[:at]
		}
	}
	return all
}

// readAll opens a store and reads all of it. A wrong answer is an error that wraps no other.
func readAll(t *testing.T, dir string, want map[rdf.Quad]bool, option sluice.Option) (err error) {
	db, err := sluice.Open(dir, option)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	got := map[rdf.Quad]bool{}
	for q, err := range db.Quads(t.Context()) {
		if err != nil {
			return err
		}
		if got[q] = true; !want[q] {
			return fmt.Errorf("it answers with %.100v", q)
		}
	}
	if len(got) != len(want) {
		return fmt.Errorf("it answers with %d of %d quads", len(got), len(want))
	}
	return db.Check(t.Context())
}

func TestDamagedFilesGiveAnErrorOrTheRightAnswer(t *testing.T) {
	for _, compacted := range []bool{false, true} {
		if compacted && testing.Short() {
			break
		}
		origin, quads := t.TempDir(), testkit.Noise(0, 2500, 14)
		db := testkit.OnDisk(t, origin, sluice.NoSync())
		testkit.Load(t, db, quads) // large enough to be ingested
		testkit.Change(t, db, testkit.Ring(20), quads[:10])
		if testkit.Change(t, db, testkit.Ring(30), nil); compacted {
			require.NoError(t, db.Compact(t.Context()))
		}
		want := testkit.QuadsOf(t, db)
		require.NoError(t, db.Close())
		files, err := os.ReadDir(origin)
		require.NoError(t, err)
		testkit.EachSeed(t, 1, func(t *testing.T, r *rand.Rand) {
			noticed := 0
			for _, file := range slices.DeleteFunc(slices.Clone(files), os.DirEntry.IsDir) {
				data, err := os.ReadFile(filepath.Join(origin, file.Name()))
				require.NoError(t, err)
				all := damages(r, data)
				for _, how := range slices.Sorted(maps.Keys(all)) {
					dir := testkit.CopyOf(t, origin)
					if require.NoError(t, os.Remove(filepath.Join(dir, file.Name()))); all[how] != nil {
						testkit.WriteFile(t, dir, file.Name(), string(all[how]))
					}
					err := readAll(t, dir, want, testkit.Pick(r, sluice.ReadOnly(), sluice.NoSync(), sluice.NoSync()))
					if errors.Is(err, sluice.ErrCorrupt) {
						noticed++
					} else if file.Name() != "SLUICE" || !errors.Is(err, sluice.ErrForeign) && !errors.Is(err, sluice.ErrVersion) {
						assert.NoError(t, err, "%s %s; compacted: %v", file.Name(), how, compacted)
					}
					require.NoError(t, os.RemoveAll(dir))
				}
			}
			require.Positive(t, noticed)
		})
	}
}

func TestAShortenedLogIsRefusedUntilItsSealIsRemoved(t *testing.T) {
	dir := t.TempDir()
	db := testkit.OnDisk(t, dir)
	require.NoError(t, errors.Join(ledgerWrite(t.Context(), db, 1), ledgerWrite(t.Context(), db, 2)))
	logs, _ := filepath.Glob(filepath.Join(dir, "*.log"))
	log := slices.Max(logs)
	before, err := os.Stat(log)
	require.NoError(t, errors.Join(err, ledgerWrite(t.Context(), db, 3), db.Close()))
	require.NoError(t, os.Truncate(log, before.Size())) // between two records, so the log itself shows nothing

	files := testkit.Fingerprint(t, dir)
	_, err = sluice.Open(dir)
	require.ErrorIs(t, err, sluice.ErrCorrupt)
	require.ErrorContains(t, err, filepath.Base(log))
	require.Equal(t, files, testkit.Fingerprint(t, dir))

	require.NoError(t, os.Remove(filepath.Join(dir, "SEAL")))
	require.NoError(t, readLedger(t, dir, 2, sluice.MustExist()))
}
