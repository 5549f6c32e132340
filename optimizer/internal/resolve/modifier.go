package resolve

import (
	"math"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

// modifier resolves a solution modifier or a grouping.
func (r *resolver) modifier(op algebra.Op) *logical.Node {
	switch op := op.(type) {
	case *algebra.Project:
		inner := *r
		inner.scope = &scope{parent: r.scope, projected: make(map[string]bool, len(op.Vars))}
		for _, name := range op.Vars {
			inner.scope.projected[name] = true
		}
		return inner.op(op.Input)
	case *algebra.Reduced:
		return r.op(op.Input)
	case *algebra.Distinct:
		input := r.op(op.Input)
		return logical.NewDistinct(input, r.visibleVars(op.Input, input))
	case *algebra.OrderBy:
		return r.orderBy(op)
	case *algebra.Slice:
		return r.slice(op)
	}
	return r.group(op.(*algebra.Group))
}

// visibleVars returns the variables of a solution of op, which has been resolved as n.
func (r *resolver) visibleVars(op algebra.Op, n *logical.Node) plan.Set {
	if r.c.Failed() {
		return plan.Set{}
	}
	return plan.Set{}.WithSlots(r.columns(algebra.Vars(op))...).Intersect(n.Possible)
}

func (r *resolver) orderBy(op *algebra.OrderBy) *logical.Node {
	n, order := r.op(op.Input), &plan.Sort{Limit: -1}
	for _, key := range op.Keys {
		value := r.condition(key.Expr, n.Possible, nil)
		v := value.Expr.Var
		if value.Expr.Func != "" || len(value.Tests) > 0 {
			v = r.c.NewVar(".key")
			n = logical.NewExtend(n, v, value)
		}
		if v != 0 {
			order.Keys = append(order.Keys, plan.SortKey{Var: v, Descending: key.Descending})
		}
	}
	if len(order.Keys) == 0 {
		return n
	}
	return logical.NewModifier(n, order, n.Certain, n.Possible)
}

func (r *resolver) slice(op *algebra.Slice) *logical.Node {
	if op.Offset < 0 || op.Limit < algebra.NoLimit {
		return r.invalid("a slice has the offset %d and the limit %d", op.Offset, op.Limit)
	}
	input := r.op(op.Input)
	limited := op.Limit >= 0
	if order, ok := input.Op.(*plan.Sort); ok && limited && op.Offset <= math.MaxInt64-op.Limit && r.c.Uses(tuning.TopRows) {
		order.Limit = op.Offset + op.Limit
	}
	return logical.NewModifier(input, &plan.Slice{Offset: op.Offset, Limit: op.Limit}, input.Certain, input.Possible)
}

func (r *resolver) group(op *algebra.Group) *logical.Node {
	input := r.op(op.Input)
	keys := plan.Set{}.WithSlots(r.columns(op.Keys)...).Intersect(input.Possible)
	group := &plan.Group{Keys: keys.List(), Always: len(op.Keys) == 0}
	var values, given []*logical.Condition
	for _, a := range op.Aggregates {
		target := r.variable(a.Var)
		if !target.IsVar() { // it has a value already, which the aggregate must equal
			target.Var = r.c.NewVar(a.Var)
			given = append(given, logical.NewCondition(plan.Call("SAMETERM", plan.Ref(target.Var), plan.Const(target.ID))))
		}
		aggregate := plan.Aggregate{Var: target.Var, Func: a.Func, Distinct: a.Distinct, Separator: a.Separator, Custom: r.Aggregates[string(a.Func)]}
		switch _, builtIn := builtin.NewAccumulator(a.Func, ""); {
		case !builtIn && aggregate.Custom == nil:
			return r.invalid("the aggregate <%s> is not known", a.Func)
		case a.Expr != nil || a.Func != algebra.Count:
			value := r.condition(a.Expr, input.Possible, nil)
			// COUNT of a variable that is always bound is COUNT(*), for which the column need not be read.
			if a.Func != algebra.Count || a.Distinct || !value.Expr.IsVar() || !input.Certain.Has(value.Expr.Var) {
				values, aggregate.Expr = append(values, value), value.Expr
			}
		case a.Distinct:
			aggregate.Over = r.visibleVars(op.Input, input).List()
		}
		group.Aggregates = append(group.Aggregates, aggregate)
	}
	return logical.NewFilter(logical.NewGroup(input, group, values), given...)
}
