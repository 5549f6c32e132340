//go:build unix

package systemtest

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/oracle/querygen"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// textOfCommit returns the quads that a commit adds.
func textOfCommit(n uint64) []rdf.Quad {
	return testkit.WithoutBlanks(querygen.TextData(rand.New(rand.NewPCG(n, testkit.FirstSeed())))[:60])
}

// keepChangingText is the other process. It adds and removes text in every way, and now and then drops the index and builds it again.
func keepChangingText(t *testing.T, dir string) {
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}()
	fmt.Println("opening")
	db := testkit.OnDisk(t, dir, testkit.BlockRows(32), testkit.FoldAt(400), testkit.TextSegments(8, 1<<14))
	for n := testkit.StatsOf(t, db).Latest.T + 1; ; n++ {
		if n%11 == 0 {
			fmt.Println("drop")
			require.NoError(t, db.DropTextIndex(t.Context()))
		}
		if !testkit.StatsOf(t, db).TextIndex {
			fmt.Println("index")
			require.NoError(t, db.IndexText(t.Context(), nil))
		}
		if n%4 == 0 {
			fmt.Println("load")
			testkit.Load(t, db, textOfCommit(n))
		} else {
			fmt.Println("commit")
			testkit.Change(t, db, textOfCommit(n), textOfCommit(n-5))
		}
		if n%7 == 0 {
			fmt.Println("compact")
			require.NoError(t, db.Compact(t.Context()))
		}
	}
}

// requireSameWithoutIndex asks some random queries about text with and without the index, and returns how many had answers.
func requireSameWithoutIndex(t *testing.T, db *sluice.DB, r *rand.Rand) (answered int) {
	now, err := db.Snapshot()
	require.NoError(t, err)
	defer now.Close()
	for range 25 {
		query := querygen.TextQuery(r)
		ask := func(disabled tuning.Rewrite, eager bool) any {
			results, err := now.Query(t.Context(), query, testkit.Tuned(func(s *tuning.Query) { s.Disabled, s.Eager = disabled, eager }))
			require.NoError(t, err, query)
			rows := testkit.Rows(t, results)
			if disabled != 0 {
				answered += min(len(rows), 1)
			}
			if strings.Contains(query, "ORDER BY") && !strings.Contains(query, "LATERAL") {
				return rows
			}
			return testkit.Counted(rows)
		}
		want := ask(tuning.TextIndex, false)
		require.Equal(t, want, ask(0, false), query)
		require.Equal(t, want, ask(0, true), query)
	}
	return answered
}

func TestTextIndexChangesNoAnswerThroughKills(t *testing.T) {
	if dir := os.Getenv(ledgerVariable); dir != "" {
		keepChangingText(t, dir)
	}
	dir, r := ledgerFolder(t), rand.New(rand.NewPCG(testkit.FirstSeed(), 0))
	follower := testkit.OnDisk(t, dir, sluice.ReadOnly())
	phases, answered, indexed := map[string]int{}, 0, 0
	for i := range *kills {
		w := startWriter(t, dir)
		if w.await("commit"); i%4 == 0 {
			_, err := follower.CatchUp(t.Context())
			require.NoError(t, err)
			answered += requireSameWithoutIndex(t, follower, r)
		}
		w.await([]string{"commit", "load", "index", "commit", "compact", "drop"}[i%6])
		time.Sleep(time.Duration(r.Int64N(int64(testkit.Pick(r, 1, 5, 20) * int(time.Millisecond)))))
		phases[w.kill(t)]++

		db := testkit.OnDisk(t, dir, testkit.Pick(r, sluice.MustExist(), sluice.ReadOnly()))
		require.NoError(t, db.Check(t.Context()))
		answered += requireSameWithoutIndex(t, db, r)
		indexed += int(min(testkit.StatsOf(t, db).TextTerms, 1))
		require.NoError(t, db.Close())
	}
	t.Logf("%d kills, in these phases: %v; %d left an index; %d queries had answers", *kills, phases, indexed, answered)
	require.Greater(t, indexed, *kills/3)
	require.Greater(t, answered, *kills*10)
}
