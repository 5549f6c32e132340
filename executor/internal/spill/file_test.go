package spill

import (
	"io"
	"io/fs"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/budget"
)

// someRows returns n distinct rows of two columns, with cells of every size.
func someRows(n int) [][]id {
	cols := make([][]id, 2)
	for i := range id(n) {
		cols[0], cols[1] = append(cols[0], i*0x9e3779b97f4a7c15>>(1+i%63)), append(cols[1], i)
	}
	return cols
}

// collect returns the rows that each gives, in batches of at most batchRows.
func collect(t *testing.T, batchRows int, each func(Use) error) [][]id {
	all := make([][]id, 2)
	require.NoError(t, each(func(cols [][]id, n int) error {
		require.True(t, n > 0 && n <= batchRows, "a batch has %d rows", n)
		for c, col := range cols {
			all[c] = append(all[c], col[:n]...)
		}
		return nil
	}))
	return all
}

func TestFileGivesBackItsRowsInOrder(t *testing.T) {
	for _, n := range []int{0, 1, 7, 8, 100} {
		for _, batchRows := range []int{1, 7, 1024} {
			b, want := &budget.Budget{TempDir: t.TempDir()}, someRows(n)
			f := NewFile(b, 2, batchRows)
			require.NoError(t, f.Add(want, n/2))
			for row := n / 2; row < n; row++ {
				require.NoError(t, f.AddRow(want, row))
			}
			require.Equal(t, want, collect(t, batchRows, f.Each))
			require.Equal(t, want, collect(t, batchRows, f.Each), "a second reading")
			require.Equal(t, n > 0, b.Spilled.Load() > 0)
			f.Close()
			f.Close()
			left, err := filepath.Glob(filepath.Join(b.TempDir, "*"))
			require.NoError(t, err)
			require.Empty(t, left)
		}
	}
}

func TestFileReportsAMissingFolder(t *testing.T) {
	b := &budget.Budget{TempDir: filepath.Join(t.TempDir(), "missing")}
	err := NewFile(b, 2, 4).Add(someRows(4), 4)
	require.ErrorIs(t, err, fs.ErrNotExist)
	require.ErrorContains(t, err, "outgrew its memory")

	short := NewFile(b, 2, 4)
	require.NoError(t, short.Add(someRows(3), 3))
	require.ErrorIs(t, short.Each(nil), fs.ErrNotExist, "the last rows are written only when they are read")
}

func TestFileReportsADamagedRecord(t *testing.T) {
	for _, record := range [][]byte{{0}, {3}, {200, 1}} {
		f := NewFile(&budget.Budget{TempDir: t.TempDir()}, 2, 4)
		require.NoError(t, f.Add(someRows(4), 4))
		require.NoError(t, f.file.Append(record))
		require.ErrorContains(t, f.Each(func([][]id, int) error { return nil }), "damaged")
		f.Close()
	}
}

func TestFileStopsForItsReader(t *testing.T) {
	f := NewFile(&budget.Budget{TempDir: t.TempDir()}, 2, 4)
	defer f.Close()
	require.NoError(t, f.Add(someRows(20), 20))
	calls := 0
	require.ErrorIs(t, f.Each(func([][]id, int) error { calls++; return io.ErrClosedPipe }), io.ErrClosedPipe)
	require.Equal(t, 1, calls)
}
