package hashtab

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sluicedb/sluice/dictionary"
)

// anyID gives dense stored IDs, sparse ones, inline ones and Unbound.
var anyID = rapid.Custom(func(t *rapid.T) id {
	tag := rapid.SampledFrom([]dictionary.Tag{0, dictionary.TagIRI, dictionary.TagString, dictionary.TagInteger}).Draw(t, "tag")
	return tag.ID(rapid.OneOf(rapid.Uint64Max(5), rapid.Uint64Max(5000), rapid.Uint64Max(1<<50)).Draw(t, "payload"))
})

func TestBuildNumbersEqualKeysAlike(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		width, n := rapid.IntRange(0, 3).Draw(t, "width"), rapid.IntRange(0, 200).Draw(t, "n")
		built, all := make([][]id, width), make([][]id, width)
		keys := make([][3]id, n+50)
		for c := range built {
			cell := rapid.SampledFrom([]*rapid.Generator[id]{anyID, rapid.Map(rapid.Uint64Max(30), dictionary.TagIRI.ID)}).Draw(t, "kind")
			all[c] = rapid.SliceOfN(cell, len(keys), len(keys)).Draw(t, "column")
			built[c] = all[c][:n]
			for row, x := range all[c] {
				keys[row][c] = x
			}
		}
		index, numbers, count := Build(built, n, func() bool { return false })
		numberOf, used := map[[3]id]int32{}, map[int32]bool{}
		for row, number := range numbers {
			numberOf[keys[row]], used[number] = number, true
			require.Less(t, int(number), count)
		}
		require.Len(t, numberOf, count)
		require.Len(t, used, count)

		found := make([]int32, len(keys))
		index.Find(all, found)
		for row, key := range keys {
			want, present := numberOf[key]
			if !present {
				want = Absent
			}
			require.Equal(t, want, found[row])
		}
	})
}

func TestSeenIsASet(t *testing.T) {
	var s Seen
	rapid.Check(t, func(t *rapid.T) {
		s.Reset()
		ids, distinct := rapid.SliceOf(anyID).Draw(t, "ids"), []id{}
		for _, x := range ids {
			if !slices.Contains(distinct, x) {
				distinct = append(distinct, x)
			}
		}
		s.Add(ids)
		require.True(t, slices.Equal(distinct, s.List))
		other := anyID.Draw(t, "other")
		require.Equal(t, slices.Contains(ids, other), s.Has(other))
	})
}
