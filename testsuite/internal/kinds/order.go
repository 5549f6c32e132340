package kinds

import (
	"context"
	"slices"
	"strconv"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/oracle/isomorphic"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/testsuite/internal/answer"
)

// modifiers are the outermost ones of a SELECT.
type modifiers struct {
	order    *algebra.OrderBy // nil if there is none
	distinct bool
	offset   int64
}

func modifiersOf(op algebra.Op) (m modifiers) {
	if slice, ok := op.(*algebra.Slice); ok {
		op, m.offset = slice.Input, slice.Offset
	}
	switch o := op.(type) {
	case *algebra.Distinct:
		op, m.distinct = o.Input, true
	case *algebra.Reduced:
		op = o.Input
	}
	if project, ok := op.(*algebra.Project); ok {
		m.order, _ = project.Input.(*algebra.OrderBy)
	}
	return m
}

// ranks returns the order that the rows must have, as [answer.Rules] takes it, or nil if any will do.
func ranks(ctx context.Context, db *sluice.DB, query *algebra.Query, want answer.Answer, options []sluice.QueryOption) ([]int, error) {
	m := modifiersOf(query.Op)
	if want.Shape != answer.Solutions || want.Unordered || m.order == nil {
		return nil, nil
	}
	var vars []string
	for _, key := range m.order.Keys {
		if t, ok := key.Expr.(*algebra.Term); ok && t.Term.Kind() == rdf.KindVariable {
			vars = append(vars, t.Term.Value())
		}
	}
	if keys, ok := want.Columns(vars); ok && len(vars) == len(m.order.Keys) {
		return answer.Ranks(keys), nil
	}

	keys, err := computeKeys(ctx, db, *query, m, options)
	if err != nil {
		return nil, err
	}
	// Keys that have no value in any row would let every order pass, and more likely show a fault than a tie.
	bound := func(row []rdf.Term) bool {
		return slices.ContainsFunc(row, func(t rdf.Term) bool { return !t.IsZero() })
	}
	if len(keys) >= len(want.Rows) && slices.ContainsFunc(keys, bound) {
		return answer.Ranks(keys[:len(want.Rows)]), nil
	}
	return answer.NoTies(len(want.Rows)), nil
}

// computeKeys asks the store for keys that the answer does not show, from its first row on.
// They only tell which places tie: the order itself is always that of the expected file.
func computeKeys(ctx context.Context, db *sluice.DB, query algebra.Query, m modifiers, options []sluice.QueryOption) ([][]rdf.Term, error) {
	shown := algebra.Vars(query.Op)
	sorted := &algebra.OrderBy{Input: m.order.Input}
	var names []string
	for i, key := range m.order.Keys {
		name := "key-" + strconv.Itoa(i) // Query text cannot spell this variable.
		names = append(names, name)
		sorted.Input = &algebra.Extend{Input: sorted.Input, Var: name, Expr: key.Expr}
		sorted.Keys = append(sorted.Keys, algebra.OrderKey{Expr: &algebra.Term{Term: rdf.Var(name)}, Descending: key.Descending})
	}
	query.Op = &algebra.Project{Input: sorted, Vars: slices.Concat(shown, names)}
	all, err := ask(ctx, db, &query, 0, options...)
	if err != nil {
		return nil, err
	}
	keys, _ := all.Columns(names)
	if m.distinct {
		rows, _ := all.Columns(shown)
		var kept [][]rdf.Term
		for _, i := range isomorphic.Firsts(rows) {
			kept = append(kept, keys[i])
		}
		keys = kept
	}
	return keys[min(m.offset, int64(len(keys))):], nil
}
