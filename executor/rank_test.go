package executor_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestRankDecodesOnlyWhatDecidesTheOrder(t *testing.T) {
	for _, c := range []struct {
		name, input, keys string
		decoded           int64
	}{
		{"integers sort by their IDs", "?x | 3 | - | 1 | 2", "?x", 0},
		{"each distinct ID once", "?x | :b | :a | :b | :c | :a", "?x", 3},
		{"a second key only where the first ties", "?x ?y | 1 :a | 2 :c | 2 :b | 3 :d", "?x ?y", 2},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, plain)
			p := planOf(chain(f.table(c.input), orderBy(c.keys)), x)
			require.NoError(t, f.execution(nil).Run(t.Context(), p, func([][]plan.ID, int) error { return nil }))
			require.Equal(t, c.decoded, f.terms.Counts().Decoded)
		})
	}
}
