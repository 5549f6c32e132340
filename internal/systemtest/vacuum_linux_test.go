package systemtest

import (
	"os"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
)

func TestAVacuumOnAFullDiskLeavesTheStoreWhole(t *testing.T) {
	if !alone(t, syscall.CLONE_NEWNS) {
		return
	}
	origin := storeWithSecret(t, testkit.Noise(0, 5000, 14), true)
	before, disk := contentsOf(t, origin), mountSmallDisk(t)
	dir := disk.path("store")
	require.NoError(t, os.CopyFS(dir, os.DirFS(origin)))
	// The store takes about 1 MiB. Each try gets further than the one before.
	for free := int64(0); ; free += 700 << 10 {
		empty := disk.fill(t, free)
		_, err := sluice.Vacuum(t.Context(), dir)
		empty()
		before.requireIn(t, dir)
		if err == nil {
			require.Positive(t, free)
			break
		}
		require.ErrorIs(t, err, syscall.ENOSPC)
	}
	require.Empty(t, filesWith(t, dir, secret))
}
