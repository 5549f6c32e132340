//go:build unix

package systemtest

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
)

// reasonerIn returns the reasoner for a folder, whose name is the seed of its world.
func reasonerIn(t *testing.T, dir string) *reasoner {
	seed, err := strconv.ParseUint(filepath.Base(dir), 10, 64)
	require.NoError(t, err)
	m := newReasoner(t, rand.New(rand.NewPCG(seed, 1)))
	m.dir = dir
	return m
}

// writeAndReason is the other process. It prints each phase that it enters, and ends with the test.
func writeAndReason(t *testing.T, dir string) {
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(1)
	}()
	m, ctx := reasonerIn(t, dir), t.Context()
	m.open()
	for round := 0; ; round++ {
		var err error
		switch {
		case round%16 == 15:
			fmt.Println("reason")
			_, err = m.db.Reason(ctx, m.rules, m.setup...)
		case round%8 == 5:
			fmt.Println("fold")
			err = m.db.Compact(ctx)
		case round%8 == 3:
			fmt.Println("load")
			_, err = m.db.Load(ctx, testkit.Source(m.statements(3)))
		default:
			fmt.Println("commit")
			assert, retract := m.change(m.asserted(), nil)
			testkit.Change(t, m.db, assert, retract)
		}
		require.NoError(t, err)
	}
}

func TestKilledWriterLeavesExactDerivedFacts(t *testing.T) {
	if dir := os.Getenv(ledgerVariable); dir != "" {
		writeAndReason(t, dir)
	}
	testkit.EachSeed(t, 2, func(t *testing.T, r *rand.Rand) {
		m := reasonerIn(t, filepath.Join(t.TempDir(), strconv.Itoa(r.IntN(1<<20))))
		m.run(func() {
			m.open()
			_, err := m.db.Reason(t.Context(), m.rules, m.setup...)
			require.NoError(t, err)
			for i := range *kills / 3 {
				require.NoError(t, m.db.Close())
				w := startWriter(t, m.dir)
				w.await([]string{"load", "fold", "commit", "reason"}[i%4])
				time.Sleep(time.Duration(r.Int64N(int64(testkit.Pick(r, 1, 10, 40) * int(time.Millisecond)))))
				m.note("killed in the phase %s", w.kill(t))

				// A read-only opener leaves the recovery to the next writer.
				m.db = testkit.OnDisk(t, m.dir, testkit.Pick(r, sluice.MustExist(), sluice.ReadOnly()))
				m.verify(m.db, m.asserted(), "the store after a kill")
				require.NoError(t, m.db.Check(t.Context()))
			}
		})
	})
}
