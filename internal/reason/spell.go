package reason

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/engine/delta"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/reason/rules"
	"github.com/sluicedb/sluice/rdf"
)

// speller writes the body of a rule as algebra. A failure to read a term is kept.
type speller struct {
	rule  *rule
	terms *dictionary.Dictionary
	err   error
}

func (s *speller) name(v int) string {
	if v < len(s.rule.Names) && s.rule.Names[v] != "" {
		return s.rule.Names[v]
	}
	return "-var" + strconv.Itoa(v) // no query has such a name, and it is not hidden, which DISTINCT would ignore
}

func (s *speller) term(slot rules.Slot) rdf.Term {
	if slot.Var != 0 {
		return rdf.Var(s.name(slot.Var))
	}
	t, err := s.terms.Term(slot.ID)
	s.err = cmp.Or(s.err, err)
	return t
}

func (s *speller) patterns(atoms ...rules.Atom) []rdf.Triple {
	patterns := make([]rdf.Triple, len(atoms))
	for i, atom := range atoms {
		patterns[i] = rdf.NewTriple(s.term(atom[0]), s.term(atom[1]), s.term(atom[2]))
	}
	return patterns
}

// where returns the whole body.
func (s *speller) where() algebra.Op {
	if s.rule.Where != nil {
		return s.rule.Where
	}
	return s.different(&algebra.BGP{Patterns: s.patterns(s.rule.Body...)})
}

// different applies the inequalities of a plain rule.
func (s *speller) different(op algebra.Op) algebra.Op {
	for _, pair := range s.rule.Different {
		same := &algebra.Call{Func: "SAMETERM", Args: []algebra.Expr{&algebra.Term{Term: s.term(pair[0])}, &algebra.Term{Term: s.term(pair[1])}}}
		op = &algebra.Filter{Input: op, Expr: &algebra.Call{Func: "!", Args: []algebra.Expr{same}}}
	}
	return op
}

// from returns at least those solutions of the body, in the facts of whole, that a trigger links to the facts of changed.
//
// For an atom of a plain body, that is a term of the change in its join. Any other trigger gives keys, for which the whole
// body is run.
func (s *speller) from(t *trigger, changed, whole *plan.Request) algebra.Op {
	if t.position >= 0 {
		return s.different(delta.Sum(s.patterns(s.rule.Body...), whole, changed, whole)[t.position])
	}
	var keys []string
	for _, slot := range t.atom {
		if s.isKey(slot.Var) && !slices.Contains(keys, s.name(slot.Var)) {
			keys = append(keys, s.name(slot.Var))
		}
	}
	if keys == nil {
		return s.where()
	}
	matches := &plan.From{Op: &algebra.BGP{Patterns: s.patterns(*t.atom)}, Request: changed}
	return &algebra.Join{Left: &algebra.Project{Input: &algebra.Group{Input: matches, Keys: keys}, Vars: keys}, Right: s.where()}
}

func (s *speller) isKey(v int) bool {
	return v != 0 && (s.rule.Where == nil || slices.Contains(s.rule.Keys, v))
}

// project keeps some variables of the solutions of op, and returns their names.
func (s *speller) project(op algebra.Op, vars []int) (algebra.Op, []string) {
	names := make([]string, len(vars))
	for i, v := range vars {
		names[i] = s.name(v)
	}
	op = &algebra.Project{Input: op, Vars: names}
	switch {
	case len(vars) == 0 || len(s.rule.Head) == 0:
		op = &algebra.Slice{Input: op, Limit: 1}
	case len(vars) == 1 && len(s.rule.Body) == 1:
		op = &algebra.Distinct{Input: op} // the index lists those. Any other duplicates are left to the sieve, which is faster.
	}
	return op, names
}
