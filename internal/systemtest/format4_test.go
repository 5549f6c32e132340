package systemtest

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// The stores under testdata/format4 are never made again, so the commits below must not change. They have built-in rules and
// a user's, a chosen graph, and changes to the closure both in a digest and after it.

// cats returns some cats, of which every other one is in a named graph.
func cats(from, to int) (quads []rdf.Quad) {
	for i := from; i < to; i++ {
		q := rdf.Quad{Subject: testkit.X(fmt.Sprint("cat", i)), Predicate: rdf.IRI(rdf.RDFType), Object: testkit.X("Cat")}
		if i%2 == 1 {
			q.Graph = testkit.X("g")
		}
		quads = append(quads, q)
	}
	return quads
}

func tagPets(t *testing.T, db *sluice.DB) (sluice.Commit, error) {
	tags, err := sluice.ParseRules("tags.rq", `CONSTRUCT { ?x x:tag ?tag } WHERE { ?x a x:Pet BIND(CONCAT("tag of ", STR(?x)) AS ?tag) }`,
		sluice.Prefixes(map[string]string{"x": testkit.X("").Value()}))
	require.NoError(t, err)
	return db.Reason(t.Context(), sluice.OWL2RL().And(tags), sluice.OverGraphs("", testkit.X("g").Value()), sluice.RefuseContradictions())
}

func loadCats(t *testing.T, db *sluice.DB, n int) {
	testkit.Load(t, db, append(cats(0, n), rdf.Quad{
		Subject: testkit.X("Cat"), Predicate: rdf.IRI("http://www.w3.org/2000/01/rdf-schema#subClassOf"), Object: testkit.X("Pet"),
	}))
}

func makeFormat4Store(t *testing.T, target string) {
	dir := t.TempDir()
	db := testkit.OnDisk(t, dir, testkit.BlockRows(64))
	loadCats(t, db, 100)
	_, err := tagPets(t, db)
	require.NoError(t, err)
	for i := range 260 {
		testkit.Change(t, db, cats(100+i, 101+i), cats(i, i+1))
	}
	require.NoError(t, db.Close())
	keepStore(t, dir, target)
}

// requirePets fails unless just some cats are pets that have their tags.
func requirePets(t *testing.T, d sluice.Dataset, from, to int) {
	t.Helper()
	var want []string
	for i := from; i < to; i++ {
		want = append(want, fmt.Sprint("?x=:cat", i))
	}
	got := testkit.Rows(t, testkit.Ask(t, d, `SELECT ?x { ?x a :Pet OPTIONAL { ?x :tag ?tag } FILTER(?tag = CONCAT("tag of ", STR(?x))) }`))
	require.ElementsMatch(t, want, got)
}

func TestAStoreOfFormatVersion4StillOpens(t *testing.T) {
	origin := filepath.Join("..", "..", "testdata", "format4", disk.Name)
	if _, err := os.Stat(origin); os.IsNotExist(err) && *makeStore {
		makeFormat4Store(t, origin)
	}
	verify := func(dir string, from, to int) {
		require.Equal(t, 4, formatOfStore(t, dir))
		db := testkit.OnDisk(t, dir, sluice.ReadOnly())
		require.NoError(t, db.Check(t.Context()))
		requirePets(t, db, from, to)
		for commit, first := range map[uint64]int{1: 0, 2: 0, 52: 50} {
			then, err := db.AsOf(t.Context(), commit)
			require.NoError(t, err)
			requirePets(t, then, first, first+100)
			require.NoError(t, then.Close())
		}
		reasoning := testkit.StatsOf(t, db).Reasoning
		assert.Equal(t, []string{"owl2rl", "tags.rq"}, reasoning.Rules.Names())
		assert.Equal(t, []string{"", testkit.X("g").Value()}, reasoning.Graphs)
		assert.True(t, reasoning.RefusesContradictions)
		require.NoError(t, db.Close())
	}
	dir, backup := testkit.CopyOf(t, origin), t.TempDir()
	verify(dir, 260, 360)

	db := testkit.OnDisk(t, dir, sluice.MustExist())
	require.NoError(t, db.Backup(t.Context(), backup))
	verify(backup, 260, 360)
	testkit.Load(t, db, cats(360, 400))
	testkit.Change(t, db, nil, cats(260, 270))
	require.NoError(t, db.Close())
	verify(dir, 270, 400)
	_, err := sluice.Vacuum(t.Context(), dir)
	require.NoError(t, err)
	verify(dir, 270, 400)
}

func TestOnlyRulesRaiseTheFormatTo4(t *testing.T) {
	dir, backup := t.TempDir(), t.TempDir()
	db := testkit.OnDisk(t, dir)
	loadCats(t, db, 3000)
	plain := testkit.StatsOf(t, db)
	c, err := db.StopReasoning(t.Context())
	require.NoError(t, err)
	assert.Equal(t, plain.Latest.T, c.T)
	assert.Len(t, testkit.Rows(t, testkit.Ask(t, db, "SELECT * { ?x a :Pet }", sluice.WithRules(sluice.RDFS()))), 1500)
	assert.Equal(t, 1, formatOfStore(t, dir))

	_, err = tagPets(t, db)
	require.NoError(t, err)
	assert.Equal(t, 4, formatOfStore(t, dir))
	testkit.Change(t, db, cats(3000, 3001), cats(0, 1))

	_, err = db.StopReasoning(t.Context())
	require.NoError(t, err)
	assert.Equal(t, plain.Blocks, testkit.StatsOf(t, db).Blocks)
	require.NoError(t, db.Backup(t.Context(), backup))
	assert.Equal(t, 1, formatOfStore(t, backup))
	require.NoError(t, testkit.OnDisk(t, backup).Check(t.Context()))
}

func TestAReaderFollowsTheRulesOfItsWriter(t *testing.T) {
	dir := t.TempDir()
	db := testkit.OnDisk(t, dir)
	loadCats(t, db, 10)
	reader := testkit.OnDisk(t, dir, sluice.ReadOnly())
	sees := func(from, to int) {
		t.Helper()
		_, err := reader.CatchUp(t.Context())
		require.NoError(t, err)
		requirePets(t, reader, from, to)
	}
	_, err := tagPets(t, db)
	require.NoError(t, err)
	sees(0, 10)
	testkit.Change(t, db, cats(10, 12), cats(0, 3))
	sees(3, 12)
	testkit.Load(t, db, cats(12, 20))
	sees(3, 20)
	_, err = db.StopReasoning(t.Context())
	require.NoError(t, err)
	sees(0, 0)
}

func TestRepairDerivesTheClosureAgain(t *testing.T) {
	origin, saved := t.TempDir(), filepath.Join(t.TempDir(), "saved")
	db := testkit.OnDisk(t, origin)
	loadCats(t, db, 3000)
	_, err := tagPets(t, db)
	require.NoError(t, err)
	testkit.Change(t, db, cats(3000, 3010), cats(0, 10))
	require.NoError(t, db.Close())

	const firstClosureOrder = 14
	keys, err := disk.Open(origin, false, false)
	require.NoError(t, err)
	var damage kv.Batch
	require.NoError(t, errors.Join(damage.Put(kv.SpaceBlock.Key(firstClosureOrder, 2), []byte("no block")), keys.Apply(&damage, true), keys.Close()))
	require.ErrorIs(t, testkit.OnDisk(t, origin, sluice.ReadOnly()).Check(t.Context()), sluice.ErrCorrupt)

	report, err := sluice.Repair(t.Context(), origin, saved)
	require.NoError(t, err)
	assert.Zero(t, report.LostQuads)
	db = testkit.OnDisk(t, saved)
	require.NoError(t, db.Check(t.Context()))
	requirePets(t, db, 10, 3010)
}

// A load writes its terms before its quads, so it can fail between the two.
func TestEachWriteOfAStoreThatReasonsCanFail(t *testing.T) {
	errFull := errors.New("the disk is full")
	for failing := int32(1); ; failing++ {
		var left atomic.Int32
		dir := t.TempDir()
		db := testkit.OnDisk(t, dir, sluice.NoSync(), testkit.WrapKV(testkit.BeforeEachWrite(func() error {
			if left.Add(-1) == 0 {
				return errFull
			}
			return nil
		})))
		loadCats(t, db, 10)
		left.Store(failing)
		for _, write := range []func() (sluice.Commit, error){
			func() (sluice.Commit, error) { return tagPets(t, db) },
			func() (sluice.Commit, error) { return db.Load(t.Context(), testkit.Source(cats(10, 300))) },
			func() (sluice.Commit, error) {
				return db.Transact(t.Context(), func(tx *sluice.Tx) error { return errors.Join(tx.Retract(cats(0, 5)...), tx.Assert(cats(300, 305)...)) })
			},
		} {
			before := testkit.StatsOf(t, db).Latest
			if _, err := write(); err != nil {
				require.ErrorIs(t, err, errFull)
				require.Equal(t, before, testkit.StatsOf(t, db).Latest)
				require.NoError(t, db.Check(t.Context()))
				_, err = write()
				require.NoError(t, err)
			}
		}
		noneFailed := left.Swap(0) > 0
		require.NoError(t, db.Close())
		db = testkit.OnDisk(t, dir)
		require.NoError(t, db.Check(t.Context()))
		requirePets(t, db, 5, 305)
		require.NoError(t, db.Close())
		if noneFailed {
			require.Greater(t, failing, int32(4))
			return
		}
	}
}
