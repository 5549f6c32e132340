package blocks

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"sort"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
)

var rewrite = flag.Bool("rewrite", false, "rewrite the golden files, which is a change of the storage format")

func sortedSet(rows []Row) []Row {
	slices.SortFunc(rows, Compare)
	return slices.Compact(rows)
}

// randomColumn returns a source of IDs with a random shape: few or many values, near or far, of one tag or several.
func randomColumn(r *rand.Rand) func() ID {
	values := make([]ID, []int{1, 2, 20, 128, 129, 3000}[r.IntN(6)])
	tags, width, shift := []int{1, 1, 2, 25}[r.IntN(4)], r.IntN(59), r.IntN(2)*r.IntN(20)
	for i := range values {
		values[i] = dictionary.Tag(1 + r.IntN(tags)).ID(r.Uint64N(1<<width) << shift)
	}
	return func() ID { return values[r.IntN(len(values))] }
}

// randomBlock returns the sorted rows of a block with columns of random shapes.
func randomBlock(r *rand.Rand) (width int, rows []Row) {
	width, rows = 3+r.IntN(2), make([]Row, []int{1, 2, 9, 300, 1024, MaxRows}[r.IntN(6)])
	for c := range width {
		next := randomColumn(r)
		for i := range rows {
			rows[i][c] = next()
		}
	}
	return width, sortedSet(rows)
}

// rank counts the rows whose first n columns are below those of key.
func rank(rows []Row, key Row, n int) int {
	return sort.Search(len(rows), func(i int) bool { return slices.Compare(rows[i][:n], key[:n]) >= 0 })
}

func TestBlocksRoundTripAndNarrow(t *testing.T) {
	for seed := range uint64(600) {
		r := rand.New(rand.NewPCG(seed, 0))
		width, rows := randomBlock(r)
		b, err := Decode(Append([]byte{0xff}, width, rows)[1:], width)
		require.NoError(t, err, "seed %d", seed)
		require.True(t, slices.Equal(rows, b.AppendRows(nil)), "seed %d", seed)
		for range 20 {
			key, n := rows[r.IntN(len(rows))], 1+r.IntN(width)
			key[r.IntN(width)] += ID(r.IntN(3) - 1)
			above := key
			above[n-1]++
			from, to := b.Narrow(&key, n)
			require.Equal(t, [2]int{rank(rows, key, n), rank(rows, above, n)}, [2]int{from, to}, "seed %d", seed)
		}
	}
}

func TestSearchesMatchBinarySearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		id := rapid.Map(rapid.Uint64Max(1<<63-1), func(n uint64) ID { return ID(n) })
		ids, wanted := slices.Sorted(slices.Values(rapid.SliceOf(id).Draw(t, "ids"))), id.Draw(t, "wanted")
		for _, wanted := range append(slices.Clone(ids), wanted) {
			want, _ := slices.BinarySearch(ids, wanted)
			require.Equal(t, want, LowerBound(ids, wanted))
			for start := range len(ids) + 1 {
				require.Equal(t, max(want, start), Gallop(ids, start, wanted))
			}
		}
	})
}

// pinnedRows has a column for each encoding.
func pinnedRows() (rows []Row) {
	for i := range uint64(12) {
		iri, mixed := dictionary.TagIRI.ID, []dictionary.Tag{dictionary.TagIRI, dictionary.TagInteger}[i%2]
		rows = append(rows, Row{iri(100 + i/4), iri(i * i), iri(i % 3 * 1000), mixed.ID(i * 40 % 56)})
	}
	return rows
}

func TestFormatIsPinned(t *testing.T) {
	var got strings.Builder
	fmt.Fprintf(&got, "# runs, deltas, a table and a split\n%x\n", Append(nil, 4, pinnedRows()))
	fmt.Fprintf(&got, "# frames of 0, 3 and 64 bits\n%x\n", Append(nil, 3, []Row{{7, 56, 1<<57 + 1}, {7, 8, 0}, {7, 16, 5}}))
	fmt.Fprintf(&got, "# a directory of three blocks\n%x\n", pinnedDirectory(t))
	fmt.Fprintf(&got, "# a page of a large directory\n%s\n", pinnedPage())
	const path = "testdata/format.golden"
	if *rewrite {
		require.NoError(t, os.WriteFile(path, []byte(got.String()), 0o666))
	}
	want, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, string(want), got.String())
}

func TestBlockOfAnotherLengthIsCorrupt(t *testing.T) {
	data := Append(nil, 4, pinnedRows())
	for n := range len(data) + 2 {
		if _, err := Decode(append(data, 0)[:n], 4); n != len(data) {
			require.ErrorIs(t, err, fault.ErrCorrupt, n)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(Append(nil, 4, pinnedRows()), true)
	f.Add(Append(nil, 3, pinnedRows()), false)
	f.Add([]byte{9, 2, 0, 2, 0, 2, 0, 2, 0, 2, 0, 2, 0}, false)
	f.Add([]byte{2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0}, false)
	f.Fuzz(func(t *testing.T, data []byte, named bool) {
		width := 3
		if named {
			width = 4
		}
		b, err := Decode(data, width)
		if err != nil {
			require.ErrorIs(t, err, fault.ErrCorrupt)
			return
		}
		for _, row := range b.AppendRows(nil) { // they need not be sorted, and searching them must still be safe
			from, to := b.Narrow(&row, width)
			require.True(t, 0 <= from && from <= to && to <= b.Len)
		}
	})
}
