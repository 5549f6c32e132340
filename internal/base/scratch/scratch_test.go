package scratch_test

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/scratch"
)

func TestRecordsComeBackEachTimeAndLeaveNoFile(t *testing.T) {
	dir := t.TempDir()
	file, err := scratch.Create(dir)
	require.NoError(t, err)
	var want [][]byte
	for i, size := range []int{0, 1, 127, 128, 65_270, 0, 200_000, 3} {
		want = append(want, bytes.Repeat([]byte{byte(i)}, size))
		require.NoError(t, file.Append(want[i]))
	}
	readers := []func() ([]byte, error){file.Records(), file.Records()}
	for _, record := range append(want, nil, nil) {
		for _, next := range readers {
			got, err := next()
			require.NoError(t, err)
			require.Equal(t, record, got)
		}
	}
	file.Close()
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, entries)
}

func TestFailureToReadIsNotTheEnd(t *testing.T) {
	file, err := scratch.Create(t.TempDir())
	require.NoError(t, err)
	require.NoError(t, file.Append([]byte("one")))
	next := file.Records()
	file.Close()
	for range 2 {
		_, err = next()
		require.ErrorIs(t, err, fs.ErrClosed)
	}
}

func TestMissingFolderIsNamed(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "missing")
	_, err := scratch.Create(dir)
	require.ErrorContains(t, err, dir)
}
