package live

import (
	"context"
	"maps"
	"slices"
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/engine/delta"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// incremental computes the deltas of a linear query from the changed quads.
//
// For each triple pattern that the commit touches, it runs the term that reads that pattern from the added quads, the earlier
// patterns from the new state and the later ones from the old. It subtracts the same term over the removed quads. A term can have
// solutions that neither state has, but those cancel out. It keeps nothing from commit to commit, except under DISTINCT.
type incremental struct {
	*Query
	*linear
	// copies is nil unless the query is a DISTINCT. It tells, by its key, how often each solution would occur without that.
	copies map[string]int64
	memory allowance // of copies
}

// newIncremental returns nil unless a query is linear, but for a DISTINCT around all of it, and has no rules of its own.
func newIncremental(q *Query) *incremental {
	x, op := &incremental{Query: q, memory: q.allowance()}, q.Op
	if distinct, ok := op.(*algebra.Distinct); ok {
		x.copies, op = map[string]int64{}, distinct.Input
	}
	if x.linear = linearize(q, op); x.linear == nil || q.Rules != nil {
		return nil
	}
	return x
}

// readings returns what each leaf reads.
func (x *incremental) readings() (all []reading) {
	for i, leaf := range x.leaves {
		for _, p := range x.patternsOf(leaf.bgp[leaf.place], leaf.graph) {
			all = append(all, reading{p, i})
		}
	}
	return all
}

func (x *incremental) start(ctx context.Context, sources []plan.Source, listed bool) ([]Row, error) {
	if x.copies != nil {
		counts := x.newTally()
		if err := x.count(ctx, sources, 1, counts); err != nil {
			return nil, err
		}
		if _, err := x.apply(counts); err != nil {
			return nil, err
		}
	}
	if !listed {
		return nil, x.check(ctx, sources)
	}
	all := list{memory: x.allowance()}
	err := eachRow(ctx, x.over(sources, nil), all.add)
	return all.rows, err
}

// count adds the whole answer over some sources to a tally, times a sign. Equal solutions are counted, and not listed.
func (x *incremental) count(ctx context.Context, sources []plan.Source, sign int64, sum *tally) error {
	const copies = ".copies"
	run := x.over(sources, nil)
	run.Op = &algebra.Group{Input: x.op, Keys: x.Columns, Aggregates: []algebra.Aggregate{{Var: copies, Func: algebra.Count}}}
	run.Columns = append(slices.Clip(x.Columns), copies)
	return eachRow(ctx, run, func(row Row) error {
		n, err := strconv.ParseInt(row[len(x.Columns)].Value(), 10, 64)
		if err != nil {
			return fault.Limit("a solution of a live query occurs %v times", row[len(x.Columns)])
		}
		return sum.add(row[:len(x.Columns)], sign*n)
	})
}

func (x *incremental) advance(ctx context.Context, c *change) (Delta, error) {
	sum := x.newTally()
	sum.unmerged = x.copies == nil && !c.unknown && (!c.adds || !c.removes)
	add := x.addTerms
	if c.unknown {
		add = x.addDifference
	}
	err := x.withSources(ctx, c.Before, func(before []plan.Source) error {
		return x.withSources(ctx, c.After, func(after []plan.Source) error { return add(ctx, c, states{before, after}, sum) })
	})
	if err != nil {
		return Delta{}, err
	}
	return x.apply(sum)
}

func (x *incremental) addDifference(ctx context.Context, _ *change, s states, sum *tally) error {
	if err := x.count(ctx, s.before, -1, sum); err != nil {
		return err
	}
	return x.count(ctx, s.after, 1, sum)
}

func (x *incremental) addTerms(ctx context.Context, c *change, s states, sum *tally) error {
	touched := slices.Sorted(maps.Keys(c.byPart))
	for n, i := range touched {
		leaf := x.leaves[i]
		changes, err := x.inGraphOf(leaf, c, s, c.byPart[i])
		if err != nil {
			return err
		}
		// A pattern that the commit does not touch is the same in both states, so one state may serve for all others.
		var others []plan.Source
		switch n {
		case len(touched) - 1:
			others = s.after
		case 0:
			others = s.before
		}
		if others != nil && x.canSeed(leaf, len(changes)) {
			err = x.addSeeded(ctx, leaf, others, c.After, changes, sum)
		} else {
			err = x.addPlanned(ctx, leaf, s, changes, sum)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// addPlanned adds the term of a leaf for the quads that it gains, and subtracts that for those which it loses.
func (x *incremental) addPlanned(ctx context.Context, leaf *leaf, s states, changes []blocks.Change, sum *tally) error {
	for _, added := range [...]bool{false, true} {
		var quads []blocks.Row
		for _, change := range changes {
			if change.Added == added {
				quads = append(quads, change.Row)
			}
		}
		if len(quads) == 0 {
			continue
		}
		before, only, after := x.Request, x.Request, x.Request
		before.Sources, only.Sources, after.Sources = s.before, []plan.Source{{Snapshot: s.after[0].Snapshot.Only(quads)}}, s.after
		if leaf.graph.IsZero() { // its changes are triples by now
			only.Graphs, only.UnionDefault = nil, false
		}
		run := x.over(slices.Concat(after.Sources, before.Sources, only.Sources), nil)
		run.Sources = after.Sources
		run.Op = leaf.around.wrap(delta.SumIn(leaf.graph, leaf.bgp, &before, &only, &after)[leaf.place], from(&after), from(&before))
		if err := eachRow(ctx, run, func(row Row) error { return sum.add(row, signOf(added)) }); err != nil {
			return err
		}
	}
	return nil
}

func from(request *plan.Request) func(algebra.Op) algebra.Op {
	return func(op algebra.Op) algebra.Op { return &plan.From{Op: op, Request: request} }
}

func signOf(added bool) int64 {
	if added {
		return 1
	}
	return -1
}

// apply returns the delta of the query, given that of its linear part.
func (x *incremental) apply(sum *tally) (Delta, error) {
	out := lister{memory: x.allowance()}
	for _, e := range sum.entries {
		n, err := x.distinct(e)
		if err == nil {
			err = out.add(e.row, n)
		}
		if err != nil {
			return Delta{}, err
		}
	}
	return out.Delta, nil
}

// distinct returns by how much a change in the copies of a solution changes the answer. Under DISTINCT, only its first copy
// and its last do.
func (x *incremental) distinct(e entry) (int64, error) {
	if x.copies == nil || e.count == 0 {
		return e.count, nil
	}
	had, size := x.copies[e.key], keyedBytes+int64(len(e.key))
	x.copies[e.key] = had + e.count
	switch {
	case had == 0:
		return 1, x.memory.take(1, size)
	case had+e.count == 0:
		delete(x.copies, e.key)
		x.memory.used -= size
		return -1, nil
	}
	return 0, nil
}
