package index_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

func TestSpreadCountsAPredicatesRowsSubjectsAndObjects(t *testing.T) {
	// The data fits one block, so the estimates see all of it.
	var quads []rdf.Quad
	for i := range int64(60) {
		quads = append(quads,
			testkit.Fact(fmt.Sprint("n", i), "basin", rdf.Int(i%5)),
			testkit.Fact(fmt.Sprint("n", i%3), "level", rdf.Int(i)).Triple().In(testkit.X("g")))
	}
	store := inMemory(t)
	load(t, store, quads[:60])
	change(t, store, quads[60:], nil)
	now := snapshotOf(t, store)
	defer now.Release()
	for _, c := range []struct {
		named     bool
		predicate rdf.Term // the zero term is any
		want      index.Spread
	}{
		{false, testkit.X("basin"), index.Spread{Rows: 60, Subjects: 60, Objects: 5}},
		{false, rdf.Term{}, index.Spread{Rows: 60, Subjects: 60, Objects: 5}},
		{false, testkit.X("level"), index.Spread{}},
		{true, testkit.X("level"), index.Spread{Rows: 60, Subjects: 3, Objects: 60}},
		{true, rdf.Term{}, index.Spread{Rows: 60, Subjects: 3, Objects: 60}},
		{true, testkit.X("basin"), index.Spread{}},
	} {
		id, err := now.Dictionary().Lookup(c.predicate)
		require.NoError(t, err)
		for range 2 { // the second answer is the one that was kept
			got, err := now.Spread(c.named, id)
			require.NoError(t, err)
			require.InDeltaSlice(t,
				[]float64{c.want.Rows, c.want.Subjects, c.want.Objects}, []float64{got.Rows, got.Subjects, got.Objects}, 0.5, "%+v", c)
		}
	}
}
