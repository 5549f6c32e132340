// Package optimizer turns algebra into a plan, by counting in the index instead of guessing.
//
// It works in phases, each a package under internal, with plain data between them:
//
//	resolve    algebra to a logical tree, whose patterns have been counted in their sources
//	rewrite    that tree to a better one
//	physical   the tree to a plan; for each group of connected patterns it calls
//	joinorder  which orders them, and sees the store only through an interface that stats implements
//
// Programs use it through the root package. It imports algebra, dictionary, index, materialize, rdf and
// internal packages.
package optimizer

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/physical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/optimizer/internal/resolve"
	"github.com/sluicedb/sluice/optimizer/internal/rewrite"
)

// Run runs the start of a plan and returns its rows, or nil if there are more than limit.
type Run func(ctx context.Context, start *plan.Plan, limit int) (*plan.Table, error)

// Plan plans a request. It may run the first joins, to plan the rest with their true counts.
// terms must know the dictionaries of all its sources, and any IDs that it has given out may lose their meaning.
func Plan(ctx context.Context, request *plan.Request, terms *materialize.Materializer, run Run) (*plan.Plan, error) {
	c := planning.New(ctx, &request.Settings, terms)
	q := resolve.Request(c, request, planNested)
	// The store from which the query reads most gets the IDs that need no translation, wherever it is in the dataset.
	if space := busiestSpace(q.Root); space != 0 && !c.Failed() {
		terms.Prefer(space)
		c = planning.New(ctx, &request.Settings, terms)
		q = resolve.Request(c, request, planNested)
	}
	return finish(c, q, physical.Query{Run: physical.Run(run)})
}

// planNested plans a query whose rows go on into a plan that is running.
func planNested(c *planning.Context, q resolve.Query) (*plan.Plan, error) {
	return finish(c, q, physical.Query{Nested: true})
}

func finish(c *planning.Context, q resolve.Query, how physical.Query) (*plan.Plan, error) {
	how.Root, how.Homes = rewrite.Localize(c, rewrite.Tree(c, q.Root))
	how.Columns = q.Columns
	return physical.Plan(c, how)
}

// busiestSpace returns the space of the store in which the patterns of a tree have most matches.
func busiestSpace(root *logical.Node) (busiest int) {
	matches := make([]float64, 1, 4)
	root.Any(func(n *logical.Node) bool {
		for _, pattern := range n.Patterns {
			for _, src := range pattern.Sources {
				for len(matches) <= src.Space {
					matches = append(matches, 0)
				}
				matches[src.Space] += src.Count
			}
		}
		return false
	})
	return slices.Index(matches, slices.Max(matches))
}
