package physical

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

// A variable with a home has the IDs of that store in its column. The functions here convert them where they
// leave the joins: in expressions, and in the columns that are sorted or given out.

// converted returns a column that has the values of v as plan.Global or plan.Readable IDs.
func (p *planner) converted(s stream, v plan.Var, to algebra.Func) (stream, plan.Var) {
	if p.Homes[v] == 0 {
		return s, v
	}
	op := &plan.Extend{Var: p.c.NewVar(p.c.Name(v)), Expr: p.withHomes(plan.Ref(v), to)}
	return s.then(op, s.rows, s.rows*cost.Expr(op.Expr)), op.Var
}

// withHomes returns e with a conversion around each variable that has a home. If e is one itself, as tells which.
// Only an ID that is compared with that of another term, or passed on, needs to be translated.
func (p *planner) withHomes(e *plan.Expr, as algebra.Func) *plan.Expr {
	if len(p.Homes) == 0 || e == nil {
		return e
	}
	if space := p.Homes[e.Var]; space != 0 {
		return &plan.Expr{Func: as, Args: []*plan.Expr{e}, Space: space}
	}
	switch e.Func {
	case "BOUND":
		if e.Args[0].IsVar() {
			return e
		}
	case algebra.Equal, algebra.NotEqual, algebra.In, algebra.NotIn, "SAMETERM":
		if local := p.withinOneStore(e); local != nil {
			return local
		}
		as = plan.Global
	case "COALESCE", "IF", plan.JoinKey:
		as = plan.Global
	default:
		as = plan.Readable
	}
	return logical.MapArgs(e, func(arg *plan.Expr) *plan.Expr { return p.withHomes(arg, as) })
}

// withinOneStore returns a comparison of variables that have one home, and of constants, in the IDs of that store.
// It returns nil for any other.
func (p *planner) withinOneStore(e *plan.Expr) *plan.Expr {
	space := 0
	for _, arg := range e.Args {
		if home := p.Homes[arg.Var]; arg.Func != "" || arg.IsVar() && (home == 0 || space != 0 && home != space) {
			return nil
		} else if arg.IsVar() {
			space = home
		}
	}
	if space == 0 {
		return nil
	}
	return logical.MapArgs(e, func(arg *plan.Expr) *plan.Expr {
		if arg.IsVar() {
			return p.withHomes(arg, plan.Readable)
		}
		// A term that the store lacks keeps its ID, which is unlike all of the store's.
		if local := p.c.Decoder.LocalConstant(arg.ID, space); local != 0 {
			return plan.Const(materialize.Readable(local, space))
		}
		return arg
	})
}
