package systemtest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
)

// A power cut is an image of a store's folder as the disk may hold it at one moment. A seed lives several lives, each
// of which starts from a cut of the one before, so that recovery is cut too. A life goes on after a cut has been taken.
// What the disk may hold is up to a powerSupply, of which each back end has its own.

const (
	pageBytes   = 4096
	cutsPerSeed = 20
	cutsPerLife = 5
)

// image is the files of a folder, by name.
type image map[string][]byte

func (files image) write(t *testing.T, parent string) string {
	dir, err := os.MkdirTemp(parent, "")
	require.NoError(t, err)
	for name, data := range files {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), data, 0o666))
	}
	return dir
}

// readImage leaves out a file that is deleted meanwhile.
func readImage(dir string) image {
	files := image{}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if data, err := os.ReadFile(filepath.Join(dir, entry.Name())); err == nil {
			files[entry.Name()] = data
		}
	}
	return files
}

// tear returns what may be left of a file of which only the start was synced: any length from there on,
// and any of the pages. A lost page keeps its synced part.
func tear(r *rand.Rand, data []byte, synced int) []byte {
	if synced >= len(data) {
		return data
	}
	anywhere := synced + r.IntN(len(data)-synced)
	length := testkit.Pick(r, len(data), len(data), len(data), synced, anywhere, max(anywhere/pageBytes*pageBytes, synced))
	left, loss := slices.Clone(data[:length]), testkit.Pick(r, 0, 0.1, 0.5, 0.5, 1)
	for page := synced / pageBytes * pageBytes; page < length; page += pageBytes {
		if r.Float64() < loss {
			clear(left[max(page, synced):min(page+pageBytes, length)])
		}
	}
	return left
}

// powerCut is an image, and the least that it must hold.
type powerCut struct {
	files   image
	durable progress
	during  []string
}

// life is one opening of a store.
type life struct {
	noSync bool

	mu                    sync.Mutex
	random                *rand.Rand
	acknowledged, durable progress
	running               map[string]int
	moments               int
	cuts                  []powerCut
}

// mayCut is called by the power supply at each moment at which the power may fail. It keeps a uniform sample of them.
func (l *life) mayCut(capture func(r *rand.Rand) image) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.moments++
	slot := len(l.cuts)
	if slot < cutsPerLife {
		l.cuts = append(l.cuts, powerCut{})
	} else if slot = l.random.IntN(l.moments); slot >= cutsPerLife {
		return
	}
	cut := powerCut{files: capture(l.random), durable: l.durable}
	for work, n := range l.running {
		if n > 0 {
			cut.during = append(cut.during, work)
		}
	}
	l.cuts[slot] = cut
}

// do runs some work. If it succeeds, acknowledge updates the progress. If it syncs, it promises all earlier work too.
func (l *life) do(name string, syncs bool, work func() error, acknowledge func(*progress)) error {
	l.mu.Lock()
	l.running[name]++
	earlier := l.acknowledged
	l.mu.Unlock()
	err := work()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.running[name]--
	if err != nil || acknowledge == nil {
		return err
	}
	acknowledge(&l.acknowledged)
	if syncs {
		l.durable = l.durable.atLeast(earlier)
		acknowledge(&l.durable)
	}
	return nil
}

// write makes the next few commits of one series, with folds and prunes between them.
func (l *life) write(ctx context.Context, db *sluice.DB, r *rand.Rand, series int, last uint64) error {
	for range 1 + r.IntN(6) {
		last++
		name, isLoad := "commit", seriesIsLoad(series, last)
		if isLoad {
			name = "load"
		}
		var c sluice.Commit
		err := l.do(name, isLoad || !l.noSync,
			func() (err error) { c, err = seriesWrite(ctx, db, series, last); return err },
			func(p *progress) { p.last[series] = last })
		if err != nil {
			return err
		}
		switch r.IntN(12) {
		case 0:
			err = l.do("fold", false, func() error { return db.Compact(ctx) }, nil)
		case 1:
			err = l.do("prune", true, func() error { return db.Prune(ctx, c.T) }, func(p *progress) { p.oldest = max(p.oldest, c.T) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// live works on the store in dir, which holds at least what is durable, and returns the cuts of that life.
func live(t *testing.T, r *rand.Rand, dir string, durable progress) []powerCut {
	l := &life{noSync: r.IntN(2) == 0, random: rand.New(rand.NewPCG(r.Uint64(), 0)), durable: durable, running: map[string]int{}}
	supply := newPowerSupply(dir, l.mayCut)
	options := []sluice.Option{testkit.BlockRows(64), testkit.FoldAt(200), testkit.TunedStore(func(s *tuning.Store) {
		s.NoSync = l.noSync
		s.OpenKV = supply.open
	})}
	var db *sluice.DB
	require.NoError(t, l.do("recovery", false, func() (err error) { db, err = sluice.Open(dir, options...); return err }, nil))
	defer db.Close()
	start, err := seriesVerify(t.Context(), db)
	require.NoError(t, err)
	require.Equal(t, start, start.atLeast(durable))
	l.mu.Lock()
	l.acknowledged, l.durable = start, start
	l.mu.Unlock()

	failures := make([]error, testkit.Pick(r, 1, 2, seriesCount))
	var writers sync.WaitGroup
	for series := range failures {
		own := rand.New(rand.NewPCG(r.Uint64(), 0))
		writers.Go(func() { failures[series] = l.write(t.Context(), db, own, series, start.last[series]) })
	}
	writers.Wait()
	require.NoError(t, errors.Join(failures...))
	require.NoError(t, l.do("closing", false, db.Close, nil))
	return l.cuts
}

// verify opens a cut for reading and then for writing. Both must find the same whole commit.
func (cut powerCut) verify(t *testing.T, dir string) error {
	var found [2]progress
	for i, option := range []sluice.Option{sluice.ReadOnly(), sluice.MustExist()} {
		db, err := sluice.Open(dir, option)
		if err != nil {
			return err
		}
		found[i], err = seriesVerify(t.Context(), db)
		if err == nil && i == 1 {
			err = db.Check(t.Context())
		}
		if err := errors.Join(err, db.Close()); err != nil {
			return err
		}
	}
	if found[0] != found[1] || found[0] != found[0].atLeast(cut.durable) {
		return fmt.Errorf("a reader finds %v and a writer %v, after %v was acknowledged", found[0], found[1], cut.durable)
	}
	return nil
}

func TestAPowerCutLosesNoAcknowledgedCommit(t *testing.T) {
	origin := t.TempDir()
	require.NoError(t, testkit.OnDisk(t, origin).Close())
	seeds, total, during := powerSeeds, 0, map[string]int{}
	if testing.Short() {
		seeds = 1
	}
	testkit.EachSeed(t, seeds, func(t *testing.T, r *rand.Rand) {
		parent, from := t.TempDir(), powerCut{files: readImage(origin)}
		for done := 0; done < cutsPerSeed; {
			cuts := live(t, r, from.files.write(t, parent), from.durable)
			for _, cut := range cuts[:min(len(cuts), cutsPerSeed-done)] {
				err := cut.verify(t, cut.files.write(t, parent))
				require.NoError(t, err, "cut during %v, with the files %v", cut.during, slices.Sorted(maps.Keys(cut.files)))
				for _, work := range cut.during {
					during[work]++
				}
				done++
				total++
			}
			from = testkit.Pick(r, cuts...)
		}
		require.NoError(t, os.RemoveAll(parent))
	})
	t.Logf("%d power cuts, during %v", total, during)
}
