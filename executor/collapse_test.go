package executor_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestCollapse(t *testing.T) {
	collapse := func(*fixture) plan.Op { return &plan.Collapse{} }
	check(t,
		fed("keeps the counts", "?x ?y | 1 :a | 1 :a *2 | 1 - | 1 - | 2 -", collapse, "?x ?y | 1 :a *3 | 1 - *2 | 2 -").inOrder(),
		fed("an absent column", "?x | 1 | 1", collapse, "?x ?y | 1 - *2"),
		fed("no columns", "?x | 1 | 2 *2", collapse, "() | *3"),
		fed("empty input", "?x", collapse, "?x"),
	)
}

func TestCollapseMergesNeighboursInTheColumnsThatAreRead(t *testing.T) {
	f := newFixture(t, plain)
	root := chain(f.table("?x ?y | 1 :a | 1 :b *2 | 2 :b | 1 :c | 1 :c"), &plan.Collapse{})
	require.Equal(t, "1 *3 | 2 | 1 *2", f.exactly(root, x))
	require.Equal(t, "1 :a | 1 :b *2 | 2 :b | 1 :c *2", f.exactly(root, x, y))
}

func TestCollapseReportsAnOverflow(t *testing.T) {
	f := newFixture(t, plain)
	root := chain(f.table("?x"+strings.Repeat(" | 1 "+hugeSummand, 4)), &plan.Collapse{})
	_, err := f.run(t.Context(), planOf(root, x), nil)
	require.ErrorIs(t, err, fault.ErrLimit)
}
