package optimizer_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/oracle/querygen"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// A keeping puts quads into stores in some way, and returns the dataset that has just those quads.
type keeping func(t *testing.T, r *rand.Rand, quads []rdf.Quad, use func(sluice.Dataset))

// keepings has every kind of dataset. Each query then also chooses its graphs: the default graph, one named graph,
// some of them, their union, or each in turn.
var keepings = map[string]keeping{
	"blocks":                  inBlocks,
	"overlay":                 inOverlay,
	"transaction":             inTransaction,
	"past":                    inThePast,
	"held snapshot":           inHeldSnapshot,
	"two states of one store": inTwoStates,
	"second of two stores":    inSecondStore,
	"four stores":             inFourStores,
	"external":                inMatcher,
	"stores and externals":    inStoresAndMatchers,
}

// randomStore returns an empty store. Most have a text index, in segments of any size.
func randomStore(t *testing.T, r *rand.Rand) *sluice.DB {
	db := testkit.InMemory(t, testkit.BlockRows(testkit.Pick(r, 2, 5, 32, 1024)), sluice.CacheSize(testkit.Pick[int64](r, 0, 1<<12, 1<<30, 1<<30)),
		testkit.TextSegments(testkit.Pick(r, 1, 1, 20), testkit.Pick[int64](r, 1<<10, 1<<12, 1<<20)))
	if r.IntN(4) > 0 {
		require.NoError(t, db.IndexText(t.Context(), nil))
	}
	return db
}

// randomData returns quads of which many triples are in several graphs. They are in three named graphs, or in only one,
// or in a dozen of which most are small.
func randomData(r *rand.Rand) []rdf.Quad {
	quads := querygen.Data(r)
	switch r.IntN(4) {
	case 0:
		for i := range quads {
			if !quads[i].Graph.IsZero() {
				quads[i].Graph = rdf.IRI(querygen.Namespace + "g0")
			}
		}
	case 1:
		for _, q := range quads[:len(quads)/3] {
			quads = append(quads, q.Triple().In(rdf.IRI(fmt.Sprint(querygen.Namespace, "g", 3+r.IntN(9)))))
		}
	}
	seen := testkit.QuadSet{}
	return slices.DeleteFunc(quads, func(q rdf.Quad) bool {
		known := seen[q]
		seen[q] = true
		return known
	})
}

func inBlocks(t *testing.T, r *rand.Rand, quads []rdf.Quad, use func(sluice.Dataset)) {
	db := randomStore(t, r)
	testkit.Load(t, db, quads)
	use(db)
}

// withOthers returns a store with a part of some quads and with others, which it returns too.
func withOthers(t *testing.T, r *rand.Rand, quads []rdf.Quad) (db *sluice.DB, others []rdf.Quad) {
	db, others = randomStore(t, r), testkit.WithoutBlanks(querygen.Data(r))
	testkit.Load(t, db, append(testkit.WithoutBlanks(slices.Clone(quads[:r.IntN(len(quads))])), others...))
	return db, others
}

func inOverlay(t *testing.T, r *rand.Rand, quads []rdf.Quad, use func(sluice.Dataset)) {
	db, others := withOthers(t, r, quads)
	testkit.Change(t, db, quads, others)
	use(db)
}

func inTransaction(t *testing.T, r *rand.Rand, quads []rdf.Quad, use func(sluice.Dataset)) {
	db, others := withOthers(t, r, quads)
	_, err := db.Transact(t.Context(), func(tx *sluice.Tx) error {
		require.NoError(t, errors.Join(tx.Retract(others...), tx.Assert(quads...)))
		use(tx)
		return nil
	})
	require.NoError(t, err)
}

func inThePast(t *testing.T, r *rand.Rand, quads []rdf.Quad, use func(sluice.Dataset)) {
	db, others := withOthers(t, r, quads)
	c := testkit.Change(t, db, quads, others)
	testkit.Change(t, db, others, quads[:r.IntN(len(quads))])
	if r.IntN(2) == 0 {
		require.NoError(t, db.Compact(t.Context()))
	}
	past, err := db.AsOf(t.Context(), c.T)
	require.NoError(t, err)
	defer past.Close()
	use(past)
}

// inHeldSnapshot is a state whose dictionary lacks terms that the text index has.
func inHeldSnapshot(t *testing.T, r *rand.Rand, quads []rdf.Quad, use func(sluice.Dataset)) {
	db := randomStore(t, r)
	testkit.Load(t, db, quads)
	held, err := db.Snapshot()
	require.NoError(t, err)
	defer held.Close()
	testkit.Load(t, db, querygen.TextData(r))
	require.NoError(t, db.IndexText(t.Context(), nil))
	use(held)
}

func inTwoStates(t *testing.T, r *rand.Rand, quads []rdf.Quad, use func(sluice.Dataset)) {
	db, third := randomStore(t, r), len(quads)/3
	testkit.Load(t, db, quads[:2*third])
	before, err := db.Snapshot()
	require.NoError(t, err)
	defer before.Close()
	testkit.Change(t, db, quads[2*third:], quads[:third])
	use(sluice.Merge(db, before))
}

// inSecondStore has a few quads in a first store, some of which the second has too.
func inSecondStore(t *testing.T, r *rand.Rand, quads []rdf.Quad, use func(sluice.Dataset)) {
	first, second := randomStore(t, r), randomStore(t, r)
	testkit.Load(t, first, quads[:10])
	testkit.Load(t, second, quads[5:])
	use(sluice.Merge(first, second))
}

// inFourStores spreads quads over three stores, by predicate or with overlaps, and may mount a fourth as one of the graphs.
func inFourStores(t *testing.T, r *rand.Rand, quads []rdf.Quad, use func(sluice.Dataset)) {
	var parts [4][]rdf.Quad
	mounted, byPredicate := rdf.IRI(querygen.Namespace+testkit.Pick(r, "g0", "none")), r.IntN(2) == 0
	for _, q := range quads {
		homes := 1 + r.IntN(7)
		if name := q.Predicate.Value(); byPredicate {
			homes = 1 << (name[len(name)-1] % 3)
		}
		for i := range 3 {
			if homes>>i&1 != 0 && q.Graph == mounted && i > 0 {
				parts[3] = append(parts[3], q.Triple().In(rdf.Term{}))
			} else if homes>>i&1 != 0 {
				parts[i] = append(parts[i], q)
			}
		}
	}
	var stores [4]sluice.Dataset
	for i, part := range parts {
		db := randomStore(t, r)
		testkit.Load(t, db, part)
		stores[i] = db
	}
	stores[3] = sluice.Mount(mounted.Value(), stores[3])
	r.Shuffle(len(stores), func(i, j int) { stores[i], stores[j] = stores[j], stores[i] })
	use(sluice.Merge(stores[0], sluice.Merge(stores[1], stores[2]), stores[3]))
}

func inMatcher(_ *testing.T, r *rand.Rand, quads []rdf.Quad, use func(sluice.Dataset)) {
	use(sluice.External(testkit.NewMatcher(quads, r.IntN(4) == 0)))
}

// inStoresAndMatchers spreads quads with overlaps over a store and two matchers, and mounts a third as one of the graphs.
func inStoresAndMatchers(t *testing.T, r *rand.Rand, quads []rdf.Quad, use func(sluice.Dataset)) {
	var parts [4][]rdf.Quad
	mounted := rdf.IRI(querygen.Namespace + "g0")
	for _, q := range quads {
		for i, homes := 0, testkit.Pick(r, 1, 1, 1, 2, 3, 4, 6, 7); i < 3; i++ {
			if homes>>i&1 != 0 && q.Graph == mounted && i == 2 {
				parts[3] = append(parts[3], q.Triple().In(rdf.Term{}))
			} else if homes>>i&1 != 0 {
				parts[i] = append(parts[i], q)
			}
		}
	}
	db := randomStore(t, r)
	testkit.Load(t, db, parts[0])
	external := func(i int) sluice.Dataset { return sluice.External(testkit.NewMatcher(parts[i], false)) }
	all := []sluice.Dataset{db, external(1), external(2), sluice.Mount(mounted.Value(), external(3))}
	r.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	use(sluice.Merge(all...))
}
