// Package delta tells what a change to the data does to the answer of a join, and whom it concerns. Rules and live
// queries are both built on it.
//
// It imports algebra, rdf, plan and blocks, and runs nothing itself.
package delta

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

// Sum returns the terms whose sum is what a change does to the join of some patterns: term i reads pattern i from
// change, the earlier ones from after, and the later ones from before.
//
// If after is before with the triples of change added, each new solution is in exactly one term: that of the last of
// its patterns which matches a new triple. For a removal, swap before and after, and the terms are the solutions lost.
//
// A term is one join to the optimizer, and its variables are those of the operators around it. Each pattern takes its
// graphs and its Params from the request that it is read from, so the three must have the same Params. The query that
// runs a term must hold the Sources of all three.
func Sum(patterns []rdf.Triple, before, change, after *plan.Request) []algebra.Op {
	return SumIn(rdf.Term{}, patterns, before, change, after)
}

// SumIn is [Sum] for patterns inside GRAPH. graph is a name or a variable, or the zero Term for the default graph.
func SumIn(graph rdf.Term, patterns []rdf.Triple, before, change, after *plan.Request) []algebra.Op {
	read := func(patterns []rdf.Triple, from *plan.Request) algebra.Op {
		return &plan.From{Op: In(graph, patterns), Request: from}
	}
	terms := make([]algebra.Op, len(patterns))
	for i := range patterns {
		term := read(patterns[i:i+1], change)
		if earlier := patterns[:i]; len(earlier) > 0 {
			term = &algebra.Join{Left: term, Right: read(earlier, after)}
		}
		if later := patterns[i+1:]; len(later) > 0 {
			term = &algebra.Join{Left: term, Right: read(later, before)}
		}
		terms[i] = term
	}
	return terms
}

// In returns the operator that matches some patterns in a graph, which is as in [SumIn].
func In(graph rdf.Term, patterns []rdf.Triple) algebra.Op {
	if graph.IsZero() || len(patterns) == 0 {
		return &algebra.BGP{Patterns: patterns}
	}
	return &algebra.Graph{Name: graph, Input: &algebra.BGP{Patterns: patterns}}
}
