package upkeep

import (
	"testing"

	"github.com/stretchr/testify/require"
)

const mib = 1 << 20

// row returns tables of one level that lie side by side under a prefix, with sizes in MiB.
func row(level int, p prefix, sizes ...int64) (tables []Table) {
	for i, size := range sizes {
		tables = append(tables, Table{Level: level, Bytes: size * mib, First: append(p.from(), byte(i), 1), Last: append(p.from(), byte(i), 2)})
	}
	return tables
}

func TestARunLeavesLargeTablesAlone(t *testing.T) {
	tables := row(6, 0x1300, 128, 1, 1, 128, 1, 1, 1, 1, 128)
	best, found := bestRun(tables, unlimited)
	require.True(t, found)
	require.Equal(t, job{from: tables[4].First, to: append(tables[7].Last, 0), cost: 4 * mib}, best)

	_, found = bestRun(tables, 2*mib)
	require.False(t, found, "the budget is too small")
	_, found = bestRun(append(row(5, 0x1300, 1, 1, 1), row(6, 0x1300, 128, 128, 128)...), unlimited)
	require.False(t, found, "the tables below are too large")
	_, found = bestRun(row(0, 0x1300, 1, 1, 1), unlimited)
	require.False(t, found, "level 0 is the back end's")
}

func TestGarbageIsRememberedAndCollectedWhereItLies(t *testing.T) {
	dir, tables := t.TempDir(), append(row(6, 0x1000, 128, 128), row(6, 0x1301, 128, 128, 128)...)
	for process := range 3 {
		g := readGarbage(dir)
		require.Empty(t, g.plan(tables, unlimited), "after %d processes", process)
		g.add(map[prefix]int64{0x1000: 1, 0x1301: 80 * mib})
		g.save()
	}
	g := readGarbage(dir)
	require.Empty(t, g.plan(tables, leastBudget), "a small update does not pay for it")
	require.Equal(t, []job{{from: []byte{0x13, 1}, to: []byte{0x13, 2}, cost: 384 * mib}}, g.plan(tables, unlimited))
	g.remove(g.within([]byte{0x13, 1}, nil))
	require.Equal(t, map[prefix]int64{0x1000: 3}, g.bytes)
}
