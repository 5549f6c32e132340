package rewrite_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/optimizer/internal/plantest"
	"github.com/sluicedb/sluice/optimizer/internal/rewrite"
)

func TestLocalize(t *testing.T) {
	first := testkit.Holding(t, `:inn :name "Inn" .`)
	second := testkit.Holding(t, `:inn :into :danube . :sava :into :danube . :danube :km 2850 .`)
	for _, c := range []struct {
		name, pattern string
		local         []string // the variables that keep the IDs of the second store
	}{
		{"the first store has global IDs", `?r :name ?n`, nil},
		{"all operators over one store", `?r :into ?s OPTIONAL { ?s :km ?k } FILTER NOT EXISTS { ?t :into ?r }`, []string{"r", "s", "k", "t"}},
		{"a variable that both stores bind", `?r :name ?n ; :into ?s`, []string{"s"}},
		{"one that is computed", `BIND(:inn AS ?r) ?r :into ?s`, []string{"s"}},
		{"a table of terms that the store has", `VALUES ?r { :inn } ?r :into ?s`, []string{"r", "s"}},
		{"a table with a term that it lacks", `VALUES ?r { :inn :rhine } ?r :into ?s`, []string{"s"}},
		{"a path", `?r :into+ :danube`, []string{"r", ".from", ".to"}},
		{"a path with a shared end", `?r :name ?n ; :into+ ?s`, nil},
		{"the key of a group, but not its aggregate", `SELECT ?s (MIN(?r) AS ?m) { ?r :into ?s } GROUP BY ?s`, []string{"r", "s"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			context, root := plantest.Resolve(t, sluice.Merge(first, second), "SELECT * { "+c.pattern+" }")
			_, homes := rewrite.Localize(context, root)
			var local []string
			for v, space := range homes {
				require.Equal(t, 1, space)
				local = append(local, context.Name(v))
			}
			require.ElementsMatch(t, c.local, local)
		})
	}
}
