package batch

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestTableFillsInColumnsThatSomeBatchesLack(t *testing.T) {
	vars := []plan.Var{1, 2, 3, plan.Weight}
	table := NewTable(vars)
	table.Add(&Batch{Len: 2, Cols: [][]ID{nil, {10, 11}, nil, nil}})
	table.Add(&Batch{Len: 1, Cols: [][]ID{{5}, nil, {22}, nil}})
	other := NewTable(vars)
	other.Add(&Batch{Len: 1, Cols: [][]ID{nil, {13}, nil, nil}})
	table.AddTable(other)

	require.Equal(t, 4, table.Len)
	require.False(t, table.Has(3))
	require.Equal(t, [][]ID{{10, 11, 0, 13}, {0, 0, 22, 0}, {0, 0, 0, 0}, {1, 1, 5, 1}}, table.Select(vars))
	require.True(t, table.Has(3))
}

func TestTableFillsInMoreRowsThanABatchHas(t *testing.T) {
	table := &Table{Vars: []plan.Var{plan.Weight}, Cols: make([][]ID, 1), Len: 2*Max + 1}
	require.Equal(t, slices.Repeat([]ID{1}, table.Len), table.Col(plan.Weight))
}

func TestTableCopiesWhatItAdds(t *testing.T) {
	table, b := NewTable([]plan.Var{1}), &Batch{Len: 1, Cols: [][]ID{nil, {7}}}
	table.Add(b)
	b.Cols[1][0] = 8
	table.Add(b)
	require.Equal(t, []ID{7, 8}, table.Col(1))
}

func TestTableKeepAndView(t *testing.T) {
	table := &Table{Vars: []plan.Var{2, 1}, Cols: [][]ID{{10, 11, 12, 13}, nil}, Len: 4}
	table.Keep([]int32{3, 0, 2})
	b := &Batch{Cols: [][]ID{nil, {99}, nil}}
	table.View(b, 1, 3)
	require.Equal(t, &Batch{Len: 2, Cols: [][]ID{nil, nil, {10, 12}}}, b)
}
