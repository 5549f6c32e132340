package replica_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/replica"
)

func TestAWriterThatIsFarBehindItsSuccessorLearnsThatItIsFenced(t *testing.T) {
	b, dir := inFolder(t), storeOf(t, facts(0, 500))
	b.mustPublish(dir)
	old := b.writer(dir, replica.Wait())
	b.restore(replica.TakeOver())
	// In time the successor deletes every pack that the old writer knows.
	require.NoError(t, os.RemoveAll(filepath.Join(b.dir, "packs")))

	// A commit that overflows the queue makes the old writer compare its store with those packs before it writes an entry.
	_, err := old.Transact(t.Context(), func(tx *sluice.Tx) error { return tx.Assert(testkit.Noise(1, 500, 32)...) })
	require.ErrorIs(t, err, replica.ErrFenced)
}
