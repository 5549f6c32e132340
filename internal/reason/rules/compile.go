package rules

import (
	"slices"

	"github.com/sluicedb/sluice/rdf"
)

// compiler makes one program. It reads facts only through match, which notes each pattern. So the program stays the same
// while no fact that matches one of those patterns comes or goes.
type compiler struct {
	*Program
	facts Facts
	ids   map[rdf.Term]ID
	spent int   // toward maxListWork
	err   error // the first failure, after which nothing matches
}

// Compile returns the program for the axioms among some facts. It fails if negation is not stratified.
func (s *Set) Compile(facts Facts) (*Program, error) {
	c := &compiler{Program: &Program{}, facts: facts, ids: make(map[rdf.Term]ID, 64)}
	c.learnWords(s)
	for _, t := range s.templates {
		c.compileTemplate(t)
	}
	for _, u := range s.users {
		c.compileUserRule(u)
	}
	c.stratify()
	if c.err != nil {
		return nil, c.err
	}
	return c.Program, nil
}

func (c *compiler) learnWords(s *Set) {
	if len(s.templates) == 0 {
		return
	}
	id := func(word string) ID { return c.intern(expand(word)) }
	w := &c.words
	w.typ, w.subClassOf, w.subPropertyOf = id("a"), id("rdfs:subClassOf"), id("rdfs:subPropertyOf")
	for _, class := range s.universal {
		w.universal = append(w.universal, c.intern(class))
	}
	if s.owl {
		w.first, w.rest, w.null = id("rdf:first"), id("rdf:rest"), id("rdf:nil")
		w.inverseOf, w.sameAs = id("owl:inverseOf"), id("owl:sameAs")
		w.equivalentClass, w.equivalentProperty = id("owl:equivalentClass"), id("owl:equivalentProperty")
		c.SameAs = w.sameAs
	}
}

func (c *compiler) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *compiler) intern(t rdf.Term) ID {
	id, known := c.ids[t]
	if !known {
		var err error
		id, err = c.facts.Intern(t)
		c.fail(err)
		c.ids[t] = id
	}
	return id
}

func (c *compiler) term(id ID) rdf.Term {
	t, err := c.facts.Term(id)
	c.fail(err)
	return t
}

// match returns the facts that match a pattern, which has a predicate.
func (c *compiler) match(pattern Fact) (found []Fact) {
	if c.err != nil {
		return nil
	}
	c.watched.add(pattern)
	c.fail(c.facts.Match(pattern, func(f Fact) bool {
		found = append(found, f)
		return true
	}))
	return found
}

func (c *compiler) slot(t rdf.Term, vars *numbering) Slot {
	if t.Kind() == rdf.KindVariable {
		return Slot{Var: vars.of(t.Value())}
	}
	return Slot{ID: c.intern(t)}
}

func (c *compiler) atoms(patterns []rdf.Triple, vars *numbering) []Atom {
	atoms := make([]Atom, len(patterns))
	for i, t := range patterns {
		atoms[i] = Atom{c.slot(t.Subject, vars), c.slot(t.Predicate, vars), c.slot(t.Object, vars)}
	}
	return atoms
}

func (c *compiler) plainRule(name string, from clause, vars *numbering) *Rule {
	r := &Rule{Name: name, Body: c.atoms(from.body, vars), Head: c.atoms(from.head, vars)}
	for _, pair := range from.different {
		r.Different = append(r.Different, [2]Slot{c.slot(pair[0], vars), c.slot(pair[1], vars)})
	}
	r.Vars = vars.highest()
	return r
}

// compileTemplate adds the rules for each match of a template's axioms.
func (c *compiler) compileTemplate(t *template) {
	var vars numbering
	axioms := c.atoms(t.axioms, &vars)
	var general *Rule // made at the first match, since most templates have none
	c.join(axioms, make(binding, len(vars)), nil, func(b binding, matched []Fact) {
		if t.cardinality != "" && !isInteger(c.term(b[vars.of("n")]), t.cardinality) {
			return
		}
		if t.list != nil {
			c.compileList(t, b[vars.of("x")], b[vars.of("list")], matched)
			return
		}
		if general == nil {
			general = c.plainRule(t.name, t.clause, &vars)
			general.generic = len(axioms) == 0
		}
		r := general.with(b)
		r.Axioms = slices.Clone(matched)
		if t.unequal != nil {
			c.addValueConstraint(r, c.slot(t.unequal[0], &vars), c.slot(t.unequal[1], &vars))
		} else {
			c.add(r)
		}
	})
}

// join calls use with each way to match all atoms, and with the facts that they match.
func (c *compiler) join(atoms []Atom, b binding, matched []Fact, use func(binding, []Fact)) {
	if len(atoms) == 0 {
		use(b, matched)
		return
	}
	for _, f := range c.match(b.pattern(atoms[0])) {
		if next, ok := b.unify(atoms[0], f); ok {
			c.join(atoms[1:], next, append(matched, f), use)
		}
	}
}

// binding has the term of each variable of a rule by its number, or 0. It may end before the highest.
type binding []ID

func (b binding) value(s Slot) ID {
	if s.Var == 0 || s.Var >= len(b) {
		return s.ID
	}
	return b[s.Var]
}

// pattern returns the terms of an atom, with 0 for each unbound variable.
func (b binding) pattern(a Atom) Fact { return Fact{b.value(a[0]), b.value(a[1]), b.value(a[2])} }

// unify returns a copy of b under which an atom matches a pattern, if there is one.
func (b binding) unify(a Atom, pattern Fact) (binding, bool) {
	b = slices.Clone(b)
	for i, s := range a {
		switch have := b.value(s); {
		case pattern[i] == 0:
		case have == 0:
			b[s.Var] = pattern[i]
		case have != pattern[i]:
			return nil, false
		}
	}
	return b, true
}

// with returns a copy of a plain rule, with terms in the place of its bound variables.
func (r *Rule) with(b binding) *Rule {
	next := *r
	next.Head, next.Body, next.Different = slices.Clone(r.Head), slices.Clone(r.Body), slices.Clone(r.Different)
	next.eachSlot(func(s *Slot) {
		if id := b.value(*s); id != 0 {
			*s = Slot{ID: id}
		}
	})
	return &next
}

func (r *Rule) eachSlot(use func(*Slot)) {
	for _, atoms := range [...][]Atom{r.Body, r.Head} {
		for i := range atoms {
			for j := range atoms[i] {
				use(&atoms[i][j])
			}
		}
	}
	for i := range r.Different {
		use(&r.Different[i][0])
		use(&r.Different[i][1])
	}
}
