package engine

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

// AllQuads is the query for every quad of a dataset.
var AllQuads = func() *algebra.Query {
	all := &algebra.BGP{Patterns: []rdf.Triple{rdf.NewTriple(rdf.Var("s"), rdf.Var("p"), rdf.Var("o"))}}
	return &algebra.Query{Op: &algebra.Project{
		Input: &algebra.Union{Left: all, Right: &algebra.Graph{Name: rdf.Var("g"), Input: all}},
		Vars:  []string{"s", "p", "o", "g"},
	}}
}()

// Columns returns the variables of a SELECT, whose algebra a program may have built wrongly.
func Columns(op algebra.Op) (names []string, err error) {
	defer func() {
		if recover() != nil {
			err = fault.Invalid("a part of the query's algebra is nil")
		}
	}()
	return algebra.Vars(op), nil
}

// Combine returns the query that join makes of two others, and takes over their snapshots.
// Nothing is decoded between them: they become parts of one plan.
func Combine(left, right *Query, join func(left, right algebra.Op) algebra.Op) *Query {
	q := &Query{Held: slices.Concat(left.Held, right.Held), Contexts: slices.Concat(left.Contexts, right.Contexts)}
	q.Op, q.Settings, q.Columns = join(left.operand(), right.operand()), left.Settings, slices.Clone(left.Columns)
	for _, name := range right.Columns {
		if !slices.Contains(q.Columns, name) {
			q.Columns = append(q.Columns, name)
		}
	}
	return q
}

// operand returns q as an operator that means the same in any request.
func (q *Query) operand() algebra.Op {
	var op algebra.Op = &plan.From{Op: &algebra.Project{Input: q.Op, Vars: q.Columns}, Request: &q.Request}
	given := &algebra.Values{Rows: make([][]rdf.Term, 1)}
	for _, name := range q.Columns {
		if value, ok := q.Params[name]; ok {
			given.Vars, given.Rows[0] = append(given.Vars, name), append(given.Rows[0], value)
		}
	}
	if len(given.Vars) > 0 {
		op = &algebra.Join{Left: op, Right: given}
	}
	return op
}
