package index_test

import (
	"context"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/reason"
	"github.com/sluicedb/sluice/internal/reason/rules"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

func withReasoner(s *tuning.Store) { s.Reasoner = reason.Run }

// backupAsOf returns the opened backup of a commit, once it has passed a check.
func backupAsOf(t *testing.T, store *index.Store, c index.Commit) *index.Store {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "backup")
	require.NoError(t, store.BackupAsOf(t.Context(), dir, c.T))
	backup := onDisk(t, dir, mustExist, withReasoner)
	require.NoError(t, backup.Check(t.Context()))
	latest := statsOf(t, backup).Latest
	require.Equal(t, c.T, latest.T)
	require.True(t, c.Time.Equal(latest.Time))
	return backup
}

func TestBackupAsOfRefusesACommitThatIsNotKept(t *testing.T) {
	store, parent := withDanube(t, inMemory(t)), t.TempDir()
	last := change(t, store, testkit.Ring(3), nil)
	require.NoError(t, store.Prune(t.Context(), last.T))
	dir := filepath.Join(parent, "backup")
	require.ErrorIs(t, store.BackupAsOf(t.Context(), dir, last.T-1), fault.ErrPruned)
	require.ErrorIs(t, store.BackupAsOf(t.Context(), dir, last.T+1), fault.ErrInvalid)
	require.NoDirExists(t, dir)
}

func TestBackupAsOfLeavesOutLaterTermsAndKeepsWhatHasNoHistory(t *testing.T) {
	dir := t.TempDir()
	store := withDanube(t, onDisk(t, dir))
	quoted := func(name string) rdf.Term { return rdf.TripleTerm(testkit.X(name), testkit.X("p"), rdf.String(name)) }
	then := change(t, store, []rdf.Quad{testkit.Fact("a", "says", quoted("early"))}, nil)
	want := quadsOf(t, store)
	change(t, store, []rdf.Quad{testkit.Fact("a", "says", quoted("late"))}, nil)
	require.NoError(t, store.IndexText(t.Context(), nil))
	prefixes := map[string]string{"later": "urn:later:"}
	_, err := store.Transact(t.Context(), func(_ context.Context, tx *index.Tx) error { return tx.SetPrefixes(prefixes) })
	require.NoError(t, err)

	backup := backupAsOf(t, onDisk(t, dir, readOnly), then)
	require.Equal(t, want, quadsOf(t, backup))
	require.True(t, statsOf(t, backup).TextIndex)
	now := snapshotOf(t, backup)
	defer now.Release()
	require.Subset(t, now.Prefixes(), prefixes)
	for _, term := range []rdf.Term{rdf.String("late"), quoted("late")} {
		id, err := now.Dictionary().Lookup(term)
		require.NoError(t, err)
		require.Equal(t, dictionary.Unbound, id)
	}
}

func TestBackupAsOfHasTheRulesThatWereSetByThen(t *testing.T) {
	// The rule makes a term that no quad has.
	const text = `CONSTRUCT { ?s <urn:x:shouts> ?loud } WHERE { ?s <urn:x:says> ?word BIND(UCASE(?word) AS ?loud) }`
	setup := closure.Setup{Rules: reason.Encode([]rules.Source{{Name: "loud", Text: text}}), Scope: closure.Scope{Default: true}}
	says := func(word string) []rdf.Quad { return []rdf.Quad{testkit.Fact("a", "says", rdf.String(word))} }
	for _, undoChanges := range []int{0, 100} { // with none, the past is built in a file, and its closure is derived afresh
		t.Run(fmt.Sprint(undoChanges), func(t *testing.T) {
			store := inMemory(t, withReasoner, func(s *tuning.Store) { s.UndoChanges = undoChanges })
			before := change(t, store, says("one"), nil)
			set, err := store.Reason(t.Context(), setup, nil)
			require.NoError(t, err)
			after := change(t, store, says("two"), nil)
			change(t, store, says("three"), says("one"))

			require.Nil(t, statsOf(t, backupAsOf(t, store, before)).Reasoning)
			require.EqualValues(t, 1, statsOf(t, backupAsOf(t, store, set)).Derived)
			backup := backupAsOf(t, store, after)
			require.EqualValues(t, 2, statsOf(t, backup).Derived)
			change(t, backup, says("four"), nil)
			require.EqualValues(t, 3, statsOf(t, backup).Derived)

			_, err = store.Reason(t.Context(), closure.Setup{}, nil)
			require.NoError(t, err)
			require.Nil(t, statsOf(t, backupAsOf(t, store, after)).Reasoning)
		})
	}
}
