package blocks

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/cache"
)

func TestAnyRangeOfAColumnUnpacksByItself(t *testing.T) {
	var s Scratch
	defer s.Release()
	for seed := range uint64(600) {
		r := rand.New(rand.NewPCG(seed, 1))
		width, rows := randomBlock(r)
		stored, err := Decode(Append(nil, width, rows), width)
		require.NoError(t, err)
		for _, b := range []*Block{stored, FromRows(width, rows)} {
			for range 30 {
				c, from := r.IntN(width), r.IntN(len(rows))
				to := from + 1 + r.IntN(len(rows)-from)>>r.IntN(8)
				same := slices.EqualFunc(rows[from:to], s.Col(b, c, from, to)[from:to], func(row Row, id ID) bool { return row[c] == id })
				require.True(t, same, "seed %d, column %d, from %d to %d", seed, c, from, to)
				require.Equal(t, rows[from], s.Row(b, from), "seed %d", seed)
			}
		}
	}
}

func TestAColumnGetsACopyOnlyWhereThatPays(t *testing.T) {
	const budget, copyBytes = 1 << 20, 8 * 1024
	rows := make([]Row, 1024)
	for i := range rows {
		rows[i] = Row{1, ID(1 + i/50), ID(1 + i%50*2000 + i/50)}
	}
	for _, test := range []struct {
		name          string
		full, passing bool
		reads         int
		copies        int64
	}{
		{name: "in a cache with room", reads: 1, copies: 1},
		{name: "not for a passing scan", passing: true, reads: 2 * copyWork},
		{name: "not at once in a full cache", full: true, reads: copyWork / 2},
		{name: "in a full cache once it is hot", full: true, reads: 2 * copyWork, copies: 1},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := cache.New(budget)
			var slot, other cache.Slot[Block]
			if test.full {
				other.Put(c, new(Block), budget*4/5)
			}
			others := c.Used()
			b, err := Decode(Append(nil, 3, rows), 3)
			require.NoError(t, err)
			b.keep(&slot, c, 0)
			packed := c.Used() - others
			require.Less(t, packed, int64(copyBytes/2), "three columns, packed, take less than half of one")

			for range test.reads {
				s := Scratch{Passing: test.passing}
				require.Equal(t, rows[1000][2], s.Col(b, 2, 0, b.Len)[1000])
				s.Release()
			}
			require.Equal(t, test.copies*copyBytes, c.Used()-others-packed)
			drop(&slot, c)
			require.Equal(t, others, c.Used())
		})
	}
}
