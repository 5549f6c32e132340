package spill

import (
	"context"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/budget"
)

func TestPartitionsKeepEqualKeysTogether(t *testing.T) {
	const n, keys = 1000, 200
	p := NewPartitions(&budget.Budget{TempDir: t.TempDir()}, 2, 1, 8)
	defer p.Close()
	for i := range id(n) {
		require.NoError(t, p.AddRow([][]id{{i % keys}, {i}}, 0))
	}
	home, rows := map[id]int{}, 0
	for i, file := range p.Files {
		found := collect(t, 8, file.Each)[0]
		require.Less(t, len(found), n/4, "the rows are spread over the files")
		for _, key := range found {
			if _, known := home[key]; !known {
				home[key] = i
			}
			require.Equal(t, home[key], i)
		}
		rows += len(found)
	}
	require.Equal(t, n, rows)
}

// fill adds each of some rows to a set twice, ten at a time.
func fill(s *Set, cols [][]id) error {
	for i := 0; i < 2*len(cols[0]); i += 10 {
		from := i % len(cols[0])
		if err := s.Add([][]id{cols[0][from:], cols[1][from:]}, 10); err != nil {
			return err
		}
	}
	return nil
}

func TestSetGivesEachRowOnce(t *testing.T) {
	const n, ample = 600, 1 << 30
	for _, limit := range []int64{1, 16 << 10, ample} {
		b, want := &budget.Budget{Limit: limit, TempDir: t.TempDir()}, someRows(n)
		s := NewSet(b, 2, 7, func() error { return nil })
		require.NoError(t, fill(s, want))
		got := collect(t, 7, s.Drain)
		require.Equal(t, want[1], slices.Sorted(slices.Values(got[1])))
		for row, number := range got[1] {
			require.Equal(t, want[0][number], got[0][row])
		}
		require.Equal(t, limit < ample, b.Spilled.Load() > 0)
		account := b.Open()
		require.Zero(t, account.Hold(0), "the memory that is still held")
	}
}

func TestSetCanBeInterrupted(t *testing.T) {
	for _, limit := range []int64{1, 1 << 30} {
		var cause error
		s := NewSet(&budget.Budget{Limit: limit, TempDir: t.TempDir()}, 2, 7, func() error { return cause })
		require.NoError(t, fill(s, someRows(100)))
		require.ErrorIs(t, s.Drain(func([][]id, int) error { cause = context.Canceled; return nil }), context.Canceled)
	}
}
