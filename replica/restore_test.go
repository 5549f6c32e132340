package replica_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/replica"
)

func TestRestoreAsOfEachCommit(t *testing.T) {
	eachService(t, func(t *testing.T, b bucket) {
		writer := b.writer(t.TempDir(), replica.Wait())
		commits := []sluice.Commit{testkit.Load(t, writer, facts(0, 100)), testkit.Change(t, writer, facts(100, 200), nil), testkit.Load(t, writer, facts(200, 300))}
		for i, c := range commits {
			dir, last := b.restore(replica.AsOf(c.T))
			assert.True(t, c.Time.Equal(last.Time))
			db := testkit.OnDisk(t, dir)
			requireQuads(t, facts(0, 100*(i+1)), db)
			require.NoError(t, db.Check(t.Context()))
		}
		_, err := replica.Restore(t.Context(), b.url, t.TempDir(), b.with(replica.AsOf(4))...)
		assert.ErrorIs(t, err, sluice.ErrInvalid)
	})
}

func TestTakingOverFencesAWriterThatIsBusy(t *testing.T) {
	eachService(t, func(t *testing.T, b bucket) {
		oldDir := t.TempDir()
		old := b.writer(oldDir, replica.Wait())
		follower := b.reader(replica.Manual())
		var acknowledged int
		ended := make(chan error, 1)
		go func() {
			for ; ; acknowledged++ {
				_, err := old.Transact(t.Context(), func(tx *sluice.Tx) error { return tx.Assert(facts(acknowledged, acknowledged+1)...) })
				if err != nil {
					ended <- err
					return
				}
			}
		}()
		_, err := old.Await(t.Context(), 10)
		require.NoError(t, err)
		dir, last := b.restore(replica.TakeOver())
		err = <-ended
		require.ErrorIs(t, err, replica.ErrFenced)
		assert.EqualValues(t, acknowledged, last.T)

		_, err = old.Transact(t.Context(), func(tx *sluice.Tx) error { return tx.Retract(facts(0, 1)...) })
		require.ErrorIs(t, err, replica.ErrFenced)
		assert.NotErrorIs(t, err, replica.ErrUnconfirmed)
		assert.ErrorIs(t, old.Close(), replica.ErrFenced)
		_, err = b.publish(oldDir, replica.TakeOver())
		assert.ErrorIs(t, err, replica.ErrFenced)

		testkit.Change(t, b.writer(dir, replica.Wait()), nil, facts(0, 5))
		catchUp(t, follower)
		requireQuads(t, facts(5, acknowledged), follower)
	})
}

func TestAStandbyTakesOverThoughTheWriterHasFoldedSince(t *testing.T) {
	b := inFolder(t)
	old := b.writer(t.TempDir(), replica.Wait())
	testkit.Change(t, old, facts(0, 300), nil)
	standby, _ := b.restore()
	require.NoError(t, old.Compact(t.Context()))
	require.NoError(t, old.Close())
	follower := b.reader(replica.Manual())
	requireQuads(t, facts(0, 300), follower)

	change(t, standby, func(db *sluice.DB) { testkit.Load(t, db, facts(300, 600)) }) // its blocks have the same numbers
	b.mustPublish(standby, replica.TakeOver())
	catchUp(t, follower)
	requireQuads(t, facts(0, 600), follower)
	require.NoError(t, follower.Check(t.Context()))
}

func TestATakeoverThatCannotWorkFencesNobody(t *testing.T) {
	b, dir := inFolder(t), t.TempDir()
	writer := b.writer(dir, replica.Wait())
	_, err := replica.Restore(t.Context(), b.url, dir, replica.TakeOver())
	assert.ErrorIs(t, err, sluice.ErrInvalid)
	_, err = replica.Restore(t.Context(), b.url, t.TempDir(), replica.TakeOver(), replica.AsOf(0))
	assert.ErrorIs(t, err, sluice.ErrInvalid)
	testkit.Change(t, writer, facts(0, 1), nil)
}
