package sluice_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

func TestStatsCountTheStore(t *testing.T) {
	db := testkit.Holding(t, testkit.Danube)
	named := testkit.Fact("inn", "km", rdf.Int(1)).Triple().In(testkit.X("inn"))
	c := testkit.Change(t, db, []rdf.Quad{named}, []rdf.Quad{testkit.Fact("inn", "km", rdf.Int(518))})
	s := testkit.StatsOf(t, db)
	require.Equal(t, []any{c, int64(8), int64(3), int64(2), int64(12), 2}, []any{s.Latest, s.Triples, s.Quads, s.Graphs, s.Terms, s.Overlay})
}
