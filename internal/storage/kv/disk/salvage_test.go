package disk_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/storage/kv/salvage"
)

// found is a salvage.Visitor that keeps the last value of each key.
type found struct {
	values map[string]string
	losses int
}

func (f *found) Entry(e salvage.Entry) error {
	if e.Deleted {
		delete(f.values, string(e.Key))
	} else {
		f.values[string(e.Key)] = string(e.Value)
	}
	return nil
}

func (f *found) Gap()         { f.losses++ }
func (f *found) LostBatches() { f.losses++ }
func (f *found) EndGroup()    {}

// salvaged returns what is found in a file alone. Each value must be the one that was written.
func salvaged(t *testing.T, name string, data []byte, written map[string]string) (f *found, damaged bool) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, name), data, 0o666))
	f = &found{values: map[string]string{}}
	names, err := disk.Salvage(t.Context(), dir, f)
	require.NoError(t, err)
	for key, value := range f.values {
		require.Equal(t, written[key], value, key)
	}
	return f, len(names) > 0
}

func lastFile(t *testing.T, dir, pattern string) []byte {
	paths, _ := filepath.Glob(filepath.Join(dir, pattern))
	data, err := os.ReadFile(slices.Max(paths))
	require.NoError(t, err)
	return data
}

func flipped(data []byte, at int) []byte {
	data = bytes.Clone(data)
	data[at] ^= 4
	return data
}

func TestSalvageOfATable(t *testing.T) {
	for _, compress := range []bool{false, true} {
		dir, written := t.TempDir(), map[string]string{}
		store, err := disk.Open(dir, true, false)
		require.NoError(t, err)
		bulk, err := store.NewBulk()
		require.NoError(t, err)
		out := bulk.Table(compress)
		for i := range 20000 {
			key, value := fmt.Sprintf("key%06d", i), strings.Repeat(fmt.Sprint(i*i), i%40)
			written[key] = value
			require.NoError(t, out.Put([]byte(key), []byte(value)))
		}
		require.NoError(t, bulk.Commit())
		bulk.Discard()
		require.NoError(t, store.Close())
		table := lastFile(t, dir, "*.sst")

		f, damaged := salvaged(t, "000001.sst", table, written)
		assert.Len(t, f.values, len(written))
		assert.False(t, damaged)

		f, damaged = salvaged(t, "000001.sst", table[:len(table)-60], written)
		assert.Len(t, f.values, len(written), "without the footer")
		assert.True(t, damaged)
		assert.Zero(t, f.losses)

		f, _ = salvaged(t, "000001.sst", flipped(table, len(table)/2), written)
		assert.InDelta(t, len(written)-50, len(f.values), 49, "less one block")
		assert.Equal(t, 1, f.losses)

		f, _ = salvaged(t, "000001.sst", table[:len(table)/2], written)
		assert.Greater(t, len(f.values), len(written)/3, "the first half")
		assert.Equal(t, 1, f.losses)
	}
}

func TestSalvageOfALog(t *testing.T) {
	dir, written := t.TempDir(), map[string]string{}
	store, err := disk.Open(dir, true, false)
	require.NoError(t, err)
	for i, length := range []int{10, 40_000, 0, 10} { // the second batch spans two blocks
		key, value := fmt.Sprint("key", i), strings.Repeat("v", length)
		written[key] = value
		var batch kv.Batch
		require.NoError(t, errors.Join(batch.Put([]byte(key), []byte(value)), store.Apply(&batch, true)))
	}
	log := lastFile(t, dir, "*.log")
	require.NoError(t, store.Close())

	f, damaged := salvaged(t, "000001.log", log, written)
	assert.Equal(t, written, f.values)
	assert.False(t, damaged)
	for _, at := range []int{1000, 35_000} {
		f, damaged = salvaged(t, "000001.log", flipped(log, at), written)
		assert.Len(t, f.values, 3, "the batches after a damaged one are read")
		assert.True(t, damaged)
	}
	f, damaged = salvaged(t, "000001.log", log[:32<<10], written)
	assert.Len(t, f.values, 1)
	assert.True(t, damaged)
}
