package sluice

import (
	"cmp"
	"context"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/query/advice"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// ExecuteBGP matches triple patterns in the default graph, and returns the solutions as they are read.
// A variable has one value wherever it occurs, and no patterns have one empty solution. initial, which may
// be nil, fixes the values of variables, and is part of every solution. A name in it that no pattern has is a [Warning].
// Any error is that of the results.
func (d dataset) ExecuteBGP(ctx context.Context, patterns []rdf.Triple, initial Binding) *Results {
	// One allocation holds all parts of the query, and the patterns too if there is just one.
	q := &struct {
		Prepared
		algebra algebra.Query
		bgp     algebra.BGP
		one     [1]rdf.Triple
	}{}
	q.query, q.algebra.Op = &q.algebra, &q.bgp
	q.bgp.Patterns = append(q.one[:0], patterns...)
	o := queryOptions{Request: plan.Request{Settings: tuning.DefaultQuery()}}
	vars := o.bindInitial(algebra.Vars(&q.bgp), initial)
	if o.err != nil {
		return failed(o.err)
	}
	run := &engine.Query{Request: o.Request}
	run.Op, run.Columns = &q.bgp, vars
	return d.start(ctx, &q.Prepared, run)
}

// bindInitial gives variables their initial values, and returns those of the patterns followed by the others.
func (o *queryOptions) bindInitial(vars []string, initial Binding) []string {
	own := len(vars)
	for name, value := range initial {
		o.bind(name, value)
		if bare := advice.VarName(name); !slices.Contains(vars[:own], name) && !slices.Contains(vars, bare) && !algebra.Hidden(bare) {
			vars = append(vars, bare)
		}
	}
	slices.Sort(vars[own:])
	return vars
}

// ExecutePattern extends each solution of input by the matches of one more pattern.
//
// It and the joins take over the streams that they are given, which must be unread and of solutions.
// [Input] makes one of a caller's own bindings.
// A chain of them runs as one plan when its end is read, and only that end decodes terms.
func (d dataset) ExecutePattern(ctx context.Context, input *Results, pattern rdf.Triple) *Results {
	return combine(input, d.ExecuteBGP(ctx, []rdf.Triple{pattern}, nil), engine.AnyJoin)
}

// Empty returns the stream of no solutions.
func Empty() *Results { return constant(&algebra.Values{}) }

// Unit returns the stream of one solution that binds nothing. Joining with it changes nothing.
func Unit() *Results { return constant(&algebra.BGP{}) }

func constant(op algebra.Op) *Results {
	return Merge().Execute(context.Background(), &Prepared{query: &algebra.Query{Op: op}})
}

// NestedLoopJoin joins two streams by searching right for each solution of left. It suits a small left side.
// The streams may come from different stores. See [DB.ExecutePattern] for what becomes of them.
func NestedLoopJoin(left, right *Results) *Results {
	return combine(left, right, engine.NestedLoopJoin)
}

// HashJoin gives the same solutions as [NestedLoopJoin], from a hash table of the smaller side.
func HashJoin(left, right *Results) *Results { return combine(left, right, engine.HashJoin) }

// LeftJoin is a join that also keeps the solutions of left that match none of right, as OPTIONAL does.
func LeftJoin(left, right *Results) *Results { return combine(left, right, engine.LeftJoin) }

func combine(left, right *Results, join engine.Join) *Results {
	l, leftErr := left.surrender()
	r, rightErr := right.surrender()
	if err := cmp.Or(leftErr, rightErr); err != nil {
		l.Release()
		r.Release()
		return failed(err)
	}
	return newResults(context.Background(), algebra.Select, engine.Combine(l, r, join))
}
