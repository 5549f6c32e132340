package rules

import (
	"slices"

	"github.com/sluicedb/sluice/dictionary"
)

// add simplifies a built-in rule, and adds it unless it could never derive anything new. What it does depends only on the
// rule, and on the facts that it adds to the rule's axioms.
func (c *compiler) add(r *Rule) {
	for _, a := range slices.Concat(r.Body, r.Head) {
		if predicate := a[1].ID; predicate != 0 && predicate.Tag() != dictionary.TagIRI {
			c.addInverted(r, predicate)
			return
		}
	}
	c.dropUniversalPremises(r)
	if len(r.Head) > 0 {
		r.Head = slices.DeleteFunc(r.Head, func(a Atom) bool {
			return a[0].Var == 0 && !a[0].ID.IsResource() || c.isUniversal(a) || slices.Contains(r.Body, a)
		})
		if len(r.Head) == 0 {
			return
		}
	}
	for _, a := range r.Head {
		if a[1].ID == c.words.typ && a[2].Var != 0 {
			for _, class := range c.words.universal {
				r.Different = append(r.Different, [2]Slot{a[2], {ID: class}})
			}
		}
	}
	r.renumber()
	c.Rules = append(c.Rules, r)
}

// addInverted adds a rule that has a predicate which no triple can have. If that stands for the inverse of a named
// property, as [ owl:inverseOf :p ] does, the rule uses that property backwards.
func (c *compiler) addInverted(r *Rule, predicate ID) {
	if c.words.inverseOf == 0 || !predicate.IsResource() {
		return
	}
	for _, f := range slices.Concat(c.match(Fact{predicate, c.words.inverseOf}), c.match(Fact{0, c.words.inverseOf, predicate})) {
		named := f[0]
		if named == predicate {
			named = f[2]
		}
		if named.Tag() != dictionary.TagIRI || !c.spend(r.Name, len(r.Axioms)) {
			continue
		}
		next := r.with(nil)
		if !slices.Contains(r.Axioms, f) {
			next.Axioms = append(slices.Clip(r.Axioms), f)
		}
		for _, atoms := range [...][]Atom{next.Body, next.Head} {
			for i, a := range atoms {
				if a[1].ID == predicate {
					atoms[i] = Atom{a[2], {ID: named}, a[0]}
				}
			}
		}
		c.add(next)
	}
}

// isUniversal reports whether an atom says that something is a member of a class that has everything. No built-in rule
// derives that, or needs it.
func (c *compiler) isUniversal(a Atom) bool {
	return a[1].ID == c.words.typ && slices.Contains(c.words.universal, a[2].ID)
}

// dropUniversalPremises keeps such an atom only if no other binds its subject.
func (c *compiler) dropUniversalPremises(r *Rule) {
	for i := len(r.Body) - 1; i >= 0; i-- {
		if !c.isUniversal(r.Body[i]) {
			continue
		}
		subject, others := r.Body[i][0], slices.Concat(r.Body[:i], r.Body[i+1:])
		if slices.ContainsFunc(others, func(a Atom) bool { return slices.Contains(a[:], subject) }) {
			r.Body = others
		}
	}
}

// renumber closes the gaps that terms have left among the variables of a plain rule.
func (r *Rule) renumber() {
	numbers := make([]int, r.Vars+1)
	r.Vars = 0
	r.eachSlot(func(s *Slot) {
		if s.Var == 0 {
			return
		}
		if numbers[s.Var] == 0 {
			r.Vars++
			numbers[s.Var] = r.Vars
		}
		s.Var = numbers[s.Var]
	})
}
