package index

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/tuning"
)

func TestTheOtherBackEndsFolderIsRefusedUntouched(t *testing.T) {
	other := map[string]string{"rocksdb": "pebble", "pebble": "rocksdb"}[backendName]
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, markerName), fmt.Appendf(nil, markerText, formatFirst, other), 0o666))
	for _, settings := range []tuning.Store{{Create: true}, {ReadOnly: true}} {
		_, err := Open(dir, settings)
		require.ErrorIs(t, err, fault.ErrForeign)
		require.ErrorContains(t, err, "it is kept in "+other+", and this program was built with "+backendName)
		require.ErrorContains(t, err, "dump it with the other build")
	}
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Len(t, entries, 1)
}
