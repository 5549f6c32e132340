package rules

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/rdf"
)

// ID is a term of the store that a program was compiled for.
type ID = dictionary.ID

// Fact is a subject, a predicate and an object. Its fourth ID is 0.
type Fact = blocks.Row

// Slot is a term, or else a variable. The variables of a rule are numbered from 1.
type Slot struct {
	ID  ID
	Var int
}

// Atom is a triple pattern.
type Atom [3]Slot

// Rule derives the facts of its head from each solution of its body. An instance of the head that has an unbound variable,
// or is no RDF triple, is left out.
//
// A plain rule is a join of atoms. Any other is a general one, whose body is a SPARQL pattern.
type Rule struct {
	Name string // as the specification or the user calls it
	Head []Atom // empty in a constraint, each of whose solutions is a contradiction
	Vars int    // the highest number of a variable

	// These make a plain rule. Its body may be empty.
	Body      []Atom
	Different [][2]Slot // pairs that must not be the same term
	// Axioms are the facts that the rule was compiled from. It is in every program whose facts include all of them, and in no
	// other. So they are premises like the atoms of the body, but need no check. Rules from one list may share them.
	// Of the general rules, only constraints have any.
	Axioms []Fact

	// These make a general rule.
	Where algebra.Op // nil in a plain rule
	Base  string     // for the function IRI
	Names []string   // of the variables in Where or in a user's plain rule, by number; "" for one that only Reads has
	Reads []Read     // a change to a fact that matches none of them leaves the solutions of Where as they are
	// Keys are variables that every solution of Where binds. Where a changed fact matches a read, the solutions that change
	// all agree with it on those keys that the read has.
	Keys     []int
	Computes bool // whether its head may have terms that no fact and no rule has

	// Stratum is 0 if more facts never take a solution away. Otherwise it is above the stratum of each such rule on which a
	// negative read depends, and at least that of each one on which any other read does.
	Stratum int

	generic bool // whether it is built in, and was compiled from no axiom
}

// Read is a pattern that a general rule matches somewhere. One under OPTIONAL or an aggregate is both positive and negative.
type Read struct {
	Atom
	Positive bool // whether adding a match can add solutions, and removing one can remove some
	Negative bool // whether adding a match can remove solutions, and removing one can add some
}

// Facts is what a program is compiled from.
type Facts interface {
	// Match calls yield for each fact that has the terms of a pattern, in which 0 is any term, until it returns false.
	// yield may call Match.
	Match(pattern Fact, yield func(Fact) bool) error
	// Intern returns the ID of a term, which it adds to the dictionary if need be.
	Intern(t rdf.Term) (ID, error)
	// Term returns the term of an ID.
	Term(id ID) (rdf.Term, error)
}
