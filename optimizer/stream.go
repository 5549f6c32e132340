package optimizer

import "github.com/sluicedb/sluice/internal/query/plan"

// stream is a chain of plan nodes under construction, with what is known of its rows.
type stream struct {
	node              *plan.Node // nil for the one empty row
	certain, possible plan.Set
	rows, cost        float64
	order             ordering
	table             *plan.Table // its rows, if it is nothing but those
	inBranch          bool        // whether it starts at an Outer, so that only streaming operators can follow
}

// ordering says by which IDs rows are sorted. It guides costs only: no operator's result depends on it.
type ordering struct {
	by    [2]plan.Var
	whole bool // throughout, and not only within each batch
}

// goal is what the rest of the query wants from a node.
type goal struct {
	need       plan.Set // the variables that it reads
	once       bool     // whether it ignores how often a solution occurs
	limit      float64  // how many solutions it reads, or 0 for all
	nestedLoop bool     // whether patterns must be searched for each row
	// Inside EXISTS, outer is the variables of the tested solution, which must be visible everywhere,
	// and fixed is those of them that are always bound.
	outer, fixed plan.Set
}

// and returns the goal of a node whose solutions go on to one that reads vars.
func (g goal) and(vars plan.Set) goal {
	g.need = g.need.Union(vars)
	return g
}

func unit() stream { return stream{rows: 1} }

// then appends an operator that keeps the order of rows.
func (s stream) then(op plan.Op, rows, cost float64) stream {
	s.rows, s.cost, s.table = min(rows, unknownSize), s.cost+cost, nil
	s.node = &plan.Node{Op: op, Input: s.node, Rows: s.rows, Cost: s.cost}
	return s
}

// unordered appends an operator that does not.
func (s stream) unordered(op plan.Op, rows, cost float64) stream {
	s.order = ordering{}
	return s.then(op, rows, cost)
}

func (s stream) binds(certain, possible plan.Set) stream {
	s.certain, s.possible = s.certain.Union(certain), s.possible.Union(possible).Union(certain)
	return s
}

// branch starts a branch on the rows of s.
func (s stream) branch() stream {
	s.node, s.cost, s.inBranch = nil, 0, true
	return s.then(&plan.Outer{}, s.rows, 0)
}

// empty ends s with no rows.
func (s stream) empty() stream {
	if !s.inBranch {
		s.node, s.cost = nil, 0
	}
	return s.then(&plan.Empty{}, 0, 0)
}

// fork unites what build makes of in, for each of n alternatives.
func fork(in stream, n int, build func(i int, in stream) stream) stream {
	if n == 1 {
		return build(0, in)
	}
	start := in
	if in.node != nil {
		start = in.branch()
	}
	var chains []*plan.Node
	var all stream
	for i := range n {
		s := build(i, start)
		if i == 0 {
			all.certain = s.certain
		}
		all.certain, all.possible = all.certain.Intersect(s.certain), all.possible.Union(s.possible)
		all.rows, all.cost = all.rows+s.rows, all.cost+s.cost
		chains = append(chains, s.node)
	}
	if in = in.binds(all.certain, all.possible); in.node == nil {
		return in.unordered(&plan.Union{Chains: chains}, all.rows, all.cost)
	}
	return in.unordered(&plan.Fork{Branches: chains}, all.rows, all.cost)
}

// apply ends a branch on in.
func (q *query) apply(in stream, kind plan.ApplyKind, branch stream, mark plan.Var) stream {
	op := &plan.Apply{Kind: kind, Branch: branch.node, Row: q.newVar(".row"), Mark: mark}
	cost := branch.cost + (in.rows+branch.rows)*costCopy
	switch kind {
	case plan.Optional:
		return in.binds(plan.Set{}, branch.possible).unordered(op, max(in.rows, branch.rows), cost)
	case plan.Matched:
		return in.then(op, min(in.rows, branch.rows), cost)
	case plan.Unmatched:
		return in.then(op, max(in.rows-branch.rows, in.rows/4), cost)
	}
	return in.binds(plan.SetOf(mark), plan.Set{}).then(op, in.rows, cost)
}
