package batch

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestAbsentColumnsReadAsUnboundAndAbsentWeightsAsOne(t *testing.T) {
	b := &Batch{Len: 2, Cols: [][]ID{nil, {7, 8}, nil}}
	require.Equal(t, [][]ID{{0, 0}, {7, 8}, {1, 1}}, b.Select(make([][]ID, 3), []plan.Var{2, 1, plan.Weight}))
}

func TestGather(t *testing.T) {
	require.Equal(t, []ID{30, 10, 30}, Gather(make([]ID, 5), []ID{10, 20, 30}, []int32{2, 0, 2}))
	require.Equal(t, []ID{2, 0}, Gather(make([]ID, 2), Positions(3), []int32{2, 0}))
}

func TestBuffersAreChargedAndDoNotOverlap(t *testing.T) {
	charged := 0
	buffers := Buffers{Charge: func(bytes int) { charged += bytes }}
	defer buffers.Release()
	ids := buffers.IDs()
	first, second := buffers.Indexes()
	require.Equal(t, 2*8*Max, charged)
	require.Equal(t, []int{Max, Max, Max}, []int{cap(ids), cap(first), cap(second)})
	for i := range Max {
		ids[i], first[i], second[i] = 1, 2, 3
	}
	require.Equal(t, slices.Repeat([]ID{1}, Max), ids)
	require.Equal(t, slices.Repeat([]int32{2}, Max), first)
}

func TestReleasePoisonsBuffersInRaceBuildsOnly(t *testing.T) {
	var buffers Buffers
	ids := buffers.IDs()
	ids[0] = 1
	buffers.Release()
	require.Equal(t, poison, ids[0] != 1)
}
