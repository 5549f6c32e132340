package rewrite_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/plantest"
	"github.com/sluicedb/sluice/optimizer/internal/rewrite"
)

// switches has the rewrites by the names that the golden files use.
var switches = map[string]tuning.Rewrite{
	"normalize": tuning.NormalizeConditions, "fold": tuning.FoldConstants, "hoist": tuning.HoistOptionals,
	"filters": tuning.PushFilters, "inline": tuning.InlineBinds, "optionals": tuning.SimplifyOptionals,
	"choices": tuning.SplitChoices, "merge": tuning.MergeVariables, "terms": tuning.EqualTerms,
	"equalities": tuning.PushEqualities, "ranges": tuning.PushRanges, "tables": tuning.BoundByTables,
	"paths": tuning.StartPaths, "exists": tuning.DriveByExists, "values": tuning.InlineValues, "trim": tuning.TrimExists,
}

// rivers returns 400 rivers, each of which flows into one with half its number, and has a length, a name and one of
// 20 basins. Four have a dam with a height, and a note.
func rivers(t *testing.T) *sluice.DB {
	var text strings.Builder
	for i := 1; i <= 400; i++ {
		fmt.Fprintf(&text, `:r%d :into :r%d ; :km %[1]d ; :name "river %[1]d" ; :basin :b%[3]d .`, i, i/2, i%20)
	}
	text.WriteString(`:r1 :dam :d1 . :r2 :dam :d2 . :r3 :dam :d3 . :r4 :dam :d4 .
		:d1 :height 10 . :d2 :height 20.0 . :d3 :height 30 . :d4 :height 40 .
		:r1 :note "river 1" . :r2 :note 2 . :r3 :note :r3 . :r4 :note [] .`)
	return testkit.Holding(t, text.String())
}

// TestPasses runs the golden files, of which each pass has one. A case is a command, a query, and what comes of it:
//
//	rewrite <switches>  shows the tree before and after, and fails if they are the same
//	keep <switches>     shows the tree, and fails if it changes
//
// Only the named rewrites are on. Either way the query must have the same answer with them as without.
func TestPasses(t *testing.T) {
	db := rivers(t)
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			disabled := tuning.AllRewrites
			for _, arg := range d.CmdArgs {
				require.Contains(t, switches, arg.Key, d.Pos)
				disabled &^= switches[arg.Key]
			}
			require.Equal(t, answer(t, db, d.Input, tuning.AllRewrites), answer(t, db, d.Input, disabled), d.Pos)

			c, root := plantest.Resolve(t, db, d.Input)
			c.Settings.Disabled = disabled
			before := show(c, root) // first, since a rewrite changes the pattern of an EXISTS in place
			after := show(c, rewrite.Tree(c, root))
			require.NoError(t, c.Failure(), d.Pos)
			if d.Cmd == "keep" {
				require.Equal(t, before, after, d.Pos)
				return before
			}
			require.Equal(t, "rewrite", d.Cmd, d.Pos)
			require.NotEqual(t, before, after, d.Pos)
			return before + "=>\n" + after
		})
	})
}

func answer(t *testing.T, db *sluice.DB, query string, disabled tuning.Rewrite) map[string]int {
	return testkit.Counted(testkit.Rows(t, testkit.Ask(t, db, query, testkit.Tuned(func(s *tuning.Query) { s.Disabled = disabled }))))
}
