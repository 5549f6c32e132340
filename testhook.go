package sluice

import (
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/testhook"
	"github.com/sluicedb/sluice/internal/tuning"
)

// Tests in other packages come in through these hooks, so that they need no exported name.
func init() {
	testhook.QueryOption = func(change func(*tuning.Query)) any {
		return QueryOption{func(o *queryOptions) { change(&o.Settings) }}
	}
	testhook.Sources = func(dataset any) ([]plan.Source, error) { return dataset.(Dataset).sources() }
	testhook.Plan = func(results any) error {
		r := results.(*Results)
		return r.run(r.query.Prepare)
	}
}
