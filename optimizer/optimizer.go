// Package optimizer turns algebra into a plan, by counting in the index instead of guessing.
//
// It works in three steps. The resolver numbers variables, encodes terms and counts each pattern, which gives
// a logical tree. The rewrites reshape that tree. The planner walks it, orders the joins and picks their algorithms.
//
// Programs use it through the root package. It imports algebra, dictionary, index, materialize, rdf and
// internal packages.
package optimizer

import (
	"context"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/materialize"
)

// query is what the resolver and the planner of one plan share.
type query struct {
	ctx      context.Context
	terms    *materialize.Materializer
	decoder  *materialize.Decoder // also keeps the first error, after which the plan is thrown away
	settings *tuning.Query
	names    []string // of the columns
	runStart Run      // nil in a nested plan
	nested   bool     // whether its rows go on into another plan
}

func newQuery(ctx context.Context, settings *tuning.Query, terms *materialize.Materializer) *query {
	return &query{
		ctx: ctx, terms: terms, decoder: terms.Decoder(), settings: settings,
		names: make([]string, 1, 16),
	}
}

// Run runs the start of a plan and returns its rows, or nil if there are more than limit.
type Run func(ctx context.Context, start *plan.Plan, limit int) (*plan.Table, error)

// Plan plans a request. It may run the first joins, to plan the rest with their true counts.
// terms must know the dictionaries of all its sources.
func Plan(ctx context.Context, request *plan.Request, terms *materialize.Materializer, run Run) (*plan.Plan, error) {
	q := newQuery(ctx, &request.Settings, terms)
	q.runStart = run
	r := resolver{query: q, Request: request, scope: new(scope), view: q.newView(request)}
	root := r.op(request.Op)
	if request.Templates != nil {
		root, columns := r.template(root)
		return q.finish(root, columns)
	}
	return q.finish(root, r.columns(request.Columns))
}

func (q *query) fail(err error) { q.decoder.Fail(err) }

// failed reports whether planning can stop.
func (q *query) failed() bool {
	if q.ctx.Err() != nil {
		q.fail(context.Cause(q.ctx))
	}
	return q.decoder.Flush() != nil
}

// maxVars bounds the width of a batch.
const maxVars = 20_000

func (q *query) newVar(name string) plan.Var {
	if len(q.names) == maxVars {
		q.fail(fault.Limit("a query can have %d variables, with those that its operators add", maxVars))
	}
	q.names = append(q.names, name)
	return plan.Var(len(q.names) - 1)
}

// rewrites lists the passes over the logical tree, in order. Each is given every node, from the leaves up.
var rewrites = []struct {
	name  tuning.Rewrite
	apply func(*node) *node
}{
	{tuning.HoistOptionals, hoistOptionals},
	{tuning.PushFilters, pushFilters},
	{tuning.PushEqualities, pushEqualities},
}

// finish rewrites and plans a logical tree whose results are columns.
func (q *query) finish(root *node, columns []plan.Slot) (*plan.Plan, error) {
	for _, rewrite := range rewrites {
		if q.settings.Uses(rewrite.name) && !q.failed() {
			root = root.transform(rewrite.apply)
		}
	}
	if q.failed() {
		return nil, q.decoder.Flush()
	}
	p := &planner{query: q}
	if !q.nested {
		p.readOnly = onlyDecoded(root)
	}
	s := p.plan(root, unit(), goal{need: plan.Set{}.WithSlots(columns...)})
	vars := make([]plan.Var, len(columns))
	for i, column := range columns {
		if vars[i] = column.Var; !column.IsVar() {
			vars[i] = q.newVar("")
			s = p.extend(s, vars[i], plan.Const(column.ID))
		}
	}
	s = s.then(&plan.Expand{}, s.rows, 0)
	plan.Prune(s.node, plan.SetOf(vars...))
	if q.failed() {
		return nil, q.decoder.Flush()
	}
	return &plan.Plan{Root: s.node, Columns: vars, Names: q.names}, nil
}
