package index_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/index"
)

func TestOrdersKeepTheirNumbers(t *testing.T) {
	var names []string
	for o := index.SPO; o <= index.GSPO; o++ {
		names = append(names, o.String())
		require.Equal(t, strings.Contains(o.String(), "G"), o.Named(), o)
	}
	require.Equal(t, strings.Fields("SPO POS OSP PSO SPOG POSG OSPG PSOG GSPO"), names)
}

func TestBestOrderStartsWithTheBoundPositions(t *testing.T) {
	for _, c := range []struct {
		named  bool
		bound  string
		wish   string // the position that should come next
		want   index.Order
		prefix int
	}{
		{false, "", "", index.SPO, 0},
		{false, "", "O", index.OSP, 0},
		{false, "S", "O", index.SPO, 1}, // no wish outweighs a bound position
		{false, "P", "S", index.PSO, 1},
		{false, "P", "O", index.POS, 1},
		{false, "O", "", index.OSP, 1},
		{false, "SO", "", index.OSP, 2},
		{false, "PO", "", index.POS, 2},
		{false, "SPO", "", index.SPO, 3},
		{true, "", "G", index.GSPO, 0},
		{true, "G", "", index.GSPO, 1},
		{true, "GS", "", index.GSPO, 2},
		{true, "P", "S", index.PSOG, 1},
		{true, "GPO", "", index.POSG, 2},
		{true, "SPOG", "", index.SPOG, 4},
	} {
		var bound [4]bool
		var wish [4]uint8
		for position, letter := range "SPOG" {
			bound[position] = strings.ContainsRune(c.bound, letter)
			if c.wish == string(letter) {
				wish[position] = 1
			}
		}
		order, prefix := index.Best(c.named, bound, wish)
		require.Equal(t, []any{c.want, c.prefix}, []any{order, prefix}, "%+v", c)
	}
}
