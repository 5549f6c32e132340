package optimizer

import (
	"errors"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/rdf"
)

// conjuncts resolves the expression of a filter over solutions that may bind visible, split at each &&.
func (r *resolver) conjuncts(e algebra.Expr, visible plan.Set) (conditions []*condition) {
	defer r.leave()
	if !r.enter(e) {
		return nil
	}
	if call, ok := e.(*algebra.Call); ok && call.Func == algebra.And && len(call.Args) > 1 {
		for _, arg := range call.Args {
			conditions = append(conditions, r.conjuncts(arg, visible)...)
		}
		return conditions
	}
	return []*condition{r.condition(e, visible, nil)}
}

// expression is the state of resolving one expression.
type expression struct {
	*resolver
	*condition
	visible  plan.Set
	solution func() *plan.Expr // gives the blank node that stands for the solution; nil if there is none
}

func (r *resolver) condition(e algebra.Expr, visible plan.Set, solution func() *plan.Expr) *condition {
	x := expression{r, new(condition), visible.Union(r.outer), solution}
	x.expr = x.resolve(e)
	x.fixed = x.fixed || x.expr.Volatile()
	return x.condition
}

func (x *expression) resolve(e algebra.Expr) *plan.Expr {
	defer x.leave()
	if !x.enter(e) {
		return plan.Const(0)
	}
	switch e := e.(type) {
	case *algebra.Term:
		slot := x.slot(e.Term)
		if slot.IsVar() && !x.visible.Has(slot.Var) {
			return plan.Const(0)
		}
		x.uses = x.uses.WithSlots(slot)
		return &plan.Expr{Slot: slot}
	case *algebra.Call:
		return x.call(e)
	case *algebra.Exists:
		return x.exists(e.Pattern)
	}
	x.invalid("%T is not an expression of the algebra", e)
	return plan.Const(0)
}

func (x *expression) call(e *algebra.Call) *plan.Expr {
	call := &plan.Expr{Func: e.Func, Args: make([]*plan.Expr, len(e.Args)), Custom: x.Functions[string(e.Func)], Base: x.Base}
	for i, arg := range e.Args {
		call.Args[i] = x.resolve(arg)
	}
	if call.Custom != nil {
		return call
	}
	if e.Func == "BNODE" && len(e.Args) == 1 {
		if x.solution == nil {
			return plan.Call(plan.ScopedBlank, plan.Call("BNODE"), call.Args[0])
		}
		solution := x.solution()
		x.uses = x.uses.Union(solution.Vars())
		return plan.Call(plan.ScopedBlank, solution, call.Args[0])
	}
	_, err := builtin.New(e.Func, len(e.Args), nil)
	switch {
	case err == nil:
		return call
	case errors.Is(err, builtin.ErrUnknown) && strings.Contains(string(e.Func), ":"):
		// Section 17.6 lets an unknown extension function be an error of the expression. That would turn a
		// misspelt name into an empty result with no word of why.
		x.invalid("the function <%s> is not known", e.Func)
	case !strings.Contains(string(e.Func), ":"):
		x.invalid("%v", err)
	}
	return plan.Const(0) // a cast with the wrong number of arguments
}

func (x *expression) exists(op algebra.Op) *plan.Expr {
	inner := x.seeing(x.visible)
	inner.outer = x.visible
	test := &existence{mark: x.newVar(".exists"), pattern: inner.op(op), perRow: new(plan.Lateral)}

	var constants, inputs []string
	for _, name := range inner.scope.inherited {
		if slot := inner.scope.slots[name]; slot.IsVar() {
			inputs, test.perRow.In = append(inputs, name), append(test.perRow.In, slot.Var)
		} else {
			constants = append(constants, name)
		}
	}
	if x.graph.IsVar() {
		test.perRow.In = append(test.perRow.In, x.graph.Var)
	}
	test.perRow.Plan = x.replan(&algebra.Slice{Input: op, Limit: 1}, constants, inputs, nil)
	x.uses = x.uses.With(test.perRow.In...)
	x.tests = append(x.tests, test)
	return plan.Ref(test.mark)
}

// extend resolves a run of BINDs. They see one solution, so BNODE gives them the same node for the same label.
func (r *resolver) extend(op *algebra.Extend) *node {
	chain := []*algebra.Extend{op}
	for inner, ok := op.Input.(*algebra.Extend); ok && inner != nil && len(chain) < maxDepth; inner, ok = inner.Input.(*algebra.Extend) {
		chain = append(chain, inner)
	}
	n := r.op(chain[len(chain)-1].Input)
	var identity plan.Var
	solution := func() *plan.Expr {
		if identity == 0 {
			identity = r.newVar(".solution")
			n = newExtend(n, identity, &condition{expr: plan.Call("BNODE"), fixed: true})
		}
		return plan.Ref(identity)
	}
	for i := len(chain) - 1; i >= 0; i-- {
		value := r.condition(chain[i].Expr, n.possible, solution)
		if target := r.variable(chain[i].Var); target.IsVar() {
			n = newExtend(n, target.Var, value)
		} else {
			given := plan.Const(target.ID)
			value.expr = plan.Call("SAMETERM", plan.Call("COALESCE", value.expr, given), given)
			n = newFilter(n, []*condition{value})
		}
	}
	return n
}

// template applies the request's template to n, and returns the columns of the quads.
func (r *resolver) template(n *node) (*node, []plan.Slot) {
	templates := slices.Concat(r.Templates.Delete, r.Templates.Insert)
	op := &plan.Template{Quads: make([][5]plan.Slot, len(templates))}
	blanks := map[string]plan.Var{}
	for i, quad := range templates {
		if op.Quads[i][4].ID = dictionary.True; i < len(r.Templates.Delete) {
			op.Quads[i][4].ID = dictionary.False
		}
		for position, t := range [4]rdf.Term{quad.Subject, quad.Predicate, quad.Object, quad.Graph} {
			if t.Kind() != rdf.KindBlank || i < len(r.Templates.Delete) {
				op.Quads[i][position] = r.slot(t)
				continue
			}
			if blanks[t.Value()] == 0 {
				blanks[t.Value()] = r.newVar("._:" + t.Value())
				n = newExtend(n, blanks[t.Value()], &condition{expr: plan.Call("BNODE"), fixed: true})
			}
			op.Quads[i][position].Var = blanks[t.Value()]
		}
	}
	columns := make([]plan.Slot, len(op.Out))
	for i, name := range [...]string{".subject", ".predicate", ".object", ".graph", ".inserted"} {
		op.Out[i] = r.newVar(name)
		columns[i].Var = op.Out[i]
	}
	quads := newModifier(n, op, plan.Set{}, plan.SetOf(op.Out[:]...))
	return newModifier(quads, &plan.Distinct{Vars: op.Out[:]}, quads.certain, quads.possible), columns
}
