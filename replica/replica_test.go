package replica_test

import (
	"context"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/replica"
)

func TestAReplicaHasAllThatAStoreHas(t *testing.T) {
	eachService(t, func(t *testing.T, b bucket) {
		ctx := t.Context()
		writer := b.writer(t.TempDir(), replica.Wait())
		early := b.reader()
		loaded := testkit.Load(t, writer, facts(0, 300))
		require.NoError(t, writer.IndexText(ctx, nil))
		require.NoError(t, writer.SetPrefixes(ctx, map[string]string{"x": "urn:x:"}))
		_, err := writer.Reason(ctx, sluice.RDFS())
		require.NoError(t, err)
		domain := rdf.Quad{Subject: testkit.X("p1"), Predicate: rdf.IRI("http://www.w3.org/2000/01/rdf-schema#domain"), Object: testkit.X("C")}
		last := testkit.Change(t, writer, append(facts(300, 320), domain), facts(0, 10))

		for _, db := range []*sluice.DB{early, b.reader()} {
			_, err := db.Await(ctx, last.T)
			require.NoError(t, err)
			for _, query := range []string{
				`SELECT * { ?s a x:C }`,
				`SELECT * { GRAPH ?g { ?s ?p ?o FILTER(CONTAINS(?o, "fact12")) } }`,
			} {
				want := testkit.Rows(t, testkit.Ask(t, writer, query))
				require.NotEmpty(t, want)
				assert.ElementsMatch(t, want, testkit.Rows(t, testkit.Ask(t, db, query)))
			}
			assert.Len(t, testkit.Rows(t, db.Search(ctx, "fact20", sluice.SearchOptions{})), 1)
			past, err := db.AsOf(ctx, loaded.T)
			require.NoError(t, err)
			requireQuads(t, facts(0, 300), past)
			require.NoError(t, past.Close())
			require.NoError(t, db.Check(ctx))
			stats := testkit.StatsOf(t, db)
			assert.Equal(t, 4, stats.Format)
			assert.True(t, stats.TextIndex)
			_, err = db.Update(ctx, `INSERT DATA { x:a x:b x:c }`)
			assert.ErrorIs(t, err, sluice.ErrReadOnly)
		}
	})
}

func TestAReplicaFollowsByItselfAndTellsItsWatchers(t *testing.T) {
	eachService(t, func(t *testing.T, b bucket) {
		writer := b.writer(t.TempDir())
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		watcher, err := b.reader().Watch(ctx, `SELECT * { ?s <urn:x:p1> ?o }`)
		require.NoError(t, err)
		defer watcher.Close()
		require.True(t, (<-watcher.Chan()).Initial)
		c := testkit.Change(t, writer, facts(1, 2), nil)
		delta := <-watcher.Chan()
		assert.Equal(t, c.T, delta.Commit.T)
		assert.Len(t, delta.Added, 1)
	})
}

func TestAReplicaThatIsTooFarBehindFailsAndThenCatchesUp(t *testing.T) {
	b, dir := inFolder(t), storeOf(t, facts(0, 1000))
	b.mustPublish(dir, replica.Keep(0))
	db := b.reader(replica.Manual())
	old, err := db.Snapshot()
	require.NoError(t, err)
	defer old.Close()
	before := bytesIn(b.dir)
	for range 3 {
		change(t, dir, func(writer *sluice.DB) {
			testkit.Change(t, writer, nil, facts(0, 1000))
			require.NoError(t, writer.Compact(t.Context()))
			c := testkit.Load(t, writer, facts(0, 1000))
			require.NoError(t, writer.Prune(t.Context(), c.T))
		})
		b.mustPublish(dir, replica.Keep(0))
		time.Sleep(10 * time.Millisecond) // for the clock of the file system
	}
	b.mustPublish(dir, replica.Keep(0))
	assert.Less(t, bytesIn(b.dir), 3*before/2, "replaced objects are deleted")

	_, err = testkit.Ask(t, old, `SELECT * { ?s ?p ?o }`).Collect()
	require.ErrorIs(t, err, replica.ErrExpired)
	assert.EqualValues(t, 7, catchUp(t, db).T)
	requireQuads(t, facts(0, 1000), db)
}

func TestAReplicaOutlivesThePacksThatItStartedWith(t *testing.T) {
	b, dir := inFolder(t), storeOf(t, facts(0, 100))
	change(t, dir, func(db *sluice.DB) { require.NoError(t, db.IndexText(t.Context(), nil)) })
	b.mustPublish(dir, replica.Keep(0))
	first, err := filepath.Glob(filepath.Join(b.dir, "packs", "*"))
	require.NoError(t, err)
	db := b.reader(replica.Manual())
	held, err := db.Snapshot()
	require.NoError(t, err)
	defer held.Close()

	change(t, dir, func(writer *sluice.DB) { testkit.Change(t, writer, facts(100, 400), nil) }) // no fold
	b.mustPublish(dir, replica.Keep(0))
	time.Sleep(10 * time.Millisecond)
	b.mustPublish(dir, replica.Keep(0))
	assert.NoFileExists(t, first[0])
	catchUp(t, db)
	requireQuads(t, facts(0, 100), held)
	requireQuads(t, facts(0, 400), db)
	require.NoError(t, db.Check(t.Context()))
}

func TestAReplicaEndsWhenItsStoreIsVacuumedOrReplaced(t *testing.T) {
	b, dir := inFolder(t), storeOf(t, facts(0, 100))
	b.mustPublish(dir, replica.Keep(0))
	db := b.reader(replica.Manual())
	change(t, dir, func(writer *sluice.DB) {
		require.NoError(t, writer.Prune(t.Context(), testkit.Change(t, writer, nil, facts(0, 50)).T))
	})
	_, err := sluice.Vacuum(t.Context(), dir)
	require.NoError(t, err)
	b.mustPublish(dir, replica.Keep(0))
	_, err = db.CatchUp(t.Context())
	require.ErrorIs(t, err, sluice.ErrReplaced)
	require.ErrorIs(t, replicationOf(t, db).Err, sluice.ErrReplaced)

	db = b.reader(replica.Manual())
	requireQuads(t, facts(50, 100), db)
	require.NoError(t, os.RemoveAll(b.dir))
	b.mustPublish(storeOf(t, facts(0, 1)))
	_, err = db.CatchUp(t.Context())
	require.ErrorIs(t, err, sluice.ErrReplaced)
}

func TestTheDiskCacheIsBoundedAndIsNotBelieved(t *testing.T) {
	b := inFolder(t)
	b.mustPublish(storeOf(t, facts(0, 1000)))
	read := func(cache string, size int64) (fetched int64) {
		db := b.reader(replica.Manual(), replica.Cache(cache, size))
		requireQuads(t, facts(0, 1000), db)
		require.NoError(t, db.Close())
		assert.LessOrEqual(t, bytesIn(cache), size)
		return replicationOf(t, db).BytesRead
	}
	read(t.TempDir(), 16<<10)
	cache := t.TempDir()
	cold := read(cache, 1<<30)
	assert.Less(t, read(cache, 1<<30), cold/4)
	files, err := filepath.Glob(filepath.Join(cache, "*"))
	require.NoError(t, err)
	for _, file := range files {
		flipBits(t, file)
	}
	assert.Greater(t, read(cache, 1<<30), cold/2)
}

func flipBits(t *testing.T, path string) {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	for i := 0; i < len(data); i += 40 {
		data[i] ^= 1
	}
	require.NoError(t, os.Remove(path))
	require.NoError(t, os.WriteFile(path, data, 0o666))
}

func TestADamagedObjectIsNamed(t *testing.T) {
	b := inFolder(t)
	b.mustPublish(storeOf(t, facts(0, 200)))
	objects, err := filepath.Glob(filepath.Join(b.dir, "[pc]*", "*"))
	require.NoError(t, err)
	require.Greater(t, len(objects), 3)
	for _, path := range objects {
		flipBits(t, path)
		restored := filepath.Join(t.TempDir(), "restored")
		_, err := replica.Restore(t.Context(), b.url, restored)
		require.ErrorIs(t, err, sluice.ErrCorrupt)
		assert.ErrorContains(t, err, filepath.Base(path))
		assert.NoDirExists(t, restored)
		flipBits(t, path)
	}
}

func TestOpenRefusesWhatIsNoPublishedStore(t *testing.T) {
	open := func(url string) error {
		_, err := replica.Open(t.Context(), url, replica.Cache("", 0))
		return err
	}
	empty := inFolder(t)
	assert.ErrorIs(t, open(empty.url), sluice.ErrNoStore)
	assert.NoDirExists(t, empty.dir)
	assert.ErrorIs(t, open("a/folder"), sluice.ErrInvalid)
	assert.ErrorIs(t, open(folderBucket(t, storeOf(t, facts(0, 1))).url), sluice.ErrForeign)
}
