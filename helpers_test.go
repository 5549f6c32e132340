package sluice

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// These helpers serve random_test.go, plan_test.go and decoding_test.go, which are inside the package and so
// cannot import testkit. All other tests use testkit, which also defines the flags.

// eachSeed runs a test with n seeds.
func eachSeed(t *testing.T, n int, test func(t *testing.T, r *rand.Rand)) {
	t.Helper()
	first := flag.Lookup("first-seed").Value.(flag.Getter).Get().(uint64)
	n *= flag.Lookup("seeds").Value.(flag.Getter).Get().(int)
	for seed := first; seed < first+uint64(n); seed++ {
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

func inMemory(t testing.TB, options ...Option) *DB {
	t.Helper()
	db, err := OpenMemory(options...)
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

// patternsOf reads patterns such as "?s :into :danube".
func patternsOf(texts ...string) (patterns []rdf.Triple) {
	for _, text := range texts {
		var terms []rdf.Term
		for word := range strings.FieldsSeq(text) {
			terms = append(terms, map[byte]rdf.Term{'?': rdf.Var(word[1:]), ':': x(word[1:])}[word[0]])
		}
		patterns = append(patterns, rdf.NewTriple(terms[0], terms[1], terms[2]))
	}
	return patterns
}

func matches(t testing.TB, d Dataset, patterns ...string) *Results {
	return d.ExecuteBGP(t.Context(), patternsOf(patterns...), nil)
}

func fact(s, p string, o rdf.Term) rdf.Quad { return rdf.NewTriple(x(s), x(p), o).In(rdf.Term{}) }

// ring returns n nodes, each with the next, its number, and one of 20 basins.
func ring(n int) (quads []rdf.Quad) {
	for i := range n {
		node := fmt.Sprint("n", i)
		quads = append(quads, fact(node, "next", x(fmt.Sprint("n", (i+1)%n))), fact(node, "km", rdf.Int(int64(i))),
			fact(node, "basin", x(fmt.Sprint("b", i*20*i/n/n))))
	}
	return quads
}

func holdingRing(t testing.TB, n int, options ...Option) *DB {
	db := inMemory(t, options...)
	load(t, db, ring(n))
	return db
}

// inParallel gives every stage several workers, however little work it has.
var inParallel = tuned(func(s *tuning.Query) { s.Workers, s.ParallelCost = 4, 0 })

var innerJoins = map[string]func(left, right *Results) *Results{"nested loop": NestedLoopJoin, "hash": HashJoin}
