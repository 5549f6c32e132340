// Package testhook lets tests and benchmarks reach what the root package keeps private, without an exported name
// there. The root package sets these variables when it is initialized. Its types appear as any, since it imports
// this package. Tests call the typed wrappers in testkit.
package testhook

import (
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
)

var (
	// QueryOption returns the sluice.QueryOption that changes the settings of a query.
	QueryOption func(change func(*tuning.Query)) any

	// Sources returns the snapshots that a query on a sluice.Dataset would read. The caller releases them.
	Sources func(dataset any) ([]plan.Source, error)

	// Plan plans the query of a *sluice.Results, and ends it without running it.
	Plan func(results any) error
)
