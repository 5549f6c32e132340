package executor_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestExpand(t *testing.T) {
	expand := func(*fixture) plan.Op { return &plan.Expand{} }
	check(t,
		fed("weights", "?x ?y | 1 - *3 | 2 :a | 3 :b *2", expand, "?x ?y | 1 - *3 | 2 :a | 3 :b *2").inOrder(),
		fed("a weight above the size of a batch", "?x | 1 *1500 | 2", expand, "?x | 1 *1500 | 2").inOrder(),
		fed("no weights", "?x | 1 | 2", expand, "?x | 1 | 2"),
		fed("empty input", "?x", expand, "?x"),
	)
}

func TestExpandLeavesNoWeights(t *testing.T) {
	f := newFixture(t, plain)
	require.Equal(t, "1 | 1 | 1 | 2 | 3 | 3", f.exactly(chain(f.table("?x | 1 *3 | 2 | 3 *2"), &plan.Expand{}), x))
}

func TestExpandCanBeCancelledWithinOneRow(t *testing.T) {
	eachSetting(t, func(t *testing.T, f *fixture) {
		ctx, cancel := context.WithCancelCause(t.Context())
		defer cancel(nil)
		p := planOf(chain(f.table("?x | 1 "+hugeSummand), &plan.Expand{}), x)
		_, err := f.run(ctx, p, func() error { cancel(errCancelled); return nil })
		require.ErrorIs(t, err, errCancelled)
	})
}
