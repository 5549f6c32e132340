package blocks

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEveryRangeOfAFrameOfEveryWidthUnpacks(t *testing.T) {
	const n = 41
	r := rand.New(rand.NewPCG(1, 2))
	for width := uint(1); width <= 64; width++ {
		if width > maxPackedWidth && width < 64 {
			continue
		}
		f := frame{base: ID(r.Uint64N(1000)), shift: uint8(r.UintN(65 - width)), width: uint8(width)}
		values := make([]ID, n)
		for i := range values {
			values[i] = f.base + ID(r.Uint64()>>(64-width)<<f.shift)
		}
		data := slices.Clip(appendBits(nil, values, f.base, uint(f.shift), width))
		for from := range n {
			for to := from + 1; to <= n; to++ {
				got, want := make([]ID, n+1), make([]ID, n+1)
				f.unpack(got[from:to], data, uint(from)*width)
				copy(want[from:to], values[from:])
				require.True(t, slices.Equal(want, got), "width %d, from %d to %d", width, from, to)
			}
		}
	}
}

func TestFillWritesJustItsSlice(t *testing.T) {
	for n := range 40 {
		ids := make([]ID, n+2)
		Fill(ids[1:n+1], 7)
		require.Equal(t, slices.Concat([]ID{0}, slices.Repeat([]ID{7}, n), []ID{0}), ids)
	}
}
