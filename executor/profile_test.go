package executor_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/query/plan"
)

func TestProfileCountsTheRowsOfEachNode(t *testing.T) {
	eachSetting(t, func(t *testing.T, f *fixture) {
		join := f.join("?x ?y | 2 :a | 2 :b | 3 :a | 3 :b | 3 :c | 9 :d")
		root := chain(f.table("?x | 1 | 2 *7 | 3 | 4"), f.filter("(> ?x 1)"), join, &plan.Group{Keys: vars(x)}, orderBy("?x"), &plan.Slice{Limit: 1})
		profile := new(plan.Profile)
		require.NoError(t, f.execution(profile).Run(t.Context(), planOf(root, x), func([][]plan.ID, int) error { return nil }))

		got := map[string]int64{"build": profile.Of(join.Build).Rows.Load()}
		for n := root; n != nil; n = n.Input {
			got[fmt.Sprintf("%T", n.Op)] = profile.Of(n).Rows.Load()
		}
		delete(got, "*plan.Sort") // the limit stops it after a batch, whatever that holds
		require.Equal(t, map[string]int64{"*plan.Table": 4, "*plan.Filter": 3, "build": 6, "*plan.HashJoin": 5, "*plan.Group": 2, "*plan.Slice": 1}, got)
	})
}
