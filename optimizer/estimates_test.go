package optimizer_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// catalogue returns a store of products in a hierarchy of types. Each product has its own type and all above it,
// so the root has every product and a leaf only a few. Most products come from a few producers.
func catalogue(t *testing.T) *sluice.DB {
	r := rand.New(rand.NewPCG(5, 6))
	name := func(kind string, n int) string { return fmt.Sprint(kind, n) }
	var quads []rdf.Quad
	add := func(s, p, o string) { quads = append(quads, testkit.Fact(s, p, testkit.X(o))) }
	const types, branching, producers = 585, 8, 200
	for i := range types {
		add(name("type", i), "a", "ProductType")
	}
	for i := range producers {
		add(name("producer", i), "a", "Producer")
		add(name("producer", i), "country", testkit.Pick(r, "US", "US", "DE", "JP", "FR"))
	}
	for i := range 10_000 {
		product := name("product", i)
		add(product, "a", "Product")
		for level := types - 1 - r.IntN(512); level > 0; level = (level - 1) / branching {
			add(product, "a", name("type", level))
		}
		add(product, "a", "type0")
		add(product, "producer", name("producer", r.IntN(1+r.IntN(producers))))
		for range r.IntN(8) {
			add(product, name("feature", r.IntN(1+r.IntN(30))), name("value", r.IntN(50)))
		}
		for k := range 3 {
			add(name("review", 3*i+k), "a", "Review")
			add(name("review", 3*i+k), "of", product)
		}
	}
	db := testkit.InMemory(t, testkit.TunedStore(func(s *tuning.Store) { s.Workers = 1 })) // so that IDs are the same each time
	testkit.Load(t, db, quads)
	return db
}

// topmost returns the last of a plan's operators that has one of some names.
func topmost(n *sluice.PlanNode, operators ...string) *sluice.PlanNode {
	for !slices.Contains(operators, n.Operator) {
		n = n.Inputs[len(n.Inputs)-1]
	}
	return n
}

func TestEstimatesHoldOnSkewedData(t *testing.T) {
	db := catalogue(t)
	const perPredicate = "{ SELECT ?s ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?s ?p }"
	joins := []string{"Lookup", "MergeJoin", "HashJoin", "Pivot", "Intersect"}
	for _, c := range []struct {
		name, query string
		operators   []string
		mostOff     float64
	}{
		{"a hierarchy of types", "SELECT * { ?t :a :ProductType . ?p :a ?t . ?p :producer ?m . ?m :country :US }", joins, 2},
		{"the members of a class of classes", "SELECT * { ?t :a :ProductType . ?p :a ?t }", joins, 2},
		{"groups of two keys", "SELECT * " + perPredicate, []string{"Group"}, 2},
		{"few groups", "SELECT ?m (COUNT(*) AS ?n) { ?r :of ?p . ?p :producer ?m } GROUP BY ?m", []string{"Group"}, 2},
		{"groups joined on both keys", "SELECT * { " + perPredicate + strings.Replace(perPredicate, "?n", "?m", 1) + " }", joins, 2},
		{"groups joined on the subject", "SELECT * { " + perPredicate + strings.NewReplacer("?n", "?m", "?p", "?q").Replace(perPredicate) + " }", joins, 3},
		{"groups joined on the predicate", `SELECT * { { SELECT ?s ?p (COUNT(*) AS ?n) { ?s ?p :value1 } GROUP BY ?s ?p }
			{ SELECT ?t ?p (COUNT(*) AS ?m) { ?t ?p :value2 } GROUP BY ?t ?p } }`, joins, 4},
	} {
		t.Run(c.name, func(t *testing.T) {
			// The estimates are those from before any checkpoint has counted.
			analyzed, err := testkit.Ask(t, db, c.query, testkit.Tuned(func(s *tuning.Query) { s.Disabled = tuning.Replanning })).Analyze()
			require.NoError(t, err)
			n := topmost(analyzed.Root, c.operators...)
			off := max(n.Estimated/float64(n.Rows), float64(n.Rows)/n.Estimated)
			t.Logf("estimated %.0f rows, and had %d", n.Estimated, n.Rows)
			require.LessOrEqual(t, off, c.mostOff, "%v", analyzed)
		})
	}
}
