package rules

import "github.com/sluicedb/sluice/algebra"

// walker visits the parts of a pattern, also those inside EXISTS, each after its own parts. It does not enter the operators that
// no rule can have.
type walker struct {
	onOp   func(op algebra.Op) algebra.Op // returns what takes its place
	onCall func(call *algebra.Call)       // may be nil
}

func (w walker) op(places ...*algebra.Op) {
	for _, place := range places {
		switch op := (*place).(type) {
		case *algebra.Join:
			w.op(&op.Left, &op.Right)
		case *algebra.Union:
			w.op(&op.Left, &op.Right)
		case *algebra.Minus:
			w.op(&op.Left, &op.Right)
		case *algebra.Lateral:
			w.op(&op.Left, &op.Right)
		case *algebra.LeftJoin:
			w.op(&op.Left, &op.Right)
			w.expr(op.Expr)
		case *algebra.Filter:
			w.op(&op.Input)
			w.expr(op.Expr)
		case *algebra.Extend:
			w.op(&op.Input)
			w.expr(op.Expr)
		case *algebra.Project:
			w.op(&op.Input)
		case *algebra.Distinct:
			w.op(&op.Input)
		case *algebra.OrderBy:
			w.op(&op.Input)
			for _, key := range op.Keys {
				w.expr(key.Expr)
			}
		case *algebra.Group:
			w.op(&op.Input)
			for _, a := range op.Aggregates {
				w.expr(a.Expr)
			}
		}
		*place = w.onOp(*place)
	}
}

func (w walker) expr(e algebra.Expr) {
	switch e := e.(type) {
	case *algebra.Exists:
		w.op(&e.Pattern)
	case *algebra.Call:
		for _, arg := range e.Args {
			w.expr(arg)
		}
		if w.onCall != nil {
			w.onCall(e)
		}
	}
}
