// Package plantest starts plans for the tests of single phases of the optimizer.
//
// It imports the root package, so only external test packages can use it.
package plantest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/testhook"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/optimizer/internal/resolve"
	"github.com/sluicedb/sluice/sparql"
)

// Begin returns a request on a dataset, with the default settings and no query, and the context for planning it.
func Begin(t *testing.T, d sluice.Dataset) (*planning.Context, *plan.Request) {
	t.Helper()
	sources, err := testhook.Sources(d)
	require.NoError(t, err)
	var dictionaries []*dictionary.Dictionary
	for _, source := range sources {
		dictionaries = append(dictionaries, source.Snapshot.Dictionary())
		t.Cleanup(source.Snapshot.Release)
	}
	request := &plan.Request{Sources: sources, Settings: tuning.DefaultQuery()}
	c := planning.New(t.Context(), &request.Settings, materialize.New(&budget.Budget{Limit: request.Settings.MemoryBytes}, dictionaries...))
	return c, request
}

// Resolve returns the logical tree of a query, which may use [testkit.Prefixes].
func Resolve(t *testing.T, d sluice.Dataset, query string) (*planning.Context, *logical.Node) {
	t.Helper()
	parsed, err := sparql.ParseQuery(testkit.Prefixes + query)
	require.NoError(t, err)
	c, request := Begin(t, d)
	request.Op, request.Graphs = parsed.Op, parsed.Dataset
	root := resolve.Request(c, request, nil).Root
	require.NoError(t, c.Failure())
	return c, root
}
