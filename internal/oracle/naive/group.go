package naive

import (
	"errors"
	"fmt"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

func (e *evaluator) group(op *algebra.Group, c context) []Solution {
	var groups []Solution
	members := map[string][]Solution{}
	for _, s := range e.eval(op.Input, c) {
		keys := project(s, op.Keys)
		id := key(keys)
		if members[id] == nil {
			groups = append(groups, keys)
		}
		members[id] = append(members[id], s)
	}
	if len(op.Keys) == 0 {
		groups = []Solution{{}}
	}
	for _, group := range groups {
		rows := members[key(group)]
		for _, a := range op.Aggregates {
			if v := e.aggregate(a, rows, c); !v.IsError() {
				group[a.Var] = v.Term()
			}
		}
	}
	return agreeing(groups, c.outer)
}

func (e *evaluator) aggregate(a algebra.Aggregate, rows []Solution, c context) xsd.Value {
	if a.Expr == nil {
		if a.Distinct {
			rows = distinct(rows, func(s Solution) string { return key(visible(s)) })
		}
		return xsd.Int(int64(len(rows)))
	}
	var values []xsd.Value
	for _, s := range rows {
		values = append(values, e.value(a.Expr, newRow(s, c)))
	}
	if a.Distinct {
		values = distinct(values, func(v xsd.Value) rdf.Term { return normal(v.Term()) })
	}
	accumulator, ok := builtin.NewAccumulator(a.Func, a.Separator)
	if !ok {
		e.fail(fmt.Errorf("aggregate %s: %w", a.Func, errors.ErrUnsupported))
		return xsd.Value{}
	}
	for _, v := range values {
		accumulator.Add(v, 1)
	}
	return accumulator.Result()
}
