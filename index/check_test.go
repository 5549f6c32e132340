package index_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

func TestLossOfAnyRecordIsNoticed(t *testing.T) {
	origin := withDanube(t, inMemory(t, blockRows(8)))
	load(t, origin, testkit.Ring(130))
	change(t, origin, []rdf.Quad{testkit.Fact("nile", "km", rdf.Int(6650))}, testkit.Ring(130)[:2])
	change(t, origin, testkit.Ring(130)[:1], nil)
	for _, space := range []kv.Space{kv.SpaceManifest, kv.SpaceDirectory, kv.SpaceLooseTerm, kv.SpaceCommit,
		kv.SpaceTermHash, kv.SpaceTermPage, kv.SpaceChanges, kv.SpaceBlock} {
		dir := t.TempDir()
		require.NoError(t, origin.Backup(t.Context(), dir))
		p := new(testkit.Probe)
		store := onDisk(t, dir, wrapKV(p.Wrap))
		var last kv.Batch
		require.NoError(t, p.Scan(space.Key(0), (space+1).Key(0), func(key, _ []byte) error {
			last = kv.Batch{}
			return last.Delete(key)
		}))
		require.NoError(t, p.Apply(&last, true))
		require.NoError(t, store.Close())

		store, err := index.Open(dir, settings())
		if err == nil {
			err = store.Check(t.Context())
			require.NoError(t, store.Close())
			require.NotEqual(t, kv.SpaceChanges, space, "a store that lacks part of its overlay would give wrong answers")
		}
		require.ErrorIs(t, err, fault.ErrCorrupt, space)
	}
}

func TestCheckFindsAQuadThatIsNotMadeOfTerms(t *testing.T) {
	for name, spoil := range map[string]func(quad *blocks.Row){
		"an unknown subject":     func(quad *blocks.Row) { quad[index.Subject] = dictionary.TagIRI.ID(1000) },
		"a literal as predicate": func(quad *blocks.Row) { quad[index.Predicate] = quad[index.Object] },
		"a literal as graph":     func(quad *blocks.Row) { quad[index.Graph] = quad[index.Object] },
	} {
		store := inMemory(t)
		load(t, store, []rdf.Quad{testkit.Fact("inn", "km", rdf.Int(518))})
		_, err := store.Transact(t.Context(), func(_ context.Context, tx *index.Tx) error {
			now := snapshotOf(t, store)
			defer now.Release()
			return now.Each(func(rows []blocks.Row) error {
				quad := rows[0]
				spoil(&quad)
				return tx.StageIDs([]blocks.Row{quad}, true)
			})
		})
		require.NoError(t, err, name)
		err = store.Check(t.Context())
		require.ErrorIs(t, err, fault.ErrCorrupt, name)
		require.ErrorContains(t, err, "is not a quad of terms that the dictionary has", name)
	}
}
