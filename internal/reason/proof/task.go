package proof

import (
	"maps"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/rdf"
)

// solution has the values of the variables that are bound.
type solution map[string]rdf.Term

// fill replaces the bound variables in t.
func (s solution) fill(t rdf.Term) rdf.Term {
	return nested.Map(t, func(leaf rdf.Term) rdf.Term {
		if value, bound := s[leaf.Value()]; bound && leaf.Kind() == rdf.KindVariable {
			return value
		}
		return leaf
	})
}

func (s solution) only(names []string) solution {
	kept := solution{}
	for _, name := range names {
		if value, bound := s[name]; bound {
			kept[name] = value
		}
	}
	return kept
}

func (s solution) with(other solution) solution {
	both := solution{}
	maps.Copy(both, s)
	maps.Copy(both, other)
	return both
}

// table returns s as a table of one row.
func (s solution) table() *algebra.Values {
	table := &algebra.Values{Vars: slices.Sorted(maps.Keys(s)), Rows: make([][]rdf.Term, 1)}
	for _, name := range table.Vars {
		table.Rows[0] = append(table.Rows[0], s[name])
	}
	return table
}

func (s solution) key() string {
	var key strings.Builder
	for _, name := range slices.Sorted(maps.Keys(s)) {
		key.WriteString(name + "=" + s[name].String() + " ")
	}
	return key.String()
}

// task asks for the solutions of a pattern that agree with some known values.
type task struct {
	op    algebra.Op
	base  string
	known solution
	outer solution // the values that an EXISTS or a LATERAL around it puts in the place of variables
}

type taskKey struct {
	op           algebra.Op
	known, outer string
}

// about returns the same task for another pattern.
func (t task) about(op algebra.Op) task {
	t.op = op
	return t
}

// within returns the task for a pattern that sees the values of another's variables, as that of an EXISTS does.
func (t task) within(seen, op algebra.Op) task {
	t.op, t.outer = op, t.outer.with(t.known.only(scope(seen, nil)))
	return t
}

// solve calls yield with each solution of a task, until it returns false.
func (p *Prover) solve(t task, yield func(solution) bool) {
	if p.err != nil {
		return
	}
	op, vars := t.op, scope(t.op, nil)
	if len(t.outer) > 0 {
		op = &algebra.Lateral{Left: t.outer.table(), Right: op}
	}
	if known := t.known.only(vars); len(known) > 0 {
		op = &algebra.Join{Left: known.table(), Right: op}
	}
	p.fail(p.graph.Select(op, t.base, vars, func(values []rdf.Term) bool {
		found := make(solution, len(vars))
		for i, value := range values {
			if !value.IsZero() {
				found[vars[i]] = value
			}
		}
		return yield(found) && p.err == nil
	}))
}

// scope appends the variables that a pattern can bind. Unlike [algebra.Vars], it includes the hidden ones.
func scope(op algebra.Op, names []string) []string {
	add := func(more ...string) []string {
		for _, name := range more {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		return names
	}
	addTerms := func(terms ...rdf.Term) {
		for _, t := range terms {
			nested.Each(t, func(leaf rdf.Term) {
				if leaf.Kind() == rdf.KindVariable {
					add(leaf.Value())
				}
			})
		}
	}
	switch op := op.(type) {
	case *algebra.BGP:
		for _, t := range op.Patterns {
			addTerms(t.Subject, t.Predicate, t.Object)
		}
	case *algebra.PathPattern:
		addTerms(op.Subject, op.Object)
	case *algebra.Join:
		return scope(op.Right, scope(op.Left, names))
	case *algebra.LeftJoin:
		return scope(op.Right, scope(op.Left, names))
	case *algebra.Lateral:
		return scope(op.Right, scope(op.Left, names))
	case *algebra.Union:
		return scope(op.Right, scope(op.Left, names))
	case *algebra.Minus:
		return scope(op.Left, names)
	case *algebra.Filter:
		return scope(op.Input, names)
	case *algebra.OrderBy:
		return scope(op.Input, names)
	case *algebra.Extend:
		return scope(op.Input, add(op.Var))
	case *algebra.Group:
		add(op.Keys...)
		for _, a := range op.Aggregates {
			add(a.Var)
		}
	default:
		add(algebra.Vars(op)...)
	}
	return names
}
