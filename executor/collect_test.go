package executor_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCollect(t *testing.T) {
	eachSetting(t, func(t *testing.T, f *fixture) {
		p := planOf(chain(f.table("?x ?y | 1 :a | 2 - *3 | 3 :c | 4 :d"), f.filter("(> ?x 1)")), x, y)
		execution := f.execution(nil)

		table, err := execution.Collect(t.Context(), p, 3)
		require.NoError(t, err)
		require.Same(t, p.Root, table.From)
		require.ElementsMatch(t, parseRows("2 - *3 | 3 :c | 4 :d"), f.decode(table.Vars, table.Cols, table.Len))

		table, err = execution.Collect(t.Context(), p, 2)
		require.NoError(t, err)
		require.Nil(t, table, "there are more rows than the limit")

		table, err = execution.Collect(t.Context(), planOf(chain(f.table("?x")), x), 0)
		require.NoError(t, err)
		require.Zero(t, table.Len)

		ctx, cancel := context.WithCancelCause(t.Context())
		cancel(errCancelled)
		_, err = execution.Collect(ctx, p, 3)
		require.ErrorIs(t, err, errCancelled)
	})
}
