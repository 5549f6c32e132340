package sluice

import (
	"context"
	"flag"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

var (
	seeds     = flag.Int("seeds", 1, "multiplies the number of seeds of the random tests")
	firstSeed = flag.Uint64("first-seed", 0, "the seed at which the random tests start")
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// eachSeed runs a test with n seeds.
func eachSeed(t *testing.T, n int, test func(t *testing.T, r *rand.Rand)) {
	t.Helper()
	for seed := *firstSeed; seed < *firstSeed+uint64(n**seeds); seed++ {
		func() {
			defer func() {
				if t.Failed() {
					t.Logf("repeat with -first-seed %d", seed)
				}
			}()
			test(t, rand.New(rand.NewPCG(seed, 0)))
		}()
	}
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func tuned(change func(*tuning.Query)) QueryOption {
	return QueryOption{func(o *queryOptions) { change(&o.Settings) }}
}

func blockRows(n int) Option { return Option{func(s *tuning.Store) { s.BlockRows = n }} }

func foldAt(n int) Option { return Option{func(s *tuning.Store) { s.FoldChanges = n }} }

func inMemory(t testing.TB, options ...Option) *DB {
	t.Helper()
	db, err := OpenMemory(options...)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

func onDisk(t testing.TB, dir string, options ...Option) *DB {
	t.Helper()
	db, err := Open(dir, options...)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

func source(quads []rdf.Quad) Source {
	var text strings.Builder
	for _, q := range quads {
		text.WriteString(q.String() + "\n")
	}
	return Reader("test.nq", strings.NewReader(text.String()), syntax.NQuads)
}

func load(t testing.TB, db *DB, quads []rdf.Quad) Commit {
	t.Helper()
	c, err := db.Load(context.Background(), source(quads))
	require.NoError(t, err)
	return c
}

const prefixes = "PREFIX : <urn:x:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> "

func trig(text string) Source {
	return Reader("test.trig", strings.NewReader(prefixes+text), syntax.TriG)
}

// holding returns a store in memory with some TriG.
func holding(t testing.TB, text string, options ...Option) *DB {
	t.Helper()
	db := inMemory(t, options...)
	_, err := db.Load(context.Background(), trig(text))
	require.NoError(t, err)
	return db
}

func change(t testing.TB, db *DB, assert, retract []rdf.Quad) Commit {
	t.Helper()
	c, err := db.Transact(context.Background(), func(tx *Tx) error {
		require.NoError(t, tx.Retract(retract...))
		return tx.Assert(assert...)
	})
	require.NoError(t, err)
	return c
}

func x(name string) rdf.Term { return rdf.IRI("urn:x:" + name) }

func ask(t testing.TB, d Dataset, query string, options ...QueryOption) *Results {
	t.Helper()
	results, err := d.Query(context.Background(), prefixes+query, options...)
	require.NoError(t, err)
	return results
}

var shorten = strings.NewReplacer("<urn:x:", ":", "^^<"+rdf.XSD, "^^", ">", "")

// rows returns solutions as short text, such as `?s=:a ?n="1"^^integer`.
func rows(t testing.TB, results *Results) []string {
	t.Helper()
	all := []string{}
	for s := range results.All() {
		all = append(all, shorten.Replace(s.String()))
	}
	require.NoError(t, results.Err())
	return all
}

func quadsOf(t testing.TB, d Dataset) map[rdf.Quad]bool {
	t.Helper()
	all := map[rdf.Quad]bool{}
	for q, err := range d.Quads(context.Background()) {
		require.NoError(t, err)
		require.False(t, all[q], "%v comes twice", q)
		all[q] = true
	}
	return all
}
