package naive

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/values/xsd"
)

// ranked is a solution in a sequence. Solutions of one rank could have come in any order.
type ranked struct {
	Solution
	rank int
}

// modify evaluates any operator to a sequence. Only the solution modifiers keep an order.
func (e *evaluator) modify(op algebra.Op, c context) []ranked {
	switch op := op.(type) {
	case *algebra.OrderBy:
		return e.orderBy(op, c)
	case *algebra.Project:
		c.outer = project(c.outer, op.Vars) // the other variables of a subquery are its own
		out := e.modify(op.Input, c)
		_, ordered := op.Input.(*algebra.OrderBy)
		for i := range out {
			out[i].Solution = project(out[i].Solution, op.Vars)
			if !ordered { // the order of a subquery is lost in the query around it
				out[i].rank = 0
			}
		}
		return out
	case *algebra.Distinct:
		return distinct(e.modify(op.Input, c), func(r ranked) string { return key(visible(r.Solution)) })
	case *algebra.Reduced:
		return e.modify(op.Input, c)
	case *algebra.Slice:
		out := e.modify(op.Input, c)
		out = out[min(op.Offset, int64(len(out))):]
		if op.Limit != algebra.NoLimit {
			out = out[:min(op.Limit, int64(len(out)))]
		}
		return out
	}
	var out []ranked
	for _, s := range e.eval(op, c) {
		out = append(out, ranked{Solution: s})
	}
	return out
}

func (e *evaluator) orderBy(op *algebra.OrderBy, c context) []ranked {
	type keyed struct {
		Solution
		keys []xsd.Value
	}
	var rows []keyed
	for _, s := range e.eval(op.Input, c) {
		r := keyed{Solution: s}
		for _, k := range op.Keys {
			r.keys = append(r.keys, e.value(k.Expr, newRow(s, c)))
		}
		rows = append(rows, r)
	}
	compare := func(a, b keyed) int {
		for i, k := range op.Keys {
			if order := xsd.Order(a.keys[i], b.keys[i]); order != 0 && k.Descending {
				return -order
			} else if order != 0 {
				return order
			}
		}
		return 0
	}
	slices.SortStableFunc(rows, compare)
	out := make([]ranked, len(rows))
	for i, r := range rows {
		out[i] = ranked{r.Solution, i}
		if i > 0 && compare(rows[i-1], r) == 0 {
			out[i].rank = out[i-1].rank
		}
	}
	return out
}

// distinct keeps the first item of each identity.
func distinct[T any, K comparable](items []T, identity func(T) K) (out []T) {
	seen := map[K]bool{}
	for _, item := range items {
		if id := identity(item); !seen[id] {
			seen[id] = true
			out = append(out, item)
		}
	}
	return out
}
