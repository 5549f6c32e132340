// Package executor runs plans.
//
// Rows are pushed through a chain of operators in batches of IDs. The operators of a chain are fused: they run
// on the goroutine of the scan that feeds them. When the work is large, the scan is cut into ranges, each worker
// runs its own copy of the chain, and a bounded channel carries the results to the next stage. Operators that
// need all their input, such as a sort, end one chain and start the next.
//
// Programs use it through the root package. It imports dictionary, materialize, pipeline, rdf and internal packages.
package executor

import (
	"context"
	"fmt"
	"time"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/materialize"
)

type id = dictionary.ID

// A sink takes batches, none of them empty. It pushes on whatever it makes of one before it returns,
// so there is nothing to flush at the end. An error stops the chain.
type sink func(*batch.Batch) error

// An opener makes one worker's sink. It may be called from several goroutines.
type opener func(*worker) sink

// A source pushes rows, with up to so many workers.
type source func(ctx context.Context, workers int, open opener) error

// A step makes one worker's copy of a streaming operator. State that workers share lives outside it.
type step func(w *worker, next sink) sink

// Execution runs the plans of one query. It is safe for concurrent use.
type Execution struct {
	terms    *materialize.Materializer
	settings *tuning.Query
	now      time.Time
	profile  *plan.Profile // nil unless the query is analyzed
	budget   *budget.Budget

	// Of the running plan:
	width    int // the number of its columns, and one more for an operator's own use
	cleanups *states[func()]
	given    *source // of the rows of a plan.Given

	federation *federation // of the operator that is being set up, if it calls an endpoint
	replies    *replies    // of endpoints, in plans that run once for each row; otherwise nil
}

// New returns the execution of a query. If profile is not nil, it collects each node's rows and time.
func New(settings *tuning.Query, terms *materialize.Materializer, profile *plan.Profile) *Execution {
	return &Execution{terms: terms, settings: settings, now: time.Now(), profile: profile, budget: terms.Budget()}
}

// Emit takes the columns of n result rows, where nil is unbound. They are valid until it returns.
type Emit func(cols [][]dictionary.ID, n int) error

// Run runs a plan, and calls emit with its results, on the caller's goroutine.
func (x Execution) Run(ctx context.Context, p *plan.Plan, emit Emit) error {
	defer x.begin(p)()
	if plan.Parallel(p.Root, nil, x.settings) {
		return x.exchange(ctx, p, emit)
	}
	cols := make([][]id, len(p.Columns))
	return x.chain(ctx, p.Root, nil, func(*worker) sink {
		return func(b *batch.Batch) error {
			for i, v := range p.Columns {
				cols[i] = b.Cols[v]
			}
			return emit(cols, b.Len)
		}
	})
}

// begin starts a plan. end frees what its operators keep.
func (x *Execution) begin(p *plan.Plan) (end func()) {
	x.width = len(p.Names) + 1
	return x.beginRun()
}

// beginRun starts a part of a plan that runs several times.
func (x *Execution) beginRun() (end func()) {
	x.cleanups = new(states[func()])
	return func() {
		for _, cleanup := range x.cleanups.all {
			cleanup()
		}
	}
}

func (x *Execution) atEnd(cleanup func()) { x.cleanups.add(cleanup) }

// chain runs the chain that ends at n. reader is the node that takes in its rows, or nil.
func (x *Execution) chain(ctx context.Context, n, reader *plan.Node, open opener) error {
	if reader != nil {
		open = x.measureInput(reader, open)
	}
	if plan.Parallel(n, reader, x.settings) {
		return x.run(ctx, n, x.settings.Workers, open)
	}
	return x.run(ctx, n, 1, open)
}

// run runs n and its inputs, with up to so many workers pushing into the sinks that open makes.
func (x *Execution) run(ctx context.Context, n *plan.Node, workers int, open opener) error {
	if n == nil {
		return x.table(ctx, &batch.Table{Len: 1}, 1, open)
	}
	if plan.StartsChain(n) {
		open = x.countSource(n, open)
	}
	switch op := n.Op.(type) {
	case *plan.Table:
		return x.table(ctx, &batch.Table{Vars: op.Vars, Cols: op.Cols, Len: op.Len}, workers, open)
	case *plan.Given:
		return (*x.given)(ctx, workers, open)
	case *plan.Input:
		return x.input(ctx, op, open)
	case *plan.Union:
		for _, chain := range op.Chains {
			if err := x.run(ctx, chain, workers, open); err != nil {
				return err
			}
		}
		return nil
	case *plan.RankWalk:
		return x.rankWalk(ctx, n, op, workers, open)
	case *plan.Sort:
		return x.sort(ctx, n, op, workers, open)
	case *plan.Group:
		return x.group(ctx, n, op, workers, open)
	case *plan.Distinct:
		return x.distinct(ctx, n, op, workers, open)
	case *plan.Slice:
		return x.slice(ctx, n, op, workers, open)
	case *plan.Match:
		if n.Input == nil {
			return x.scan(ctx, op, workers, open)
		}
	}
	if plan.CallsService(n) {
		return x.federate(ctx, n, open)
	}
	s := x.step(n)
	return x.run(ctx, n.Input, workers, func(w *worker) sink { return s(w, open(w)) })
}

// noRows is the operator that gives nothing.
func noRows(*worker, sink) sink { return func(*batch.Batch) error { return nil } }

// step returns the streaming operator of n.
func (x *Execution) step(n *plan.Node) step {
	var s step
	switch op := n.Op.(type) {
	case *plan.Outer:
		s = func(_ *worker, next sink) sink { return next }
	case *plan.Empty:
		s = noRows
	case *plan.Match:
		s = match(n, &op.Access)
	case *plan.HashJoin:
		if op.Keyed != nil {
			s = x.keyedJoin(n, op)
		} else {
			s = x.hashJoin(n, op)
		}
	case *plan.RangeJoin:
		s = x.rangeJoin(n, op)
	case *plan.RangeLookup:
		s = rangeLookup(n, op)
	case *plan.Apply:
		s = x.apply(n, op)
	case *plan.Fork:
		s = x.fork(op)
	case *plan.Closure:
		s = x.closure(n, op)
	case *plan.Lateral:
		s = x.lateral(n, op)
	case *plan.PerKey:
		s = x.perKey(n, op)
	case *plan.Service:
		s = x.federation.service(n, op)
	case *plan.External:
		s = external(n, op)
	case *plan.Filter:
		s = filter(n, op)
	case *plan.Extend:
		s = extend(op)
	case *plan.Unify:
		s = unify(n, op)
	case *plan.Translate:
		s = translate(n, op)
	case *plan.Expand:
		s = expand(n)
	case *plan.Pivot:
		s = pivot(n, op)
	case *plan.Intersect:
		s = x.intersection(n, op)
	case *plan.EntityFilter:
		s = entityFilter(n, op)
	case *plan.Collapse:
		s = collapse(n)
	case *plan.Template:
		s = template(n, op)
	default:
		panic(fmt.Sprintf("executor: %T is not a streaming operator", op))
	}
	if plan.CallsCustom(n) {
		s = paced(n, s)
	}
	return x.measure(n, s)
}

// branch returns the operators from an Outer up to n as one.
func (x *Execution) branch(n *plan.Node) step {
	var steps []step
	for ; n != nil; n = n.Input {
		steps = append(steps, x.step(n))
	}
	return func(w *worker, next sink) sink {
		for _, s := range steps {
			next = s(w, next)
		}
		return next
	}
}
