package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// foldConstants evaluates the calls whose arguments are all constants. A condition that is then true goes,
// and one that is false empties its node.
func foldConstants(c *planning.Context, n *logical.Node) *logical.Node {
	if len(n.Conditions) == 0 || n.Kind == logical.Modifier {
		return n
	}
	var kept []*logical.Condition
	for _, condition := range n.Conditions {
		if e := fold(c, condition.Expr); e != condition.Expr {
			folded := *condition
			folded.Expr, condition = e, &folded
		}
		if e := condition.Expr; n.Kind == logical.Extend || e.Func != "" || e.IsVar() {
			kept = append(kept, condition)
		} else if holds, _ := c.Decoder.Constant(e.ID).EBV(); !holds {
			return withoutSolutions(n)
		}
	}
	if slices.Equal(kept, n.Conditions) {
		return n
	}
	return withConditions(n, kept)
}

// withoutSolutions returns n for a condition that is never true.
func withoutSolutions(n *logical.Node) *logical.Node {
	if n.Kind == logical.Optional {
		return withConditions(n, nil).With(n.Children[0], logical.NewJoin(n.Children[1], logical.NewEmpty()))
	}
	return logical.NewJoin(withConditions(n, nil), logical.NewEmpty())
}

// maxFoldedBytes is the longest text that becomes a constant of the plan.
const maxFoldedBytes = 1 << 12

func fold(c *planning.Context, e *plan.Expr) *plan.Expr {
	e = logical.MapArgs(e, func(arg *plan.Expr) *plan.Expr { return fold(c, arg) })
	// NOW is the time at which the query starts to run.
	if e.Func == "" || e.Func == "NOW" || e.Custom != nil || builtin.Volatile(e.Func) ||
		slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return arg.Func != "" || arg.IsVar() }) {
		return e
	}
	args := make([]xsd.Value, len(e.Args))
	for i, arg := range e.Args {
		args[i] = c.Decoder.Constant(arg.ID)
	}
	pastLimit := false
	f, err := builtin.New(e.Func, len(args), &builtin.Env{Base: e.Base, OnLimit: func(error) { pastLimit = true }})
	if err != nil {
		return e
	}
	// A call past a limit stays, and fails the query only if some row reaches it.
	value := f(args)
	if pastLimit || len(value.Term().Value()) > maxFoldedBytes {
		return e
	}
	return plan.Const(c.Decoder.InternValue(value))
}
