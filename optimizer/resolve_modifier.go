package optimizer

import (
	"math"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/internal/values/builtin"
)

func newModifier(input *node, op plan.Op, certain, possible plan.Set) *node {
	return (&node{kind: kindModifier, op: op, children: []*node{input}, certain: certain, possible: possible, size: input.size}).derive()
}

// modifier resolves a solution modifier or a grouping.
func (r *resolver) modifier(op algebra.Op) *node {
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
		return distinct(input, r.visibleVars(op.Input, input))
	case *algebra.OrderBy:
		return r.orderBy(op)
	case *algebra.Slice:
		return r.slice(op)
	}
	return r.group(op.(*algebra.Group))
}

// visibleVars returns the variables of a solution of op, which has been resolved as n.
func (r *resolver) visibleVars(op algebra.Op, n *node) plan.Set {
	if r.failed() {
		return plan.Set{}
	}
	return plan.Set{}.WithSlots(r.columns(algebra.Vars(op))...).Intersect(n.possible)
}

// distinct removes duplicates before a sort where that is the same, so that less is sorted, and a LIMIT
// can reach the sort.
func distinct(input *node, vars plan.Set) *node {
	if sort, ok := input.op.(*plan.Sort); ok && !slices.ContainsFunc(sort.Keys, func(k plan.SortKey) bool { return !vars.Has(k.Var) }) {
		rows := distinct(input.children[0], vars)
		return newModifier(rows, sort, rows.certain, rows.possible)
	}
	return newModifier(input, &plan.Distinct{Vars: vars.List(), Ordered: isOrdered(input)}, input.certain.Intersect(vars), vars)
}

// isOrdered reports whether the rows of n come in the order of a sort.
func isOrdered(n *node) bool {
	for ; n.kind == kindModifier || n.kind == kindExtend; n = n.children[0] {
		if _, sorts := n.op.(*plan.Sort); sorts {
			return true
		}
	}
	return false
}

func (r *resolver) orderBy(op *algebra.OrderBy) *node {
	n, sort := r.op(op.Input), &plan.Sort{Limit: -1}
	for _, key := range op.Keys {
		value := r.condition(key.Expr, n.possible, nil)
		v := value.expr.Var
		if value.expr.Func != "" || len(value.tests) > 0 {
			v = r.newVar(".key")
			n = newExtend(n, v, value)
		}
		if v != 0 {
			sort.Keys = append(sort.Keys, plan.SortKey{Var: v, Descending: key.Descending})
		}
	}
	if len(sort.Keys) == 0 {
		return n
	}
	return newModifier(n, sort, n.certain, n.possible)
}

func (r *resolver) slice(op *algebra.Slice) *node {
	if op.Offset < 0 || op.Limit < algebra.NoLimit {
		return r.invalid("a slice has the offset %d and the limit %d", op.Offset, op.Limit)
	}
	input := r.op(op.Input)
	limited := op.Limit >= 0
	if sort, ok := input.op.(*plan.Sort); ok && limited && op.Offset <= math.MaxInt64-op.Limit && r.settings.Uses(tuning.TopRows) {
		sort.Limit = op.Offset + op.Limit
	}
	n := newModifier(input, &plan.Slice{Offset: op.Offset, Limit: op.Limit}, input.certain, input.possible)
	if limited {
		n.size = min(n.size, float64(op.Limit))
	}
	return n
}

func (r *resolver) group(op *algebra.Group) *node {
	input := r.op(op.Input)
	keys := plan.Set{}.WithSlots(r.columns(op.Keys)...).Intersect(input.possible)
	group := &plan.Group{Keys: keys.List(), Always: len(op.Keys) == 0}
	n := &node{kind: kindModifier, op: group, children: []*node{input}, certain: keys.Intersect(input.certain), possible: keys, size: input.size}
	if group.Always {
		n.size = 1
	}
	var given []*condition
	for _, a := range op.Aggregates {
		target := r.variable(a.Var)
		if !target.IsVar() { // it has a value already, which the aggregate must equal
			target.Var = r.newVar(a.Var)
			given = append(given, &condition{expr: plan.Call("SAMETERM", plan.Ref(target.Var), plan.Const(target.ID)), uses: plan.SetOf(target.Var)})
		}
		aggregate := plan.Aggregate{Var: target.Var, Func: a.Func, Distinct: a.Distinct, Separator: a.Separator, Custom: r.Aggregates[string(a.Func)]}
		switch _, builtIn := builtin.NewAccumulator(a.Func, ""); {
		case !builtIn && aggregate.Custom == nil:
			return r.invalid("the aggregate <%s> is not known", a.Func)
		case a.Expr != nil || a.Func != algebra.Count:
			value := r.condition(a.Expr, input.possible, nil)
			n.conditions, aggregate.Expr = append(n.conditions, value), value.expr
			if a.Func == algebra.Count && !a.Distinct && value.expr.IsVar() && input.certain.Has(value.expr.Var) {
				n.conditions, aggregate.Expr = n.conditions[:len(n.conditions)-1], nil // the column need not be read
			}
		case a.Distinct:
			aggregate.Over = r.visibleVars(op.Input, input).List()
		}
		group.Aggregates, n.possible = append(group.Aggregates, aggregate), n.possible.With(target.Var)
		if a.Func == algebra.Count {
			n.certain = n.certain.With(target.Var)
		}
	}
	return newFilter(n.derive(), given)
}
