package naive

import (
	"maps"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/rdf"
)

// Solution maps the names of bound variables to terms.
type Solution = map[string]rdf.Term

func compatible(a, b Solution) bool {
	for name, t := range a {
		if u, bound := b[name]; bound && !t.Equal(u) {
			return false
		}
	}
	return true
}

func disjoint(a, b Solution) bool {
	for name := range a {
		if _, bound := b[name]; bound {
			return false
		}
	}
	return true
}

func merge(a, b Solution) Solution {
	merged := make(Solution, len(a)+len(b))
	maps.Copy(merged, b)
	maps.Copy(merged, a)
	return merged
}

func project(s Solution, vars []string) Solution {
	projected := Solution{}
	for _, name := range vars {
		if t := s[name]; !t.IsZero() {
			projected[name] = t
		}
	}
	return projected
}

// visible drops the variables that stand for blank nodes and the like, which are no part of a solution proper.
func visible(s Solution) Solution {
	return project(s, slices.DeleteFunc(slices.Collect(maps.Keys(s)), algebra.Hidden))
}

// key is the same text for two solutions just if they are the same.
func key(s Solution) string {
	var bindings []string
	for name, t := range s {
		bindings = append(bindings, "?"+name+"="+normal(t).String())
	}
	slices.Sort(bindings)
	return "{" + strings.Join(bindings, " ") + "}"
}

// normal makes == agree with [rdf.Term.Equal].
func normal(t rdf.Term) rdf.Term {
	if tag := t.Language(); tag != "" {
		return rdf.LangString(t.Value(), strings.ToLower(tag))
	}
	return t
}

// match returns the solution that turns each term of a pattern into the term of the data beside it.
func match(pattern, data []rdf.Term) (Solution, bool) {
	for i, t := range pattern {
		if t.Kind() != rdf.KindVariable && !t.Equal(data[i]) {
			return nil, false
		}
	}
	s := Solution{}
	for i, t := range pattern {
		if t.Kind() != rdf.KindVariable {
			continue
		}
		if earlier, bound := s[t.Value()]; bound && !earlier.Equal(data[i]) {
			return nil, false
		}
		s[t.Value()] = data[i]
	}
	return s, true
}

// substitute replaces a variable that s binds.
func substitute(t rdf.Term, s Solution) rdf.Term {
	if t.Kind() == rdf.KindVariable && !s[t.Value()].IsZero() {
		return s[t.Value()]
	}
	return t
}
