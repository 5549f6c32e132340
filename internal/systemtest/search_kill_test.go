//go:build unix

package systemtest

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
)

// writeText is the other process. It changes text, and indexes all of it now and then, until it is killed.
func writeText(t *testing.T, dir string) {
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}()
	fmt.Println("opening")
	db := testkit.OnDisk(t, dir, testkit.BlockRows(16), testkit.FoldAt(100), testkit.TunedStore(func(s *tuning.Store) { s.TextTail = 8 }))
	model := testkit.QuadsOf(t, db)
	for n := testkit.StatsOf(t, db).Latest.T + 1; ; n++ {
		r := rand.New(rand.NewPCG(testkit.FirstSeed(), n))
		assert, retract := randomTextChange(r, model, n%5 != 0)
		if retract == nil {
			fmt.Println("load")
			testkit.Load(t, db, assert)
		} else {
			fmt.Println("commit")
			testkit.Change(t, db, assert, retract)
		}
		if n%4 == 0 {
			fmt.Println("index")
			require.NoError(t, db.IndexText(t.Context(), nil))
		}
	}
}

func TestSearchesAgreeWithTheModelAfterKills(t *testing.T) {
	if dir := os.Getenv(ledgerVariable); dir != "" {
		writeText(t, dir)
	}
	dir, r := t.TempDir(), rand.New(rand.NewPCG(testkit.FirstSeed(), 0))
	db := testkit.OnDisk(t, dir)
	require.NoError(t, db.IndexText(t.Context(), nil))
	require.NoError(t, db.Close())
	hits := 0
	for i := range *kills {
		w := startWriter(t, dir)
		w.await([]string{"commit", "load", "index"}[i%3])
		time.Sleep(time.Duration(r.Int64N(int64(testkit.Pick(r, 1, 10, 40) * int(time.Millisecond)))))
		w.kill(t)

		db := testkit.OnDisk(t, dir, testkit.Pick(r, sluice.MustExist(), sluice.ReadOnly()))
		hits += requireSearches(t, r, db, testkit.QuadsOf(t, db))
		require.NoError(t, db.Check(t.Context()))
		require.NoError(t, db.Close())
	}
	require.Positive(t, hits)
}
