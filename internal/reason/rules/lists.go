package rules

import (
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
)

// A list is any way along rdf:rest to rdf:nil that visits no cell twice. A well-formed list has one. A cell may have
// several members, as it does when its member is the same as another term, and each choice among them counts. So more
// facts only ever give more rules, and a list that never ends gives none.

// maxListWork bounds the facts that all rules from lists may be made of. An intersection of 17 classes that each
// have a second name is past it.
const maxListWork = 1 << 22

// maxPairedCells is the length of the longest list of disjoint members that gives a plain rule for each pair.
const maxPairedCells = 32

// listAxiom is an axiom with one way through its list.
type listAxiom struct {
	name    string // of the rule
	subject Slot
	cells   []ID
	axioms  []Fact // the axiom itself, and the rdf:rest of each cell
}

// The variables of the rules in this file. Those of chains and keys go on from firstFree.
var x, y = Slot{Var: 1}, Slot{Var: 2}

const firstFree = 3

var listRules = map[string]func(*compiler, *listAxiom){
	"members": func(c *compiler, l *listAxiom) {
		c.forEachMember(l, Atom{x, {ID: c.words.typ}, l.subject})
	},
	"subClasses": func(c *compiler, l *listAxiom) {
		c.forEachMember(l, Atom{x, {ID: c.words.subClassOf}, l.subject})
	},
	"superClasses": func(c *compiler, l *listAxiom) {
		c.forEachMember(l, Atom{l.subject, {ID: c.words.subClassOf}, x})
	},
	"intersection": func(c *compiler, l *listAxiom) {
		c.forEachChoice(l, func(r *Rule, classes []Slot) {
			for _, class := range classes {
				r.Body = append(r.Body, Atom{x, {ID: c.words.typ}, class})
			}
			r.Head = []Atom{{x, {ID: c.words.typ}, l.subject}}
		})
	},
	"chain": func(c *compiler, l *listAxiom) {
		c.forEachChoice(l, func(r *Rule, properties []Slot) {
			end := x
			for i, property := range properties {
				next := Slot{Var: firstFree + i}
				r.Body = append(r.Body, Atom{end, property, next})
				end = next
			}
			r.Head = []Atom{{x, l.subject, end}}
		})
	},
	"key": func(c *compiler, l *listAxiom) {
		c.forEachChoice(l, func(r *Rule, properties []Slot) {
			r.Body = []Atom{{x, {ID: c.words.typ}, l.subject}, {y, {ID: c.words.typ}, l.subject}}
			for i, property := range properties {
				value := Slot{Var: firstFree + i}
				r.Body = append(r.Body, Atom{x, property, value}, Atom{y, property, value})
			}
			r.Different = [][2]Slot{{x, y}}
			r.Head = []Atom{{x, {ID: c.words.sameAs}, y}}
		})
	},
	"disjointClasses": func(c *compiler, l *listAxiom) {
		c.forEachPair(l, func(class Slot) Atom { return Atom{x, {ID: c.words.typ}, class} })
	},
	"disjointProperties": func(c *compiler, l *listAxiom) {
		c.forEachPair(l, func(property Slot) Atom { return Atom{x, property, y} })
	},
	"allDifferent": (*compiler).forEachRepeat,
}

// spend counts work on lists, and reports whether compiling may go on.
func (c *compiler) spend(rule string, work int) bool {
	c.spent += work
	if c.spent > maxListWork {
		c.fail(fault.Limit("the rule %s: the lists of the ontology are too long, or can be read in too many ways", rule))
	}
	return c.err == nil
}

// compileList adds the rules of a template for each way through a list.
func (c *compiler) compileList(t *template, subject, list ID, axioms []Fact) {
	var cells []ID
	visited := map[ID]bool{}
	var walk func(cell ID)
	walk = func(cell ID) {
		if cell == c.words.null {
			if len(cells) > 0 && c.spend(t.name, len(cells)) {
				t.list(c, &listAxiom{name: t.name, subject: Slot{ID: subject}, cells: cells, axioms: slices.Clone(axioms)})
			}
			return
		}
		if visited[cell] || !cell.IsResource() || !c.spend(t.name, 1) {
			return
		}
		visited[cell] = true
		for _, rest := range c.match(Fact{cell, c.words.rest}) {
			cells, axioms = append(cells, cell), append(axioms, rest)
			walk(rest[2])
			cells, axioms = cells[:len(cells)-1], axioms[:len(axioms)-1]
		}
		visited[cell] = false
	}
	walk(list)
}

// forEachMember adds rules that conclude a head for each member x. They share their axioms, since such lists can be long.
func (c *compiler) forEachMember(l *listAxiom, head Atom) {
	for _, cell := range l.cells {
		c.add(&Rule{Name: l.name, Head: []Atom{head}, Vars: x.Var, Body: []Atom{{{ID: cell}, {ID: c.words.first}, x}}, Axioms: l.axioms})
	}
}

// firsts returns the rdf:first facts of each cell.
func (c *compiler) firsts(l *listAxiom) [][]Fact {
	firsts := make([][]Fact, len(l.cells))
	for i, cell := range l.cells {
		firsts[i] = c.match(Fact{cell, c.words.first})
	}
	return firsts
}

// forEachChoice adds a rule for each way to choose a member of every cell. fill gives it its body and its head.
func (c *compiler) forEachChoice(l *listAxiom, fill func(r *Rule, members []Slot)) {
	firsts := c.firsts(l)
	chosen, members := make([]Fact, len(firsts)), make([]Slot, len(firsts))
	var choose func(i int)
	choose = func(i int) {
		if i == len(firsts) {
			r := &Rule{Name: l.name, Vars: firstFree + len(members), Axioms: slices.Concat(l.axioms, chosen)}
			fill(r, members)
			c.spend(l.name, len(r.Axioms)+len(r.Body))
			c.add(r)
			return
		}
		for _, f := range firsts[i] {
			if c.spend(l.name, 1) {
				chosen[i], members[i] = f, Slot{ID: f[2]}
				choose(i + 1)
			}
		}
	}
	choose(0)
}

// forEachPair adds a constraint against the atoms of any two members together.
func (c *compiler) forEachPair(l *listAxiom, atom func(member Slot) Atom) {
	if len(l.cells) > maxPairedCells {
		c.addLongDisjointness(l, atom)
		return
	}
	members := slices.Concat(c.firsts(l)...)
	for i, a := range members {
		for _, b := range members[i+1:] {
			if !c.spend(l.name, len(l.axioms)) {
				return
			}
			if a[0] != b[0] {
				body := []Atom{atom(Slot{ID: a[2]}), atom(Slot{ID: b[2]})}
				c.add(&Rule{Name: l.name, Vars: y.Var, Body: body, Axioms: slices.Concat(l.axioms, []Fact{a, b})})
			}
		}
	}
}

// forEachRepeat adds a constraint without a body for any two cells that have the same member.
func (c *compiler) forEachRepeat(l *listAxiom) {
	seen := map[ID][]Fact{}
	for _, b := range slices.Concat(c.firsts(l)...) {
		for _, a := range seen[b[2]] {
			if !c.spend(l.name, len(l.axioms)) {
				return
			}
			c.add(&Rule{Name: l.name, Axioms: slices.Concat(l.axioms, []Fact{a, b})})
		}
		seen[b[2]] = append(seen[b[2]], b)
	}
}
