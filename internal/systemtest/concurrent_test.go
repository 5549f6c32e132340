package systemtest

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/pipeline"
)

func TestReadersBesideAWriterSeeWholeSnapshots(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, open func(...sluice.Option) *sluice.DB) {
		db, backups := open(sluice.NoSync(), testkit.BlockRows(16), testkit.FoldAt(100), sluice.CacheSize(1<<20)), t.TempDir()
		var acknowledged, copies atomic.Uint64
		const commits = 36
		write := func(ctx context.Context) error {
			for n := uint64(1); n <= commits; n++ {
				if err := ledgerWrite(ctx, db, n); err != nil {
					return err
				}
				acknowledged.Store(n)
				if err := ledgerTidy(ctx, db, n); err != nil {
					return err
				}
			}
			return nil
		}
		repeat := func(read func(context.Context) error) func(context.Context) error {
			return func(ctx context.Context) (err error) {
				for err == nil && acknowledged.Load() < commits {
					err = errors.Join(read(ctx), ctx.Err())
				}
				return err
			}
		}
		verify := func(ctx context.Context) error {
			before := acknowledged.Load()
			n, err := ledgerVerify(ctx, db)
			if err == nil && n < before {
				return fmt.Errorf("commit %d is not seen after it has returned", before)
			}
			return err
		}
		backup := func(ctx context.Context) error {
			dir := filepath.Join(backups, fmt.Sprint(copies.Add(1)))
			if err := db.Backup(ctx, dir); err != nil {
				return err
			}
			copied, err := sluice.Open(dir, sluice.MustExist())
			if err != nil {
				return err
			}
			_, err = ledgerVerify(ctx, copied)
			return errors.Join(err, copied.Check(ctx), copied.Close())
		}
		require.NoError(t, pipeline.Run(t.Context(), write, repeat(verify), repeat(verify), repeat(backup), repeat(db.Check)))
	})
}

func TestWritersTakeTurns(t *testing.T) {
	db := testkit.Holding(t, ":gauge :level 0 .", testkit.FoldAt(8))
	require.NoError(t, pipeline.Parallel(t.Context(), 4, func(ctx context.Context, _ int) (err error) {
		for i := 0; i < 50 && err == nil; i++ {
			_, err = db.Update(ctx, testkit.Prefixes+"DELETE { ?s :level ?n } INSERT { ?s :level ?m } WHERE { ?s :level ?n BIND (?n + 1 AS ?m) }")
		}
		return err
	}))
	require.Equal(t, []string{`?n="200"^^integer`}, testkit.Rows(t, testkit.Matches(t, db, ":gauge :level ?n")))
}
