package systemtest

import (
	"errors"
	"fmt"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
)

func TestEachStepOfEachWriteCanFail(t *testing.T) {
	ctx, injected := t.Context(), errors.New("injected")
	for name, c := range map[string]struct {
		before, after uint64
		write         func(*sluice.DB) error
	}{
		"a first load":  {0, 1, func(db *sluice.DB) error { return ledgerWrite(ctx, db, 1) }},
		"a transaction": {2, 3, func(db *sluice.DB) error { return ledgerWrite(ctx, db, 3) }},
		"a later load":  {4, 5, func(db *sluice.DB) error { return ledgerWrite(ctx, db, 5) }},
		"a fold":        {4, 4, func(db *sluice.DB) error { return db.Compact(ctx) }},
		"a prune":       {4, 4, func(db *sluice.DB) error { return db.Prune(ctx, 3) }},
	} {
		t.Run(name, func(t *testing.T) {
			origin := t.TempDir()
			db := testkit.OnDisk(t, origin, testkit.BlockRows(16), sluice.NoSync())
			for n := range c.before {
				require.NoError(t, ledgerWrite(ctx, db, n+1))
			}
			require.NoError(t, db.Close())
			for step, failures := int64(1), 0; ; step++ {
				var steps atomic.Int64
				dir := testkit.CopyOf(t, origin)
				failing := testkit.BeforeEachWrite(func() error {
					if steps.Add(1) == step {
						return injected
					}
					return nil
				})
				db := testkit.OnDisk(t, dir, testkit.BlockRows(16), sluice.NoSync(), testkit.WrapKV(failing))
				err := c.write(db)
				reached := steps.Load() >= step
				if steps.Store(step); err != nil { // the failure of derived data is none of the write
					failures++
					require.ErrorIs(t, err, injected, "step %d", step)
					requireLedger(t, db, c.before)
					require.NoError(t, readLedger(t, dir, c.before, sluice.ReadOnly()), "step %d", step)
					require.NoError(t, c.write(db), "step %d", step)
				}
				requireLedger(t, db, c.after)
				require.NoError(t, db.Close())
				require.NoError(t, readLedger(t, dir, c.after, sluice.ReadOnly()), "step %d", step)
				staged, _ := filepath.Glob(filepath.Join(dir, "staging", "*"))
				if require.Empty(t, staged); !reached {
					require.Positive(t, failures)
					break
				}
			}
		})
	}
}

// readLedger opens a store, and reads all of it. It fails unless that is the ledger up to commit last.
func readLedger(t *testing.T, dir string, last uint64, option sluice.Option) error {
	db, err := sluice.Open(dir, option)
	if err != nil {
		return err
	}
	latest, err := ledgerVerify(t.Context(), db)
	if latest != last {
		err = fmt.Errorf("it opens at commit %d instead of %d", latest, last)
	} else if err == nil {
		err = db.Check(t.Context())
	}
	return errors.Join(err, db.Close())
}

func requireLedger(t *testing.T, db *sluice.DB, want uint64) {
	t.Helper()
	latest, err := ledgerVerify(t.Context(), db)
	require.NoError(t, err)
	require.Equal(t, want, latest)
	require.NoError(t, db.Check(t.Context()))
}
