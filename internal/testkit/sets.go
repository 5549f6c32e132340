package testkit

import (
	"maps"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/rdf"
)

// QuadSet is the plain model of a store.
type QuadSet = map[rdf.Quad]bool

// AsSet returns the set of some quads.
func AsSet(quads []rdf.Quad) QuadSet {
	set := QuadSet{}
	for _, q := range quads {
		set[q] = true
	}
	return set
}

// Minus returns the quads of a that b lacks.
func Minus(a, b QuadSet) QuadSet {
	rest := maps.Clone(a)
	maps.DeleteFunc(rest, func(q rdf.Quad, _ bool) bool { return b[q] })
	return rest
}

// RequireSame fails unless two sets are equal, and shows only where they differ. what names the second.
func RequireSame(t testing.TB, want, got QuadSet, what any) {
	t.Helper()
	if !maps.Equal(want, got) {
		t.Fatalf("%v lacks %v\nand should not have %v", what, Minus(want, got), Minus(got, want))
	}
}

// Decode returns the quad of a row of subject, predicate, object and graph.
func Decode(t testing.TB, s *index.Snapshot, row blocks.Row) rdf.Quad {
	var terms [4]rdf.Term
	for i := range terms {
		term, err := s.Dictionary().Term(row[i])
		if err != nil {
			t.Fatal(err)
		}
		terms[i] = term
	}
	return rdf.NewTriple(terms[0], terms[1], terms[2]).In(terms[3])
}

// RequirePermutations fails unless each permutation of a snapshot is well formed and holds its part of want.
func RequirePermutations(t testing.TB, s *index.Snapshot, want QuadSet) {
	t.Helper()
	parts := map[bool]QuadSet{false: {}, true: {}} // by whether the graph is named
	for q := range want {
		parts[!q.Graph.IsZero()][q] = true
	}
	for o := index.SPO; o <= index.GSPO; o++ {
		run, err := s.Run(o)
		require.NoError(t, err)
		got := make(QuadSet, run.Len())
		require.NoError(t, run.Verify(func(rows []blocks.Row) error {
			for _, row := range rows {
				var quad blocks.Row
				for c, position := range o.Columns() {
					quad[position] = row[c]
				}
				got[Decode(t, s, quad)] = true
			}
			return nil
		}))
		RequireSame(t, parts[o.Named()], got, o)
	}
}
